/** Cuts a thin cloud that is too large for memory into compact parts on disk. */
import type { Extent } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import { extentBatches, subExtent } from "../cloud/extents.ts";
import { stayResponsive } from "../cloud/file_io.ts";
import { type Box, boxOf, longestEdge, nowhere, unite } from "../kernel/box.ts";
import { collectIfNear } from "../workers/garbage.ts";
import { Buckets } from "./buckets.ts";
import { type Metric, positionsOf } from "./positions.ts";

/** Parts are planned this full, since a sample tells their sizes only roughly. */
const PLANNED_FULLNESS = 0.7;
const SAMPLES_PER_PART = 200;

export interface Part {
  /** In the thin cloud's order. */
  readonly rows: Extent;
  /** Of its measured positions. Those of two parts may overlap. */
  readonly box: Box;
}

/** A bucket's number, or a plane between two more cuts. */
type Cut = number | { axis: number; at: number; below: Cut; above: Cut };

/** Parts that are near in the list are near in space. The file of `rows` is removed. */
export async function cutIntoParts(
  rows: Extent,
  mostPoints: number,
  metric: Metric | undefined,
  context: RunContext,
): Promise<Part[]> {
  async function eachPosition(
    rows: Extent,
    visit: (positions: Float64Array) => void,
  ): Promise<void> {
    for (const batch of extentBatches([rows])) {
      await stayResponsive(context.signal);
      await collectIfNear(context.memory);
      visit(positionsOf(batch, metric));
    }
  }
  const planned = Math.ceil(rows.count / (PLANNED_FULLNESS * mostPoints));
  const step = Math.ceil(rows.count / (planned * SAMPLES_PER_PART)), sample: number[][] = [];
  await eachPosition(rows, (positions) => {
    for (let at = 0; at < positions.length; at += 3 * step) {
      sample.push([...positions.subarray(at, at + 3)]);
    }
  });

  const cut = cutOf(sample, 0, planned), buckets = new Buckets(context);
  for (const batch of extentBatches([rows])) {
    await stayResponsive(context.signal);
    await collectIfNear(context.memory);
    const positions = positionsOf(batch, metric);
    buckets.deal(batch, (point) => bucketOf(cut, positions, point));
  }
  Deno.removeSync(rows.path);

  const parts: Part[] = [];
  for (const bucket of Array.from({ length: planned }, (_, at) => buckets.extents(at)).flat()) {
    // No plane parts the copies of one point, so a bucket may still be too large.
    for (let start = 0; start < bucket.count; start += mostPoints) {
      const rows = subExtent(bucket, start, Math.min(mostPoints, bucket.count - start));
      let box = nowhere();
      await eachPosition(rows, (positions) => box = unite(box, boxOf(positions)));
      parts.push({ rows, box });
    }
  }
  return parts;
}

/** Shares a sample evenly among `count` buckets from the `first`, always across its longest edge. */
function cutOf(sample: number[][], first: number, count: number): Cut {
  if (count === 1 || sample.length < 2) return first;
  const box = boxOf(Float64Array.from(sample.flat()));
  const axis = [0, 1].find((axis) => box[axis + 3] - box[axis] === longestEdge(box)) ?? 2;
  sample.sort((a, b) => a[axis] - b[axis]);
  const half = count >> 1, middle = Math.floor(sample.length * half / count);
  return {
    axis,
    at: sample[middle][axis],
    below: cutOf(sample.slice(0, middle), first, half),
    above: cutOf(sample.slice(middle), first + half, count - half),
  };
}

function bucketOf(cut: Cut, positions: Float64Array, point: number): number {
  while (typeof cut !== "number") {
    cut = positions[3 * point + cut.axis] < cut.at ? cut.below : cut.above;
  }
  return cut;
}
