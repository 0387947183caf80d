/**
 * A cost's *rank* is the high half of its 64-bit float: an integer that sorts as costs do and
 * keeps six digits of them. Points are ordered by rank, then by their scrambled id, the *tie*.
 */

/** Marks a row whose point is gone. */
export const REMOVED = -1;
/** The rank of infinity. Marks a live point whose cost is not known yet. */
export const UNKNOWN = 0x7ff00000;
/** Doubling a cost adds this to its rank. */
export const RANKS_PER_OCTAVE = 1 << 20;
export const HIGHEST_TIE = 0x7fffffff;

/** The paper's `w_up`, made exact among equal costs. */
export interface Threshold {
  readonly rank: number;
  readonly tie: number;
}

const float = new Float64Array(1);
const halves = new Int32Array(float.buffer);

/** Rounds to nearest, so that the round costs of a lattice do not split on their last bit. */
export function rankOf(cost: number): number {
  float[0] = cost;
  return Math.min(halves[1] + (halves[0] >>> 31), UNKNOWN - 1);
}

export function costOf(rank: number): number {
  halves[0] = 0;
  halves[1] = rank;
  return float[0];
}

export function thresholdAt(cost: number): Threshold {
  return { rank: rankOf(cost), tie: HIGHEST_TIE };
}

export function isAbove(rank: number, tie: number, threshold: Threshold): boolean {
  return rank > threshold.rank || (rank === threshold.rank && tie > threshold.tie);
}
