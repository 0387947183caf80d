/** What one reading tells of a cloud: its count, extent, classes, returns and flight lines. */
import type { PointBatch } from "../cloud/batch.ts";
import type { PointCloud } from "../cloud/cloud.ts";
import { POSITION } from "../cloud/dimensions.ts";
import { boxOf, nowhere, unite } from "../kernel/box.ts";
import { positionsOf } from "./positions.ts";
import { Reservoir, SAMPLE_POINTS } from "./sample.ts";

/** The points that have each value of a dimension, by rising value. */
export type Tally = ReadonlyMap<number, number>;

/** Points with a coordinate that is not finite are left out, as they are in thinning. */
export interface Inventory {
  readonly count: number;
  readonly leftOut: number;
  readonly mean: number[];
  readonly bounds: { readonly min: number[]; readonly max: number[] } | null;
  /** Positions drawn evenly from the cloud: all, if they are few. */
  readonly sample: Float64Array;
  /** Each is absent if no point has the dimension. */
  readonly classes?: Tally;
  readonly returns?: Tally;
  readonly flightLines?: Tally;
}

const TALLIED = ["Classification", "ReturnNumber", "PointSourceId"];
/** LAS has no higher value. Others, which a text file may hold, are not counted. */
const TALLY_SIZE = 2 ** 16;

export async function takeInventory(
  cloud: PointCloud,
  onProgress?: (share: number) => void,
): Promise<Inventory> {
  let box = nowhere();
  const sums = [0, 0, 0];
  const reservoir = new Reservoir(SAMPLE_POINTS);
  const counts = TALLIED.map(() => new Float64Array(TALLY_SIZE));
  let read = 0;
  for await (const whole of cloud.batches()) {
    const positions = positionsOf(whole);
    reservoir.offerAll(positions);
    // Summing each batch apart keeps the mean of billions precise.
    for (let axis = 0; axis < 3; axis++) sums[axis] += sumAlong(positions, axis);
    box = unite(box, boxOf(positions));
    const batch = positions.length < 3 * whole.length ? finitePart(whole) : whole;
    TALLIED.forEach((name, index) => batch.has(name) && tally(batch.column(name), counts[index]));
    read += whole.length;
    onProgress?.(read / (cloud.header.expectedCount || Infinity));
  }
  const { count, sample } = reservoir;
  const [classes, returns, flightLines] = counts.map(listed);
  return {
    count,
    leftOut: read - count,
    mean: sums.map((sum) => count && sum / count),
    bounds: count ? { min: box.slice(0, 3), max: box.slice(3) } : null,
    sample,
    classes,
    returns,
    flightLines,
  };
}

function sumAlong(positions: Float64Array, axis: number): number {
  let sum = 0;
  for (let at = axis; at < positions.length; at += 3) sum += positions[at];
  return sum;
}

function finitePart(batch: PointBatch): PointBatch {
  const [xs, ys, zs] = POSITION.map((name) => batch.column(name));
  const all = new Uint32Array(batch.length).map((_, point) => point);
  return batch.select(all.filter((point) => Number.isFinite(xs[point] + ys[point] + zs[point])));
}

function tally(values: Float64Array, counts: Float64Array): void {
  for (let point = 0; point < values.length; point++) {
    const value = values[point] & TALLY_SIZE - 1;
    if (value === values[point]) counts[value]++;
  }
}

function listed(counts: Float64Array): Tally | undefined {
  const found = new Map<number, number>();
  counts.forEach((count, value) => count > 0 && found.set(value, count));
  return found.size > 0 ? found : undefined;
}
