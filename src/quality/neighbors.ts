/** Distances to neighbours, which is all that the measures ask of a kd-tree. */
import type { KdTree } from "../kernel/kd_tree.ts";

/** Gives a distance for the place whose x, y and z start at `positions[at]`. */
export type DistanceQuery = (positions: Float64Array, at: number) => number;

/**
 * The distance to a tree's `rank`-th nearest point, or Infinity if it has too few. From one of the
 * tree's own points, rank 1 is that point.
 */
export function distanceToRank(tree: KdTree, rank: number): DistanceQuery {
  const slots = new Int32Array(rank);
  const squared = new Float64Array(rank);
  return (positions, at) => {
    const found = tree.nearest(positions[at], positions[at + 1], positions[at + 2], slots, squared);
    return found === rank ? Math.sqrt(squared[rank - 1]) : Infinity;
  };
}
