/** A kd-tree, which lies in the memory of a compiled module. */
import { SearchModule } from "./search_module.ts";

/** More would not fit in a module's 4 GB. */
const MOST_POINTS = 50e6;

interface Views {
  readonly positions: Float64Array;
  readonly order: Int32Array;
  readonly alive: Uint8Array;
  readonly foundSlots: Int32Array;
  readonly foundSquared: Float64Array;
}

/**
 * The tree keeps its own copy of the points, in an order in which neighbours lie close. Searches
 * answer with *slots*, places in that order. One made inside `withScratch` lasts until that returns.
 * Its arrays must be asked for again after any work with its `NeighbourLists`.
 */
export class KdTree {
  readonly count: number;
  readonly module: SearchModule = SearchModule.take();
  #views?: Views;

  /** `positions` holds finite x, y, z, interleaved. */
  constructor(positions: Float64Array) {
    this.count = positions.length / 3;
    if (this.count > MOST_POINTS) {
      throw new RangeError(`a kd-tree holds ${MOST_POINTS} points at most, not ${this.count}`);
    }
    const input = this.module.exports.prepare(this.count);
    this.module.viewAt(Float64Array, input, positions.length).set(positions);
    this.module.exports.build(input);
  }

  /** Interleaved x, y, z by slot. */
  get positions(): Float64Array {
    return this.#currentViews().positions;
  }

  /** By slot: the point's index in the input. */
  get order(): Int32Array {
    return this.#currentViews().order;
  }

  /** By slot: 1 until the point is removed. */
  get alive(): Uint8Array {
    return this.#currentViews().alive;
  }

  /** What the last search found. */
  get foundSlots(): Int32Array {
    return this.#currentViews().foundSlots;
  }

  /** Hides a point from later searches. */
  remove(slot: number): void {
    this.module.exports.remove(slot);
  }

  /**
   * Finds the `slots.length` live points nearest a place, nearest first, and returns how many
   * there are. A point at that very place is among them.
   */
  nearest(
    x: number,
    y: number,
    z: number,
    slots: Int32Array,
    squaredDistances: Float64Array,
  ): number {
    const found = this.module.exports.nearest(x, y, z, slots.length);
    const { foundSlots, foundSquared } = this.#currentViews();
    for (let index = 0; index < found; index++) {
      slots[index] = foundSlots[index];
      squaredDistances[index] = foundSquared[index];
    }
    return found;
  }

  /** Calls `visit` for each live point at most `radius` from a place. It must not search too. */
  within(
    x: number,
    y: number,
    z: number,
    radius: number,
    visit: (slot: number, squaredDistance: number) => void,
  ): void {
    this.module.visit = visit;
    this.module.exports.within(x, y, z, radius);
  }

  #currentViews(): Views {
    if (this.#views?.order.length === this.count) return this.#views;
    const { module, module: { exports }, count } = this;
    return this.#views = {
      positions: module.viewAt(Float64Array, exports.positions.value, 3 * count),
      order: module.viewAt(Int32Array, exports.order.value, count),
      alive: module.viewAt(Uint8Array, exports.alive.value, count),
      foundSlots: module.viewAt(Int32Array, exports.foundSlots.value, count),
      foundSquared: module.viewAt(Float64Array, exports.foundSquared.value, count),
    };
  }
}
