/** The first threshold of `fast`, from pilot eliminations in patches spread over the cloud. */
import { HIGHEST_TIE, type Threshold, UNKNOWN } from "../../kernel/rank.ts";
import type { Patch } from "../ingest/pages.ts";

/** Below this many points, patches would cost more than the rounds that they save. */
const LEAST_POINTS = 40_000;
const LEAST_PATCHES = 16, MOST_PATCHES = 400, POINTS_PER_PATCH = 50_000;
/** Patches end at their block's borders, which makes them overrate the survivors a little. */
const BIAS = 0.03;

export function patchesFor(points: number): number {
  if (points < LEAST_POINTS) return 0;
  return Math.min(MOST_PATCHES, Math.max(LEAST_PATCHES, points / POINTS_PER_PATCH));
}

/** A threshold that leaves more than `target` of `live` points, by twice its standard error. */
export function firstGuess(
  patches: readonly Patch[],
  live: number,
  target: number,
): Threshold | undefined {
  const total = patches.reduce((sum, { weight }) => sum + weight, 0);
  const leastShareLeft = (rank: number): number => {
    const shares = patches.map(({ ranks }) =>
      (ranks.findLastIndex((other) => other <= rank) + 1) / ranks.length
    );
    const mean = shares.reduce((sum, share, patch) => sum + share * patches[patch].weight, 0) /
      total;
    const spread = shares.reduce(
      (sum, share, patch) => sum + ((share - mean) * patches[patch].weight) ** 2,
      0,
    );
    return (1 - BIAS) * mean - 2 * Math.sqrt(spread) / total;
  };
  if (patches.length === 0 || leastShareLeft(UNKNOWN) <= target / live) return undefined;
  let [low, high] = [0, UNKNOWN - 1];
  while (high - low > 1000) {
    const middle = Math.floor((low + high) / 2);
    if (leastShareLeft(middle) > target / live) high = middle;
    else low = middle;
  }
  return { rank: high, tie: HIGHEST_TIE };
}
