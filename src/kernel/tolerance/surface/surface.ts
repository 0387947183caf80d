/**
 * Surfaces: every point lies within the tolerance of the least-squares plane through its six
 * nearest kept points, or of a kept point.
 */
import { nowhere } from "../../box.ts";
import { indicesOf, indicesWhere } from "../../indices.ts";
import { unclearedScratch } from "../../scratch.ts";
import {
  type Approximation,
  HEADROOM,
  KEPT,
  type Outcome,
  type Patch,
  REMOVED,
  sortWorstFirst,
} from "../patch.ts";
import { squaredDistance } from "./distance.ts";
import { Samples } from "./samples.ts";

/** A kept point moves to the nearest of this many random points around it. */
const DRAWS = 6;

export class Surface implements Approximation {
  readonly #samples: Samples;
  /** As of `worstFirst`. */
  #rankedErrors?: Float64Array;

  constructor(patch: Patch, tolerance: number) {
    this.#samples = new Samples(patch, tolerance * (1 - HEADROOM));
  }

  get keptCount(): number {
    return this.#samples.keptCount;
  }

  /** Points that held are looked at again only when those that did not are done with. */
  refine(): void {
    const samples = this.#samples, { errors, states, limit } = samples;
    const failing = unclearedScratch(Int32Array, states.length);
    for (let count = 0, isWhole = true;; isWhole = count === 0) {
      const end = isWhole ? states.length : count;
      count = 0;
      for (let index = 0; index < end; index++) {
        const point = isWhole ? index : failing[index];
        if (samples.isStale(point) && samples.measure(point) > limit) failing[count++] = point;
      }
      if (isWhole && count === 0) return;
      for (const point of sortWorstFirst(failing.slice(0, count), errors)) {
        if (!samples.isStale(point)) samples.keep(point);
      }
    }
  }

  movable(): Int32Array {
    return indicesOf(this.#samples.states, KEPT);
  }

  tryRemove(point: number, tries: number, random: () => number): void {
    const samples = this.#samples, { affected, reaches, positions } = samples;
    affected[0] = point;
    const count = reaches.collect(point, affected, 1);
    samples.toggle(point);
    let failed = samples.confirm(count);
    for (let tried = 0; failed >= 0 && tried < tries && count > 1; tried++) {
      // What failed once is likely to fail again, so it is measured first.
      const front = Math.min(tried + 1, count - 1);
      if (failed > front && failed < count) {
        [affected[front], affected[failed]] = [affected[failed], affected[front]];
      }
      let other = point, gap = Infinity;
      for (let draw = 0; draw < DRAWS; draw++) {
        const drawn = affected[1 + random() % (count - 1)];
        const drawnGap = squaredDistance(positions, drawn, point);
        if (drawnGap < gap && (samples.isOwn(drawn) || !samples.isOwn(point))) {
          other = drawn, gap = drawnGap;
        }
      }
      if (other === point) continue;
      samples.toggle(other);
      failed = samples.confirm(reaches.collect(other, affected, count));
      if (failed >= 0) samples.toggle(other);
    }
    if (failed >= 0) samples.toggle(point);
  }

  worstFirst(): Int32Array {
    const samples = this.#samples, { states } = samples;
    this.#rankedErrors = samples.errors.slice();
    const isSpare = (point: number): boolean => states[point] === REMOVED && samples.isOwn(point);
    return sortWorstFirst(indicesWhere(states.length, isSpare), samples.errors);
  }

  tryKeep(point: number): void {
    const samples = this.#samples;
    if (samples.errors[point] !== this.#rankedErrors![point]) return;
    samples.toggle(point);
    const count = samples.reaches.collect(point, samples.affected, 0);
    if (samples.confirm(count) >= 0) samples.toggle(point);
  }

  finish(): Outcome {
    const samples = this.#samples, { order, positions, reaches, patch: { ownCount } } = samples;
    const states = unclearedScratch(Uint8Array, ownCount), dependsOn = nowhere();
    const errors = unclearedScratch(Float64Array, ownCount);
    for (let point = 0; point < order.length; point++) {
      if (!samples.isOwn(point)) continue;
      states[order[point]] = samples.states[point];
      errors[order[point]] = samples.errors[point];
      const reach = Math.sqrt(Math.max(reaches.squared[point], 0));
      for (let axis = 0; axis < 3; axis++) {
        dependsOn[axis] = Math.min(dependsOn[axis], positions[3 * point + axis] - reach);
        dependsOn[axis + 3] = Math.max(dependsOn[axis + 3], positions[3 * point + axis] + reach);
      }
    }
    return { states, errors, dependsOn, capacity: ownCount };
  }
}
