/**
 * Fills the widest hole again and again: to the count, or until none is as wide as the radius. Each
 * new point is as far from the others as its hole was wide, and no later hole is wider. Only
 * holes wider than the clearance, which must all be filled, go by their nearness to the surface.
 */
import type { HoleRange } from "../../kernel/holes.ts";
import { joined, type Layer } from "../passes/layer.ts";
import type { Executor } from "../passes/pass.ts";
import type { Changes, Step } from "../state.ts";
import { lastOfWidest, withFilled } from "./filled.ts";
import { dropCrowded } from "./pairs.ts";
import { fillRange } from "./widest_first.ts";

/** Holes are listed from this share of the clearance, and told apart up to this multiple of it. */
const LEAST_SHARE = 0.94, WIDEST_MULTIPLE = 1.25;
/** With no more points left than so many for each that is missing, all are listed at once. */
const FEW_CHOICES = 3, DEEPEST_SHARE = 1e-3;
/** Equal distances on a lattice differ by this share. */
const ROUNDING = 1e-9;
/** The first widening of a clearance that was too small. Each further one is twice as large. */
const FIRST_WIDENING = 0.015;

export const fillHoles: Step = {
  startsRound: true,
  async take({ executor }, { plan: { target }, candidates, spares, ...state }) {
    const all = spares ? joined(candidates!, spares) : candidates!, figures = { restores: true };
    let kept = state.kept, clearance = state.clearance!;
    if (target === undefined) {
      const range = { least: clearance, widest: WIDEST_MULTIPLE * clearance, clearance };
      const filled = await fillRange(executor, all, kept, range);
      return { kept: await withFilled(executor, kept, all, filled), figures };
    }
    for (let widening = FIRST_WIDENING;; widening *= 2) {
      // A single point is in no pair.
      if (target === 1 && kept.live === 1) return { kept, clearance: undefined, figures };
      const filled = kept.live < target
        ? await fillToCount(executor, all, kept, clearance, target)
        : { clearance };
      if (filled.kept) return { ...filled, figures };
      clearance = Math.max((1 + widening) * clearance, (1 + ROUNDING) * filled.clearance!);
      kept = (await dropCrowded(executor, kept, { clearance })).pages;
    }
  },
};

/**
 * Its clearance is the width of the last hole. It keeps nothing if the count is reached while holes
 * are still wider than the `clearance` that it was given.
 */
async function fillToCount(
  executor: Executor,
  all: Layer,
  kept: Layer,
  clearance: number,
  target: number,
): Promise<Pick<Changes, "kept" | "clearance">> {
  const areFew = all.live - kept.live < FEW_CHOICES * (target - kept.live);
  for (const range of rangesToCount(clearance, areFew ? DEEPEST_SHARE : LEAST_SHARE)) {
    const filled = await fillRange(executor, all, kept, range), missing = target - kept.live;
    if (filled.live < missing) {
      kept = await withFilled(executor, kept, all, filled);
      continue;
    }
    const { key, width } = await lastOfWidest(executor, filled, range, missing);
    if (width > clearance ** 2) return { clearance: Math.sqrt(width) };
    return {
      kept: await withFilled(executor, kept, all, filled, key),
      clearance: Math.sqrt(width),
    };
  }
  return { kept, clearance: undefined };
}

/** Ever narrower holes, to be filled until the count is reached. */
function* rangesToCount(clearance: number, firstShare: number): Generator<HoleRange> {
  let range: HoleRange = {
    least: firstShare * clearance,
    widest: WIDEST_MULTIPLE * clearance,
    clearance,
  };
  for (
    let share = Math.max(DEEPEST_SHARE, firstShare ** 2);
    range.least ** 2 > 0;
    share = Math.max(DEEPEST_SHARE, share * share)
  ) {
    yield range;
    range = { least: share * range.least, widest: range.least };
  }
}
