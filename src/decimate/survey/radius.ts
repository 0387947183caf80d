/** The radius as the steps take it: one length, and perhaps a scale of it for each point. */
import type { PointBatch } from "../../cloud/batch.ts";
import { POSITION } from "../../cloud/dimensions.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import type { Box } from "../../kernel/box.ts";
import { metresIn } from "../lengths.ts";
import type { Settings } from "../options.ts";
import { ELIGIBLE } from "../source/eligibility.ts";
import type { Metric } from "../source/metric.ts";
import type { Run } from "../state.ts";
import { distortionIn, metresPerUnit } from "./ground.ts";

/** What some records' radii are. */
export interface Radii {
  readonly records: number;
  readonly least: number;
  /** The first that is no positive number. `record` counts from the first of these. */
  readonly fault?: { readonly record: number; readonly position: number[]; readonly value: number };
}

export const NO_RADII: Radii = { records: 0, least: Infinity };

export function radiusExpression({ radius }: Pick<Settings, "radius">): string | undefined {
  return typeof radius === "string" && metresIn(radius) === undefined ? radius : undefined;
}

/** Without `statuses`, all records take part. */
export function radiiOf(batch: PointBatch, values: Float64Array, statuses?: Uint8Array): Radii {
  let least = Infinity;
  for (let record = 0; record < values.length; record++) {
    if (statuses && statuses[record] !== ELIGIBLE) continue;
    const value = values[record];
    if (value > 0 && value < Infinity) least = Math.min(least, value);
    else {
      const position = POSITION.map((name) => batch.column(name)[record]);
      return { records: values.length, least, fault: { record, position, value } };
    }
  }
  return { records: values.length, least };
}

export function joinRadii(first: Radii, second: Radii): Radii {
  const later = second.fault && { ...second.fault, record: first.records + second.fault.record };
  const least = Math.min(first.least, second.least);
  return { records: first.records + second.records, least, fault: first.fault ?? later };
}

/**
 * In the unit of measured positions. For an expression it is a power of two that no radius is
 * below, so that each point's radius is exactly some multiple of it.
 */
export async function radiusFor(
  run: Run,
  { least, fault }: Radii,
  box: Box,
  metric?: Metric,
): Promise<number | undefined> {
  const { radius } = run.settings;
  if (typeof radius !== "string") return radius;
  if (radiusExpression(run.settings) === undefined) return await inUnits(run, radius, box, metric);
  if (!fault) return least < Infinity ? 2 ** Math.floor(Math.log2(least) - 1e-9) : 1;
  const position = fault.position.map((value) => Number(value.toPrecision(12))).join(", ");
  throw new PoissonDiskError(
    `the radius ${JSON.stringify(radius)} is ${fault.value} at point ${fault.record} of ` +
      `${nameOfInput(run)}, which lies at (${position}); it must be a positive number everywhere`,
  );
}

/** A length with a unit is one on the ground. */
export async function inUnits(
  run: Run,
  length: string,
  box: Box,
  metric?: Metric,
): Promise<number> {
  const unit = await metresPerUnit(run.crs, metric);
  if (unit === undefined) {
    run.context.warn(
      `${nameOfInput(run)} does not give its unit, so ${length} is measured as if that were the ` +
        "metre; if it is not, name the coordinate system with --crs",
    );
  }
  return metresIn(length)! / (unit ?? 1) * (await distortionIn(run.crs, box) ?? 1);
}

export function nameOfInput({ origins }: Run): string {
  return origins.length === 1 ? origins[0].path : "the input";
}
