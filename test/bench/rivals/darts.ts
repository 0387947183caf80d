/** Dart throwing: take the points in a random order, and keep each that is clear of those kept. */
import { KdTree } from "../../../src/kernel/kd_tree.ts";
import { seededRandom, shuffledIndices } from "../../../src/quality/random.ts";
import { bisectRadius, takeSample } from "./disks.ts";

/** The indices, in rising order, of a maximal set of points more than `radius` apart. */
export function throwDarts(positions: Float64Array, radius: number, seed = 1): Uint32Array {
  return dartsIn(new KdTree(positions), radius, seed).sort();
}

/** Exactly `count` darts, at the largest radius that bisection finds for so many. */
export function throwDartsToCount(positions: Float64Array, count: number, seed = 1): Uint32Array {
  return bisectRadius(positions, count, (tree, radius) => dartsIn(tree, radius, seed));
}

function dartsIn(tree: KdTree, radius: number, seed: number): Uint32Array {
  const kept: number[] = [];
  for (const slot of shuffledIndices(tree.count, seededRandom(seed))) {
    if (tree.alive[slot]) kept.push(takeSample(tree, slot, radius));
  }
  return Uint32Array.from(kept);
}
