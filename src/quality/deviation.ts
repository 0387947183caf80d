/** How far the input lies from the surface that the kept points describe. */
import type { KdTree } from "../kernel/kd_tree.ts";
import { gapStride } from "./measures.ts";
import { PlaneFit } from "./plane_fit.ts";
import type { Vector } from "./scenes.ts";
import { NumberList, quantile } from "./statistics.ts";

/**
 * Gives the deviation of the point whose x, y and z start at `positions[at]`. The kept points are
 * all at hand within `clearance` of it, and the answer is NaN if it may depend on others.
 */
export type Gauge = (
  positions: Float64Array,
  at: number,
  clearance: number,
  height: number,
) => number;

/** A gauge's answer for a point that no triangle covers. */
export const OUTSIDE = -1;

/** A figure that there are too few points for is NaN. */
export interface Deviation {
  readonly rms: number;
  readonly p99: number;
  readonly max: number;
  /** Where the largest is. */
  readonly worst?: Vector;
  /** The input points that have a deviation. */
  readonly measured: number;
  /** Those that no triangle covers. */
  readonly outside: number;
  /** To draw: the worst of each run of points, and its deviation, which may be `OUTSIDE`. */
  readonly map: { readonly positions: Float64Array; readonly deviations: Float64Array };
}

const PLANE_POINTS = 6;
const MAP_POINTS = 500_000;

/** The distance to the plane through the six nearest kept points, or to the nearest if less. */
export function surfaceGauge(kept: KdTree): Gauge {
  const slots = new Int32Array(PLANE_POINTS);
  const squared = new Float64Array(PLANE_POINTS);
  const plane = new PlaneFit();
  return (positions, at, clearance) => {
    const x = positions[at], y = positions[at + 1], z = positions[at + 2];
    const found = kept.nearest(x, y, z, slots, squared);
    if (found === 0) return NaN;
    if (squared[0] === 0) return 0;
    if ((found < PLANE_POINTS ? Infinity : squared[found - 1]) > clearance ** 2) return NaN;
    const around = kept.positions;
    plane.clear();
    for (let index = 0; index < found; index++) {
      const start = 3 * slots[index];
      plane.add(around[start] - x, around[start + 1] - y, around[start + 2] - z);
    }
    plane.fit();
    return Math.min(plane.distance, Math.sqrt(squared[0]));
  };
}

/** Keeps the point with the highest value from each run of `length` points. */
class WorstOfRuns {
  readonly positions = new NumberList();
  readonly values = new NumberList();
  readonly #place = new Float64Array(3);
  #highest = -Infinity;
  #offered = 0;

  constructor(readonly length: number) {}

  offer(positions: Float64Array, at: number, value: number): void {
    if (value > this.#highest) {
      this.#highest = value;
      for (let axis = 0; axis < 3; axis++) this.#place[axis] = positions[at + axis];
    }
    if (++this.#offered === this.length) this.endRun();
  }

  endRun(): void {
    if (this.#offered === 0) return;
    this.positions.pushPoint(this.#place, 0);
    this.values.push(this.#highest);
    this.#highest = -Infinity;
    this.#offered = 0;
  }
}

/** Collects about `expected` answers of a gauge, in bounded memory. */
export class DeviationMeter {
  #measured = 0;
  #outside = 0;
  #squares = 0;
  readonly #stride: number;
  readonly #ranked = new NumberList();
  readonly #inside: WorstOfRuns;
  readonly #uncovered: WorstOfRuns;

  constructor(expected: number) {
    this.#stride = gapStride(expected);
    const run = Math.ceil(expected / MAP_POINTS) || 1;
    [this.#inside, this.#uncovered] = [new WorstOfRuns(run), new WorstOfRuns(run)];
  }

  add(positions: Float64Array, at: number, deviation: number): void {
    if (deviation === OUTSIDE) {
      this.#outside++;
      this.#uncovered.offer(positions, at, OUTSIDE);
    } else if (deviation >= 0) {
      if (this.#measured++ % this.#stride === 0) this.#ranked.push(deviation);
      this.#squares += deviation * deviation;
      this.#inside.offer(positions, at, deviation);
    }
  }

  finish(): Deviation {
    const { positions, values } = this.#inside;
    this.#inside.endRun();
    this.#uncovered.endRun();
    const max = values.length > 0 ? values.values().reduce((a, b) => Math.max(a, b)) : NaN;
    const at = 3 * values.values().indexOf(max);
    const [x, y, z] = positions.values().subarray(at);
    for (const value of this.#uncovered.positions.values()) positions.push(value);
    for (const value of this.#uncovered.values.values()) values.push(value);
    return {
      rms: Math.sqrt(this.#squares / this.#measured),
      p99: quantile(this.#ranked.values().sort(), 0.99),
      max,
      worst: at < 0 ? undefined : [x, y, z],
      measured: this.#measured,
      outside: this.#outside,
      map: { positions: positions.values(), deviations: values.values() },
    };
  }
}

/** Measures clouds that are in memory, as finite, interleaved x, y, z. */
export function measureDeviation(source: Float64Array, gauge: Gauge): Deviation {
  const meter = new DeviationMeter(source.length / 3);
  for (let at = 0; at < source.length; at += 3) {
    meter.add(source, at, gauge(source, at, Infinity, source[at + 2]));
  }
  return meter.finish();
}
