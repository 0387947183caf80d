/** Estimates a scan's noise: how far points lie from the plane through their nearest neighbours. */
import { KdTree } from "../kd_tree.ts";
import { fitPlane, PLANE } from "../normals.ts";

const PROBES = 300, NEIGHBOURS = 12;
/** The RMS of a normal distribution, over the median of its sizes. */
const RMS_PER_MEDIAN = 1.4826;

/** An RMS, by the median, so that edges and strays do not count. Too few points give `undefined`. */
export function estimateNoise(points: Float64Array, isVertical: boolean): number | undefined {
  if (points.length / 3 < 4 * NEIGHBOURS) return undefined;
  // Neighbours that were chosen in space would be those with like errors.
  const tree = new KdTree(isVertical ? points.map((value, at) => at % 3 < 2 ? value : 0) : points);
  const { positions, order, count } = tree;
  const found = new Int32Array(NEIGHBOURS + 1), squared = new Float64Array(NEIGHBOURS + 1);
  const near = new Float64Array(3 * found.length), plane = new Float32Array(PLANE);
  const others = found.map((_, index) => index + 1), offsets: number[] = [];
  for (let slot = 0; slot < count; slot += Math.ceil(count / PROBES)) {
    tree.nearest(
      positions[3 * slot],
      positions[3 * slot + 1],
      positions[3 * slot + 2],
      found,
      squared,
    );
    found.forEach((other, index) =>
      near.set(points.subarray(3 * order[other], 3 * order[other] + 3), 3 * index)
    );
    fitPlane(near, 0, others, NEIGHBOURS, plane);
    if (plane[4] < Infinity) offsets.push(Math.abs(plane[3] / (isVertical ? plane[2] : 1)));
  }
  const sizes = offsets.filter(Number.isFinite).sort((a, b) => a - b);
  if (sizes.length < NEIGHBOURS) return undefined;
  // The point is part of its fit, and draws the plane towards itself.
  return RMS_PER_MEDIAN * sizes[sizes.length >> 1] / Math.sqrt(1 - 1.5 / found.length);
}
