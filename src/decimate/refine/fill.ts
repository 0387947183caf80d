/**
 * Fills the widest hole again and again: to the count, or until none is as wide as the radius. Each
 * new point is as far from the others as its hole was wide, and no later hole is wider.
 */
import type { HoleRange } from "../../kernel/holes.ts";
import { blobsOf, byPath, liveIn, type Page } from "../blocks/block.ts";
import type { Engine } from "../engine.ts";
import type { RunState } from "../state.ts";
import { lastOfWidest, withFilled } from "./filled.ts";
import { withClearance } from "./pairs.ts";
import { fillRange } from "./widest_first.ts";

/** Holes are listed from this share of the clearance, and told apart up to this multiple of it. */
const LEAST_SHARE = 0.94, WIDEST_MULTIPLE = 1.25;
/** The first widening of a clearance that was too small. Each further one is twice as large. */
export const FIRST_WIDENING = 0.015;

export async function fillHoles(engine: Engine, state: RunState): Promise<Pick<RunState, "pages">> {
  const { plan: { target }, candidates, spares = [] } = state;
  const all = [...candidates!, ...spares].sort(byPath);
  let { pages, clearance } = state as Required<RunState>;
  if (target === undefined) {
    const filled = await fillRange(engine, all, pages, rangeToRadius(clearance));
    return { pages: await withFilled(engine, pages, all, filled) };
  }
  for (let widening = FIRST_WIDENING;; widening *= 2) {
    // A single point is in no pair.
    if (target === 1 && liveIn(pages) === 1) return { pages };
    const filled = liveIn(pages) < target &&
      await fillToCount(engine, all, pages, clearance, target);
    if (filled) return { pages: filled };
    pages = await withClearance(engine, pages, clearance *= 1 + widening);
  }
}

/** Gives nothing if the count is reached while holes are still wider than the clearance. */
async function fillToCount(
  engine: Engine,
  all: readonly Page[],
  pages: readonly Page[],
  clearance: number,
  target: number,
): Promise<readonly Page[] | undefined> {
  for (const range of rangesToCount(clearance)) {
    const filled = await fillRange(engine, all, pages, range), missing = target - liveIn(pages);
    if (liveIn(filled) < missing) {
      pages = await withFilled(engine, pages, all, filled);
      continue;
    }
    const { standing, width } = await lastOfWidest(engine, filled, range, missing);
    if (width <= clearance ** 2) return await withFilled(engine, pages, all, filled, standing);
    engine.store.blobs.discard(blobsOf(filled));
    return undefined;
  }
  return pages;
}

export function rangeToRadius(radius: number): HoleRange {
  return { least: radius, widest: WIDEST_MULTIPLE * radius };
}

/** Ever narrower holes, to be filled until the count is reached. */
export function* rangesToCount(clearance: number): Generator<HoleRange> {
  let range = { least: LEAST_SHARE * clearance, widest: WIDEST_MULTIPLE * clearance };
  for (let share = LEAST_SHARE ** 2; range.least ** 2 > 0; share = Math.max(1e-3, share * share)) {
    yield range;
    range = { least: share * range.least, widest: range.least };
  }
}
