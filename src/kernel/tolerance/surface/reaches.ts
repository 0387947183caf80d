/** Finds the points whose deviation a kept point bears on: those that have it within their reach. */
import { unclearedScratch } from "../../scratch.ts";
import { BoxTree, LEAF, squaredDistance } from "./box_tree.ts";

/** The squared reach of a point that is kept, or whose deviation is out of date. */
export const NO_REACH = -1;

export class Reaches {
  /** By point. */
  readonly squared: Float64Array;
  readonly #tree: BoxTree;
  /** By node: no point in it has a larger squared reach. */
  readonly #largest: Float64Array;

  constructor(private readonly positions: Float64Array) {
    this.#tree = new BoxTree(positions, () => true);
    this.squared = unclearedScratch(Float64Array, positions.length / 3).fill(NO_REACH);
    this.#largest = unclearedScratch(Float64Array, 2 * this.#tree.firstLeaf).fill(NO_REACH);
  }

  set(point: number, squared: number): void {
    const largest = this.#largest;
    this.squared[point] = squared;
    let node = this.#tree.firstLeaf + (point / LEAF | 0);
    for (; node > 0 && largest[node] < squared; node >>= 1) largest[node] = squared;
  }

  /** Appends those that reach `point` to the first `count` of `found`, and returns the new count. */
  collect(point: number, found: Int32Array, count: number, node = 1): number {
    const { squared, positions } = this, largest = this.#largest;
    if (this.#tree.squaredGap(node, point) > largest[node]) return count;
    const first = LEAF * (node - this.#tree.firstLeaf);
    if (first < 0) {
      count = this.collect(point, found, this.collect(point, found, count, 2 * node), 2 * node + 1);
      largest[node] = Math.max(largest[2 * node], largest[2 * node + 1]);
      return count;
    }
    let most = NO_REACH;
    for (let other = first, end = Math.min(first + LEAF, squared.length); other < end; other++) {
      found[count] = other;
      count += +(squaredDistance(positions, other, point) <= squared[other]);
      if (squared[other] > most) most = squared[other];
    }
    largest[node] = most;
    return count;
  }
}
