/** How the input's lengths compare with those on the ground. */
import type { Crs } from "../../cloud/crs.ts";
import { groundScale } from "../../crs/ground_scale.ts";
import { unitsOf } from "../../crs/units.ts";
import type { Box } from "../../kernel/box.ts";
import type { Metric } from "../source/metric.ts";

/** A projection that changes lengths by less is taken as true, as a surveyor would take it. */
const SLIGHT_DISTORTION = 0.05;

/** How many times as long the projection draws lengths in the middle of `box`, if that matters. */
export async function distortionIn(crs: Crs | undefined, box: Box): Promise<number | undefined> {
  const scale = await groundScale(crs, (box[0] + box[3]) / 2, (box[1] + box[4]) / 2);
  const matters = scale && Math.max(1 - scale.least, scale.most - 1) > SLIGHT_DISTORTION;
  return matters ? Math.sqrt(scale.least * scale.most) : undefined;
}

/** The metres in the unit of measured positions; nothing if the input does not say. */
export async function metresPerUnit(
  crs: Crs | undefined,
  metric: Metric | undefined,
): Promise<number | undefined> {
  return metric?.globe && !metric.isGeocentric ? 1 : (await unitsOf(crs)).horizontal?.metres;
}
