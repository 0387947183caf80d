/** A tolerance is in the unit of heights, unless it carries its own. */
import type { LengthUnit } from "../../cloud/crs.ts";
import { unitsOf } from "../../crs/units.ts";
import { metresIn } from "../lengths.ts";
import type { Plan, Run } from "../state.ts";

/** Nothing if the input does not say. */
export async function heightUnitOf({ crs }: Run): Promise<LengthUnit | undefined> {
  const { kind, vertical, horizontal } = await unitsOf(crs);
  return vertical ?? (kind === "geographic" ? { name: "metre", metres: 1 } : horizontal);
}

export async function inHeightUnit(run: Run, tolerance: number | string): Promise<number> {
  if (typeof tolerance === "number") return tolerance;
  const unit = await heightUnitOf(run);
  if (!unit) {
    run.context.warn(
      `the input does not say its unit, so a tolerance of ${tolerance} takes it for metres; ` +
        "name its coordinate system with --crs, or give a bare number in its own unit",
    );
  }
  return Number((metresIn(tolerance)! / (unit?.metres ?? 1)).toPrecision(15));
}

/** How many of the rows' units one unit of heights is. Terrain's rows hold the heights themselves. */
export function heightScaleIn({ reading: { metric } }: Plan): number {
  return metric && !metric.isPlan ? metric.heightScale : 1;
}
