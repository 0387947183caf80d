/** Positions between which the plain distance is the one that thinning measures. */
import type { PointBatch } from "../cloud/batch.ts";
import type { RunContext } from "../cloud/context.ts";
import type { Crs } from "../cloud/crs.ts";
import { POSITION } from "../cloud/dimensions.ts";
import { decodeField, viewOf } from "../cloud/field_codec.ts";
import { findField } from "../cloud/layout.ts";
import { isMislabelled, measure, type Metric, metricOf } from "../decimate/source/metric.ts";
import type { Box } from "../kernel/box.ts";
import { unclearedScratch } from "../kernel/scratch.ts";

export type { Metric };

/** `box` bounds the thin cloud, in its own coordinates. */
export async function metricFor(
  crs: Crs | undefined,
  isPlan: boolean,
  box: Box,
  context: RunContext,
): Promise<Metric | undefined> {
  const metric = await metricOf(crs, isPlan);
  if (!metric || !isMislabelled(metric, box)) return metric;
  context.warn(
    "the CRS is geographic, but X and Y are beyond any longitude and latitude, so they are " +
      "measured as lengths; name the right CRS with --crs",
  );
  return { ...metric, heightScale: 1, globe: undefined };
}

/** Interleaved x, y, z. Inside `withScratch` they last until that returns, and leave no garbage. */
export function positionsOf({ layout, bytes, length }: PointBatch, metric?: Metric): Float64Array {
  const axes = POSITION.map((name) => {
    const field = findField(layout, name), values = unclearedScratch(Float64Array, length);
    if (field) decodeField(viewOf(bytes), layout.recordSize, field, values);
    return field ? values : values.fill(0);
  });
  return measure(interleaved(axes), metric);
}

export function interleaved([x, y, z]: readonly ArrayLike<number>[]): Float64Array {
  const positions = unclearedScratch(Float64Array, 3 * x.length);
  for (let point = 0; point < x.length; point++) {
    positions[3 * point] = x[point];
    positions[3 * point + 1] = y[point];
    positions[3 * point + 2] = z[point];
  }
  return positions;
}

/** The indices of the points that have a position. Where heights do not count, they need none. */
export function finiteIn(positions: Float64Array, isPlan = false): Uint32Array {
  const finite = new Uint32Array(positions.length / 3);
  let count = 0;
  for (let point = 0, at = 0; point < finite.length; point++, at += 3) {
    const height = isPlan ? 0 : positions[at + 2];
    if (positions[at] * 0 + positions[at + 1] * 0 + height * 0 === 0) finite[count++] = point;
  }
  return finite.subarray(0, count);
}
