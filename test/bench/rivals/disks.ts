/** What the methods that work at a radius share. */
import { boxOf } from "../../../src/kernel/box.ts";
import { KdTree } from "../../../src/kernel/kd_tree.ts";

const CLOSE_ENOUGH = 1.001;
const MOST_TRIALS = 40;

/** Removes a point and all within `radius` of it, and returns the point's index in the input. */
export function takeSample(tree: KdTree, slot: number, radius: number): number {
  const [x, y, z] = tree.positions.subarray(3 * slot, 3 * slot + 3);
  tree.within(x, y, z, radius, (covered) => tree.remove(covered));
  return tree.order[slot];
}

/**
 * Searches for the radius at which `sample` gives `count` points or barely more, and drops the
 * last few that it took. The indices are in rising order.
 */
export function bisectRadius(
  positions: Float64Array,
  count: number,
  sample: (tree: KdTree, radius: number) => Uint32Array,
): Uint32Array {
  let enough: Uint32Array = new Uint32Array(positions.length / 3).map((_, index) => index);
  let low = 0;
  let high = Infinity;
  let radius = NaN;
  for (let trial = 0; trial < MOST_TRIALS && enough.length > count * CLOSE_ENOUGH; trial++) {
    const tree = new KdTree(positions);
    if (trial === 0) radius = diagonalOf(tree) / Math.sqrt(count);
    const kept = sample(tree, radius);
    if (kept.length >= count) [low, enough] = [radius, kept];
    else high = radius;
    radius = high === Infinity ? 2 * radius : (low + high) / 2;
  }
  return enough.slice(0, count).sort();
}

function diagonalOf({ positions }: KdTree): number {
  const box = boxOf(positions);
  return Math.hypot(box[3] - box[0], box[4] - box[1], box[5] - box[2]);
}
