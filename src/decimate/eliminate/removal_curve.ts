/**
 * How many points a round removed at each level above its threshold. `fast` reads from it where the
 * next threshold can lie, which is well below `w_up` while many points are still to go.
 */
import {
  costOf,
  HIGHEST_TIE,
  RANKS_PER_OCTAVE,
  type Threshold,
  thresholdAt,
} from "../../kernel/rank.ts";

const BIN_RANKS = RANKS_PER_OCTAVE >> 9;
/** Two octaves. The last bin holds all that is higher. */
export const LEVEL_BINS = 1024;

export function countLevels(ranks: Int32Array, { rank: lowest }: Threshold): Int32Array {
  const levels = new Int32Array(LEVEL_BINS);
  for (let point = 0; point < ranks.length; point++) {
    levels[Math.min(LEVEL_BINS - 1, ((ranks[point] - lowest) / BIN_RANKS) | 0)]++;
  }
  return levels;
}

/** The lowest threshold at which a round that went too far would have spared `count` more points. */
export function backedOff(levels: ArrayLike<number>, used: Threshold, count: number): Threshold {
  let bins = 0;
  for (let spared = 0; spared < count && bins < LEVEL_BINS; bins++) spared += levels[bins];
  return { rank: used.rank + bins * BIN_RANKS, tie: HIGHEST_TIE };
}

/** Below this excess, as a count or a share, `w_up` itself removes nearly all of it. */
const LEAST_EXCESS = 100, LEAST_EXCESS_SHARE = 0.004;
/** A forecast looks at most this share of the live points ahead. */
const FARTHEST = 0.55;

/**
 * The threshold that should remove most, but not all, of the excess. On a surface, the number of
 * points left is a power of the threshold; its exponent is read off the round just done, and it
 * grows as the points get more even, which the forecast allows for.
 */
export function forecast(
  levels: ArrayLike<number>,
  used: Threshold,
  live: number,
  target: number,
): Threshold | undefined {
  const excess = live - target;
  if (excess < Math.max(LEAST_EXCESS, LEAST_EXCESS_SHARE * live)) return undefined;
  const enough = Math.min(0.15 * live, Math.max(excess, 400));
  let bins = 0, removed = 0;
  while (removed < enough && bins < LEVEL_BINS - 1) removed += levels[bins++];
  if (removed < Math.min(enough, excess) / 2) return undefined;
  const rise = Math.log2(costOf(used.rank + bins * BIN_RANKS) / costOf(used.rank));
  const exponent = Math.log2(1 + removed / live) / rise;

  const spare = 0.03 * excess + 3 * excess * Math.sqrt(1 / excess + 1 / removed);
  const fall = Math.log2(live / Math.max(target + spare, (1 - FARTHEST) * live));
  if (!(fall > 0 && exponent > 0)) return undefined;
  return thresholdAt(costOf(used.rank) / 2 ** (fall / (exponent * (1 + 0.3 * fall))));
}
