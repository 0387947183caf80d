/** A patch's points in a spatial order, with their deviations, as kept points come and go. */
import { type Box, boxOf } from "../../box.ts";
import { KdTree } from "../../kd_tree.ts";
import { scratch, unclearedScratch } from "../../scratch.ts";
import { KEPT, type Patch, PINNED, REMOVED, roundingIn } from "../patch.ts";
import { Deviations } from "./deviation.ts";
import { NearestKept } from "./nearest_kept.ts";
import { NO_REACH, Reaches } from "./reaches.ts";

const NOTHING: readonly Box[] = [];

export class Samples {
  readonly positions: Float64Array;
  /** Each one's index in the patch. */
  readonly order: Int32Array;
  /** A neighbour's kept points are pinned. */
  readonly states: Uint8Array;
  readonly errors: Float64Array;
  readonly reaches: Reaches;
  readonly nearest: NearestKept;
  /** How many of the block's own points are kept. */
  keptCount = 0;
  /** The points that the change on trial bears on. One may be there twice. */
  readonly affected: Int32Array;
  readonly #deviations: Deviations;
  readonly #trialErrors: Float64Array;
  readonly #trialReaches: Float64Array;

  constructor(readonly patch: Patch, readonly limit: number) {
    const { positions, order, count } = new KdTree(patch.positions);
    this.positions = positions;
    this.order = order;
    const states = this.states = unclearedScratch(Uint8Array, count);
    for (let point = 0; point < count; point++) {
      const state = patch.states[order[point]];
      states[point] = this.isOwn(point) || state === REMOVED ? state : PINNED;
      this.keptCount += +(state !== REMOVED && this.isOwn(point));
    }
    const rounding = roundingIn(boxOf(positions));
    this.errors = scratch(Float64Array, count);
    this.reaches = new Reaches(positions);
    this.nearest = new NearestKept(positions, states, rounding);
    this.#deviations = new Deviations(positions, this.nearest, rounding);
    this.affected = unclearedScratch(Int32Array, 2 * count + 2);
    this.#trialErrors = unclearedScratch(Float64Array, 2 * count + 2);
    this.#trialReaches = unclearedScratch(Float64Array, 2 * count + 2);
  }

  isOwn(point: number): boolean {
    return this.order[point] < this.patch.ownCount;
  }

  isStale(point: number): boolean {
    return this.states[point] === REMOVED && this.reaches.squared[point] === NO_REACH;
  }

  measure(point: number): number {
    this.errors[point] = this.#deviationOf(point);
    this.reaches.set(point, this.nearest.reach ** 2);
    return this.errors[point];
  }

  /** Keeps a removed point, or removes a kept one. Deviations do not follow. */
  toggle(point: number): void {
    const isKept = this.states[point] !== REMOVED;
    this.states[point] = isKept ? REMOVED : KEPT;
    if (this.isOwn(point)) this.keptCount += isKept ? -1 : 1;
    this.nearest.update(point);
  }

  /** Keeps a point, and leaves the deviations near it stale. */
  keep(point: number): void {
    const { affected, reaches } = this, count = reaches.collect(point, affected, 0);
    for (let index = 0; index < count; index++) reaches.squared[affected[index]] = NO_REACH;
    this.toggle(point);
    this.errors[point] = 0;
  }

  /**
   * Measures the first `count` affected points. If all hold, it records that and returns -1;
   * otherwise it returns the index of one that does not.
   */
  confirm(count: number): number {
    const { affected, states } = this, errors = this.#trialErrors, reaches = this.#trialReaches;
    for (let index = 0; index < count; index++) {
      const isKept = states[affected[index]] !== REMOVED;
      errors[index] = isKept ? 0 : this.#deviationOf(affected[index]);
      reaches[index] = isKept ? NO_REACH : this.nearest.reach ** 2;
      if (errors[index] > this.limit) return index;
    }
    for (let index = 0; index < count; index++) {
      this.errors[affected[index]] = errors[index];
      this.reaches.set(affected[index], reaches[index]);
    }
    return -1;
  }

  #deviationOf(point: number): number {
    return this.#deviations.of(point, this.isOwn(point) ? this.patch.unseen : NOTHING);
  }
}
