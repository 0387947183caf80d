/** Finds the kept points nearest a point, among kept points that come and go. */
import { FAR, squaredDistance } from "./distance.ts";
import { KeptTree } from "./kept_tree.ts";

/** How many kept points make a plane. */
export const NEIGHBOURS = 6;
/** A search finds this many, so that it also serves the next points, which lie near. */
const LISTED = 15;
const NO_ANCHOR = -1;

export class NearestKept {
  /** Nearest first. All that are within `reach` are among them, unless `isComplete` is false. */
  readonly points = new Int32Array(LISTED);
  readonly squaredDistances = new Float64Array(LISTED);
  count = 0;
  /** A kept point up to here may be among the six nearest, as another program rounds distances. */
  reach = 0.5;
  isComplete = true;
  readonly #tree: KeptTree;
  /** The point that the list was made for, and a distance from it within which none is missing. */
  #anchor = NO_ANCHOR;
  #squaredCover = 0.5;

  constructor(
    private readonly positions: Float64Array,
    states: Uint8Array,
    private readonly rounding: number,
  ) {
    this.#tree = new KeptTree(positions, states);
  }

  /** To be told of each point whose state has changed. */
  update(point: number): void {
    this.#tree.update(point);
    this.#anchor = NO_ANCHOR;
  }

  find(point: number): void {
    if (this.#anchor !== NO_ANCHOR) {
      this.#sortFrom(point, 0);
      if (this.#measureReach(point)) return;
    }
    const { points, squaredDistances, positions } = this;
    this.count = this.#tree.nearest(this.#anchor = point, points);
    this.#sortFrom(point, 0);
    for (const other of this.#tree.added) {
      if (this.count < LISTED) this.count++;
      else if (squaredDistance(positions, other, point) >= squaredDistances[LISTED - 1]) continue;
      points[this.count - 1] = other;
      this.#sortFrom(point, this.count - 1);
    }
    this.#squaredCover = squaredDistances[LISTED - 1];
    this.#measureReach(point);
  }

  #measureReach(point: number): boolean {
    const sixth = Math.sqrt(this.count < NEIGHBOURS ? FAR : this.squaredDistances[NEIGHBOURS - 1]);
    this.reach = sixth * (1 + 1e-9) + 4 * this.rounding;
    const needed = this.reach + Math.sqrt(squaredDistance(this.positions, point, this.#anchor));
    return this.isComplete = this.count < LISTED || needed * needed < this.#squaredCover;
  }

  /** Measures the list from its `first` on, and sorts those in. They are nearly in order. */
  #sortFrom(point: number, first: number): void {
    const { points, squaredDistances, positions, count } = this;
    const x = positions[3 * point], y = positions[3 * point + 1], z = positions[3 * point + 2];
    for (let index = first; index < count; index++) {
      const other = points[index], dx = positions[3 * other] - x;
      const dy = positions[3 * other + 1] - y, dz = positions[3 * other + 2] - z;
      const squared = dx * dx + dy * dy + dz * dz;
      let place = index;
      for (; place > 0 && squaredDistances[place - 1] > squared; place--) {
        points[place] = points[place - 1];
        squaredDistances[place] = squaredDistances[place - 1];
      }
      points[place] = other;
      squaredDistances[place] = squared;
    }
  }
}
