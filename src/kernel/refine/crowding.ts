/** How far the density around each site is from even, on a scale too wide for the repulsion. */
import type { KdTree } from "../kd_tree.ts";
import { scratch } from "../scratch.ts";
import type { Arrangement } from "./arrangement.ts";
import { keptTree } from "./kept_tree.ts";
import { DENSITY_RADIUS, EVEN_DENSITY } from "./scale.ts";

/** About the excess along a fold. More does not count, or volumes would be emptied. */
const MOST_EXCESS = 1.5;
/** Nor does more of a deficit, or points would pile up along a surface's open edges. */
const MOST_DEFICIT = 2.5;
/** With fewer kept points than this around it, a site changes few counts, and its mean shrinks. */
const FULL_WEIGHT = 0.9 * EVEN_DENSITY;

/**
 * By site: the mean, over the movers around it, of how many neighbours they have too many. That
 * is about what a point there adds to the variance of the neighbour counts. The rim's points are
 * left out of the mean, since some of their neighbours are unknown.
 */
export function crowding({ lists, taken, moverAt }: Arrangement): Float64Array {
  const { tree } = lists;
  const limit = DENSITY_RADIUS ** 2 * lists.squaredSpacing;
  const { tree: kept, sites } = keptTree(tree.positions, taken);
  const points = new Points(kept.count);

  const excess = scratch(Float64Array, kept.count);
  for (const leaf of kept.leaves) {
    points.count = 0;
    visitNear(kept, kept, leaf, limit, (slot) => points.add(kept.positions, slot, 0));
    for (let slot = kept.starts[leaf]; slot < kept.ends[leaf]; slot++) {
      points.weigh(kept.positions, slot, limit);
      const density = points.weight - 1;
      excess[slot] = Math.max(-MOST_DEFICIT, Math.min(MOST_EXCESS, density - EVEN_DENSITY));
    }
  }

  const means = scratch(Float64Array, tree.count);
  const rim = new Points(kept.count);
  for (const leaf of tree.leaves) {
    points.count = rim.count = 0;
    visitNear(kept, tree, leaf, limit, (slot) => {
      (moverAt[sites[slot]] >= 0 ? points : rim).add(kept.positions, slot, excess[slot]);
    });
    for (let site = tree.starts[leaf]; site < tree.ends[leaf]; site++) {
      points.weigh(tree.positions, site, limit);
      if (points.weight === 0) continue;
      rim.weigh(tree.positions, site, limit);
      const fullness = Math.min(1, (points.weight + rim.weight) / FULL_WEIGHT);
      means[site] = fullness * points.sum / points.weight;
    }
  }
  return means;
}

/** Visits at least the points of `kept` within √`limit` of a point in a leaf of `tree`. */
function visitNear(
  kept: KdTree,
  { boxes }: KdTree,
  leaf: number,
  limit: number,
  visit: (slot: number) => void,
): void {
  const at = 6 * leaf;
  const halfX = (boxes[at + 3] - boxes[at]) / 2;
  const halfY = (boxes[at + 4] - boxes[at + 1]) / 2;
  const halfZ = (boxes[at + 5] - boxes[at + 2]) / 2;
  const radius = Math.sqrt(limit) + Math.sqrt(halfX * halfX + halfY * halfY + halfZ * halfZ);
  kept.within(boxes[at] + halfX, boxes[at + 1] + halfY, boxes[at + 2] + halfZ, radius, visit);
}

/** A short list of points with a value each, packed for quick sums. */
class Points {
  readonly positions: Float64Array;
  readonly #values: Float64Array;
  count = 0;
  /** The results of `weigh`: the sum of the weights, and of the weighted values. */
  weight = 0;
  sum = 0;

  constructor(capacity: number) {
    this.positions = scratch(Float64Array, 3 * capacity);
    this.#values = scratch(Float64Array, capacity);
  }

  add(positions: Float64Array, point: number, value: number): void {
    for (let axis = 0; axis < 3; axis++) {
      this.positions[3 * this.count + axis] = positions[3 * point + axis];
    }
    this.#values[this.count++] = value;
  }

  /** Weighs the points from 1 at `centres[centre]` to 0 at the squared distance `limit`. */
  weigh(centres: Float64Array, centre: number, limit: number): void {
    const positions = this.positions, values = this.#values;
    const x = centres[3 * centre], y = centres[3 * centre + 1], z = centres[3 * centre + 2];
    let weight = 0, sum = 0;
    for (let point = 0, count = this.count; point < count; point++) {
      const dx = positions[3 * point] - x;
      const dy = positions[3 * point + 1] - y;
      const dz = positions[3 * point + 2] - z;
      const depth = limit - (dx * dx + dy * dy + dz * dz);
      const twice = depth + Math.abs(depth);
      weight += twice;
      sum += twice * values[point];
    }
    this.weight = weight / (2 * limit);
    this.sum = sum / (2 * limit);
  }
}
