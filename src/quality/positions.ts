/** Clouds as plain coordinates: x, y and z, interleaved. */
import type { PointBatch } from "../cloud/batch.ts";
import type { PointCloud } from "../cloud/cloud.ts";
import { POSITION } from "../cloud/dimensions.ts";
import { NumberList } from "./statistics.ts";

/** A batch's positions, without any that is not finite. */
export function positionsOf(batch: PointBatch): Float64Array {
  const [xs, ys, zs] = POSITION.map((name) => batch.column(name));
  const positions = new Float64Array(3 * batch.length);
  let end = 0;
  for (let point = 0; point < batch.length; point++) {
    positions[end] = xs[point];
    positions[end + 1] = ys[point];
    positions[end + 2] = zs[point];
    if (Number.isFinite(xs[point] + ys[point] + zs[point])) end += 3;
  }
  return positions.subarray(0, end);
}

/** All the finite positions of a cloud that fits in memory. */
export async function readPositions(cloud: PointCloud): Promise<Float64Array> {
  const all = new NumberList();
  for await (const batch of cloud.batches()) {
    const positions = positionsOf(batch);
    for (let at = 0; at < positions.length; at += 3) all.pushPoint(positions, at);
  }
  return all.values();
}

/** Interleaved positions as a column for each axis. */
export function columnsOf(positions: Float64Array): Record<"X" | "Y" | "Z", Float64Array> {
  const [X, Y, Z] = [0, 1, 2].map((axis) =>
    new Float64Array(positions.length / 3).map((_, point) => positions[3 * point + axis])
  );
  return { X, Y, Z };
}

/** The positions of the points whose index passes a test. */
export function filterPositions(
  positions: Float64Array,
  passes: (point: number) => boolean,
): Float64Array {
  const passed = new NumberList();
  for (let at = 0; at < positions.length; at += 3) {
    if (passes(at / 3)) passed.pushPoint(positions, at);
  }
  return passed.values();
}

/** The positions of the points at these indices. */
export function selectPositions(positions: Float64Array, indices: ArrayLike<number>): Float64Array {
  return new Float64Array(3 * indices.length)
    .map((_, at) => positions[3 * indices[Math.floor(at / 3)] + at % 3]);
}
