/**
 * Fills the widest hole again and again: to the count, or until none is as wide as the radius. Each
 * new point is as far from the others as its hole was wide, and no later hole is wider.
 */
import type { HoleRange } from "../../kernel/holes.ts";
import { byPath, liveIn, type Page } from "../blocks/block.ts";
import type { Batch } from "../blocks/hole_jobs.ts";
import { addPoints, type Chosen, findHoles, narrowHoles, takeBatch } from "../blocks/holes.ts";
import type { Engine } from "../engine.ts";
import type { RunState } from "../state.ts";
import type { fillBatch } from "./jobs.ts";
import { withClearance } from "./pairs.ts";

/** Holes are listed from this share of the clearance, and told apart up to this multiple of it. */
const LEAST_SHARE = 0.94, WIDEST_MULTIPLE = 1.25;
/** Adding points rewrites the kept pages, so it is done once for this many batches. */
const MOST_WAITING_BATCHES = 18;
/** The first widening of a clearance that was too small. Each further one is twice as large. */
export const FIRST_WIDENING = 0.015;

export async function fillHoles(engine: Engine, state: RunState): Promise<Pick<RunState, "pages">> {
  const { plan: { target }, candidates, spares = [] } = state;
  const all = [...candidates!, ...spares].sort(byPath);
  let { pages, clearance } = state as Required<RunState>;
  if (target === undefined) {
    return await fillRange(engine, all, pages, rangeToRadius(clearance), Infinity);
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
    const filled = await fillRange(engine, all, pages, range, target);
    pages = filled.pages;
    if (liveIn(pages) === target) return filled.lastWidth <= clearance ** 2 ? pages : undefined;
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

/** `onFilled` sees each batch's new points, with the squared widths of their holes. */
export async function fillRange(
  engine: Engine,
  from: readonly Page[],
  pages: readonly Page[],
  range: HoleRange,
  target: number,
  onFilled?: (filled: ReturnType<typeof fillBatch>, owners: Batch["owners"]) => void,
): Promise<{ pages: readonly Page[]; lastWidth: number }> {
  let holes = await findHoles(engine, from, pages, range);
  let lastWidth = Infinity, missing = target - liveIn(pages);
  const waiting: Chosen[] = [];
  while (holes.length > 0 && missing > 0) {
    const { rows, keys, least, isAll, owners } = await takeBatch(engine, holes);
    const filled = await engine.pool.run("fillBatch", {
      model: engine.model,
      rows,
      keys,
      least: isAll ? range.least ** 2 : least,
      most: missing,
    });
    onFilled?.(filled, owners);
    ({ lastWidth } = filled);
    missing -= filled.chosen.length;
    // The kernel stops at half of the widest hole.
    const isDone = missing === 0 || (isAll && range.widest <= 2 * range.least);
    range = { least: range.least, widest: Math.min(range.widest, 1.001 * Math.sqrt(lastWidth)) };
    holes = isDone ? [] : await narrowHoles(engine, holes, filled.rows, range);
    waiting.push({ chosen: filled.chosen, rows: filled.rows, owners });
    if (waiting.length === MOST_WAITING_BATCHES) {
      pages = await addPoints(engine, pages, waiting.splice(0));
    }
  }
  return { pages: await addPoints(engine, pages, waiting), lastWidth };
}
