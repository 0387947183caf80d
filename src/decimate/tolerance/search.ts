/** `tolerance=auto`: finds the smallest tolerance that leaves a count, and then meets the count. */
import { PoissonDiskError } from "../../cloud/errors.ts";
import { apportion } from "../../kernel/apportion.ts";
import { longestEdge } from "../../kernel/box.ts";
import { roundingIn } from "../../kernel/tolerance/patch.ts";
import { boundsOf, type Layer } from "../passes/layer.ts";
import type { Executor } from "../passes/pass.ts";
import { type Checked, chooseInTurns, type Choosing, makeCertain } from "./passes.ts";
import type { Probe } from "./probe.ts";

export interface Trial {
  readonly tolerance: number;
  readonly count: number;
}

/** The count falls by about this power of the tolerance, until trials tell better. */
const USUAL_SLOPE = 1.4, LEAST_SLOPE = 0.3, STEEPEST_SLOPE = 5;
/** The most that one trial changes the tolerance by. */
const MOST_FACTOR = 8;
/**
 * A trial that leaves so many times the target is the last. Too many is better than too few, since
 * more moves remove some at the same tolerance. The range widens with each trial after the `PATIENCE`-th.
 */
const FEWEST = 0.985, MOST = 1.07, AIM = 1.04, PATIENCE = 4;
/** A trial starts from the points of the one before, and removes about this share of them anyway. */
const GAIN = 0.04;
const MOST_TRIALS = 14, MOST_ADJUSTMENTS = 40;
const REMOVING = { passes: 5, tries: 4 }, ADDING = { passes: 0, tries: 0 };
/** The share by which a tolerance first grows when a count cannot be met. */
const LEAST_GROWTH = 0.004;

/** No smaller tolerance can be told from rounding, and no larger one saves a point. */
function rangeOf(all: Layer): { least: number; most: number } {
  const bounds = boundsOf(all);
  return { least: 1000 * roundingIn(bounds) || Number.MIN_VALUE, most: 2 * longestEdge(bounds) };
}

/** A first tolerance. One that is too large costs less to try, and its points can stay. */
export function firstGuess(all: Layer, { noise, typical }: Probe, target: number): number {
  const { least } = rangeOf(all), thinning = all.live / target;
  const guess = noise > least
    ? noise * (1 + Math.log(thinning)) * thinning ** 0.1
    : 1e-3 * typical * thinning;
  return Math.max(least, guess);
}

/** The tolerance to try after these, or nothing if the last will do. */
export function nextTolerance(
  all: Layer,
  trials: readonly Trial[],
  target: number,
): number | undefined {
  const last = trials.at(-1)!, before = trials.at(-2), excess = last.count / target;
  const slack = Math.max(0.5 / Math.sqrt(target), 0.025 * (trials.length - PATIENCE));
  const isNear = excess >= FEWEST - slack && excess <= MOST + slack;
  if (isNear || trials.length >= MOST_TRIALS) return undefined;
  const widening = before ? Math.log(last.tolerance / before.tolerance) : 0;
  // Each trial improves on the one before, which hides the slope over a short step.
  const seen = Math.abs(widening) > 0.1
    ? Math.log(before!.count / last.count) / widening
    : USUAL_SLOPE;
  const factor = (excess * (1 - GAIN) / AIM) ** (1 / clamp(seen, LEAST_SLOPE, STEEPEST_SLOPE));
  const { least, most } = rangeOf(all);
  const next = clamp(last.tolerance * clamp(factor, 1 / MOST_FACTOR, MOST_FACTOR), least, most);
  return next === last.tolerance ? undefined : next;
}

function clamp(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(value, most));
}

/**
 * Has blocks add or remove their shares of what the count is off by, where all points still hold.
 * The tolerance grows when they cannot. It gives fewer points only if no more have an X and Y of their own.
 */
export async function meetCount(
  executor: Executor,
  choosing: Choosing,
  target: number,
): ReturnType<typeof makeCertain> {
  let { kept, tolerance } = choosing, stalls = 0, missedBefore = Infinity;
  for (let round = 0;; round++) {
    const checked = await makeCertain(executor, { ...choosing, kept, tolerance });
    const missing = target - checked.kept.live;
    if (missing === 0 || missing > 0 && checked.blocks.every(({ spare }) => spare === 0)) {
      return checked;
    }
    const isHopeless = missing < 0 && stalls > 3 && tolerance > rangeOf(choosing.all).most;
    if (isHopeless || round === MOST_ADJUSTMENTS) {
      throw new PoissonDiskError(
        `no tolerance leaves as few as ${target} points: the cloud's outline, and any radius, ` +
          `take about ${checked.kept.live}; keep more, or thin without a tolerance`,
      );
    }
    if (Math.abs(missing) > Math.abs(missedBefore) / 2 && missing * missedBefore > 0) {
      tolerance *= 1 + Math.max(LEAST_GROWTH, Math.abs(missing) / target) * 2 ** stalls++;
    }
    missedBefore = missing;
    // Adding a point seldom fails, so after a first removal it is best to remove too many.
    const change = missing < 0 && round > 0
      ? Math.max(2 * missing - 2, -checked.kept.live)
      : missing;
    kept = await chooseInTurns(executor, choosing.all, {
      ...choosing,
      kept: checked.kept,
      tolerance,
      effort: { ...change < 0 ? REMOVING : ADDING, seed: MOST_TRIALS + round },
      counts: shareOut(change, checked.blocks, round),
    });
  }
}

/** The new count of each block that changes. Odd points fall to other blocks in each round. */
function shareOut(missing: number, all: Checked["blocks"], round: number): Record<string, number> {
  const start = Math.floor(all.length * (0.618 * round % 1));
  const blocks = [...all.slice(start), ...all.slice(0, start)];
  const isAllNeeded = missing >= blocks.reduce((sum, { spare }) => sum + spare, 0) / 2;
  const sizes = blocks.map(({ kept, spare }) =>
    missing < 0 ? kept : isAllNeeded ? spare : (kept + 1) * spare / (kept + spare)
  );
  return Object.fromEntries(
    apportion(missing, sizes).flatMap((share, index) =>
      share === 0 ? [] : [[blocks[index].key, blocks[index].kept + share]]
    ),
  );
}
