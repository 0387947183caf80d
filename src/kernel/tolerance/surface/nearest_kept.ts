/** Finds the kept points nearest a point, among kept points that come and go. */
import { BoxTree, FAR, LEAF, lowestBit, squaredDistance } from "./box_tree.ts";

/** How many kept points make a plane. */
export const NEIGHBOURS = 6;
/** A search finds this many, so that it also serves the next points, which lie near. */
const LISTED = 20;
const NO_ANCHOR = -1;

export class NearestKept {
  /** Nearest first. All that are within `reach` are among them, unless `isComplete` is false. */
  readonly points = new Int32Array(LISTED);
  readonly squaredDistances = new Float64Array(LISTED);
  count = 0;
  /** A kept point up to here may be among the six nearest, as another program rounds distances. */
  reach = 0.5;
  isComplete = true;
  readonly #tree: BoxTree;
  /** The point that the list was made for, and a distance from it within which none is missing. */
  #anchor = NO_ANCHOR;
  #squaredCover = 0.5;

  constructor(
    private readonly positions: Float64Array,
    isKept: (point: number) => boolean,
    private readonly rounding: number,
  ) {
    this.#tree = new BoxTree(positions, isKept);
  }

  /** Keeps a removed point, or removes a kept one. */
  toggle(point: number): void {
    this.#tree.toggle(point);
    this.#anchor = NO_ANCHOR;
  }

  find(point: number): void {
    if (this.#anchor !== NO_ANCHOR) {
      for (let index = 0; index < this.count; index++) {
        this.#sortIn(this.points[index], point, index);
      }
      if (this.#measureReach(point)) return;
    }
    this.#anchor = point;
    this.#squaredCover = FAR;
    this.count = 0;
    this.#search(1, point);
    this.#measureReach(point);
  }

  #measureReach(point: number): boolean {
    const sixth = Math.sqrt(this.count < NEIGHBOURS ? FAR : this.squaredDistances[NEIGHBOURS - 1]);
    this.reach = sixth * (1 + 1e-9) + 4 * this.rounding;
    const needed = this.reach + Math.sqrt(squaredDistance(this.positions, point, this.#anchor));
    return this.isComplete = this.count < LISTED || needed * needed < this.#squaredCover;
  }

  #search(node: number, point: number): void {
    const tree = this.#tree, leaf = node - tree.firstLeaf;
    if (leaf < 0) {
      const left = tree.squaredGap(2 * node, point), right = tree.squaredGap(2 * node + 1, point);
      const nearer = 2 * node + +(right < left);
      if (Math.min(left, right) < this.#squaredCover) this.#search(nearer, point);
      if (Math.max(left, right) < this.#squaredCover) this.#search(nearer ^ 1, point);
      return;
    }
    for (let bits = tree.members[leaf]; bits !== 0; bits &= bits - 1) {
      const other = LEAF * leaf + lowestBit(bits);
      if (squaredDistance(this.positions, other, point) >= this.#squaredCover) continue;
      this.#sortIn(other, point, this.count < LISTED ? this.count++ : LISTED - 1);
      if (this.count === LISTED) this.#squaredCover = this.squaredDistances[LISTED - 1];
    }
  }

  /** Puts `other` at `index`, or before it if it is nearer than those there. */
  #sortIn(other: number, point: number, index: number): void {
    const { points, squaredDistances } = this;
    const squared = squaredDistance(this.positions, other, point);
    for (; index > 0 && squaredDistances[index - 1] > squared; index--) {
      points[index] = points[index - 1];
      squaredDistances[index] = squaredDistances[index - 1];
    }
    points[index] = other;
    squaredDistances[index] = squared;
  }
}
