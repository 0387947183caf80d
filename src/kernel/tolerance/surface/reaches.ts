/** Finds the points whose deviation a kept point bears on: those that have it within their reach. */
import { boxOf } from "../../box.ts";
import { unclearedScratch } from "../../scratch.ts";
import { FAR, squaredDistance } from "./distance.ts";

/** The squared reach of a point that is kept, or whose deviation is out of date. */
export const NO_REACH = -1;

const LEAF = 32;

/**
 * It has a binary tree of boxes over the points, which lie in a spatial order. Node 1 is the root,
 * the children of node n are 2n and 2n + 1, and each leaf is a run of points.
 */
export class Reaches {
  /** By point. */
  readonly squared: Float64Array;
  readonly #firstLeaf: number;
  readonly #boxes: Float64Array;
  /** By node: no point in it has a larger squared reach. */
  readonly #largest: Float64Array;

  constructor(private readonly positions: Float64Array) {
    const count = positions.length / 3;
    const firstLeaf = this.#firstLeaf = 2 ** Math.ceil(Math.log2(Math.max(1, count / LEAF)));
    const boxes = this.#boxes = unclearedScratch(Float64Array, 12 * firstLeaf);
    for (let node = 2 * firstLeaf - 1; node > 0; node--) {
      const first = LEAF * (node - firstLeaf);
      if (first >= count) {
        boxes.fill(FAR, 6 * node, 6 * node + 3).fill(-FAR, 6 * node + 3, 6 * node + 6);
      } else if (first >= 0) {
        boxes.set(boxOf(positions, first, Math.min(first + LEAF, count)), 6 * node);
      }
      for (let side = 0; first < 0 && side < 6; side++) {
        const left = boxes[12 * node + side], right = boxes[12 * node + 6 + side];
        boxes[6 * node + side] = side < 3 ? Math.min(left, right) : Math.max(left, right);
      }
    }
    this.squared = unclearedScratch(Float64Array, count).fill(NO_REACH);
    this.#largest = unclearedScratch(Float64Array, 2 * firstLeaf).fill(NO_REACH);
  }

  set(point: number, squared: number): void {
    const largest = this.#largest;
    this.squared[point] = squared;
    let node = this.#firstLeaf + (point / LEAF | 0);
    for (; node > 0 && largest[node] < squared; node >>= 1) largest[node] = squared;
  }

  /** Appends those that reach `point` to the first `count` of `found`, and returns the new count. */
  collect(point: number, found: Int32Array, count: number, node = 1): number {
    const { squared, positions } = this, largest = this.#largest;
    if (this.#squaredGap(node, point) > largest[node]) return count;
    const first = LEAF * (node - this.#firstLeaf);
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

  #squaredGap(node: number, point: number): number {
    let sum = 0;
    for (let axis = 0; axis < 3; axis++) {
      const value = this.positions[3 * point + axis], at = 6 * node + axis;
      const below = this.#boxes[at] - value, above = value - this.#boxes[at + 3];
      const gap = 0.5 * (Math.abs(below) + below + (Math.abs(above) + above));
      sum += gap * gap;
    }
    return sum;
  }
}
