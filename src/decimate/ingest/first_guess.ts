/** The first threshold of `fast`, from pilot eliminations in patches spread over the cloud. */
import { HIGHEST_TIE, type Threshold, UNKNOWN } from "../../kernel/rank.ts";

export interface Patch {
  /** The ranks at which its points would be removed, rising. */
  readonly ranks: Int32Array;
  /** Its weight among the patches. */
  readonly stands: number;
}

/** Below this many points, patches would cost more than the rounds that they save. */
const LEAST_POINTS = 40_000;
const LEAST_PATCHES = 16, MOST_PATCHES = 400, POINTS_PER_PATCH = 50_000;
/** Patches end at their block's borders, which makes them overrate the survivors a little. */
const BIAS = 0.03;

/** How many patches each of some blocks gets, so that they fall evenly among the points. */
export function spreadPatches(sizes: readonly number[]): number[] {
  const total = sizes.reduce((sum, size) => sum + size, 0);
  const patches = total < LEAST_POINTS
    ? 0
    : Math.min(MOST_PATCHES, Math.max(LEAST_PATCHES, total / POINTS_PER_PATCH));
  return apportion(patches, sizes);
}

/** Whole numbers that add up to `count`, rounded, in proportion to `sizes`. */
export function apportion(count: number, sizes: readonly number[]): number[] {
  const total = sizes.reduce((sum, size) => sum + size, 0);
  let before = 0;
  const upTo = (size: number): number => total && Math.round(count * size / total);
  return sizes.map((size) => -upTo(before) + upTo(before += size));
}

/** A threshold that leaves more than `target` of `live` points, by twice its standard error. */
export function firstGuess(
  patches: readonly Patch[],
  live: number,
  target: number,
): Threshold | undefined {
  const total = patches.reduce((sum, { stands }) => sum + stands, 0);
  const leastShareLeft = (rank: number): number => {
    const shares = patches.map(({ ranks }) =>
      (ranks.findLastIndex((other) => other <= rank) + 1) / ranks.length
    );
    const mean = shares.reduce((sum, share, patch) => sum + share * patches[patch].stands, 0) /
      total;
    const spread = shares.reduce(
      (sum, share, patch) => sum + ((share - mean) * patches[patch].stands) ** 2,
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
