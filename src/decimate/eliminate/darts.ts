/** The one round of `even` and `best`: each block is seeded, eliminated and settled in one job. */
import type { Disks } from "../../kernel/even.ts";
import { type Block, liveIn, type Page, planBlocks } from "../blocks/block.ts";
import { lendBlock } from "../blocks/lend.ts";
import { storePage, withRanks } from "../blocks/page_io.ts";
import { sweepInTurn } from "../blocks/sweep.ts";
import { type Engine, runPass } from "../engine.ts";
import { effortOf } from "../options.ts";
import type { RunState, Step } from "../state.ts";

/** A neighbour that has not had its turn is thinned along this far, so that no border is an edge. */
export const RIM_SPACINGS = 3.2;
/** A count this far off would show in the spacing, so the round is done again. */
const TOLERANCE = 0.03, LEAST_TARGET = 3000, MOST_TRIES = 3;

export async function throwDarts(engine: Engine, before: RunState): Promise<Step> {
  const { target } = before.plan;
  let disks = before.plan.disks!;
  for (let tries = 1;; tries++) {
    const pages = await runPass(engine, thinBlocks, before, disks);
    const excess = liveIn(pages) / (target ?? 0);
    if (!(target! >= LEAST_TARGET && Math.abs(excess - 1) > TOLERANCE && tries < MOST_TRIES)) {
      const plan = { ...before.plan, disks };
      const state: RunState = { ...before, plan, pages, next: "refine", round: before.round + 1 };
      return { state, wUp: disks.limit / disks.spacing ** 2, dirty: 0, restores: true };
    }
    const widening = Math.sqrt(excess);
    disks = { ...disks, radius: widening * disks.radius, spacing: widening * disks.spacing };
  }
}

/** Some blocks that take their turns, and the pages of the others around them. */
export interface Turns {
  readonly blocks: readonly Block[];
  readonly waiting: readonly Page[];
  readonly finished: readonly Page[];
}

export async function thinBlocks(
  engine: Engine,
  before: Pick<RunState, "plan" | "pages" | "round">,
  disks: Disks,
  some?: Turns,
): Promise<Page[]> {
  const { store, model, pool, blockPoints, settings: { mode } } = engine;
  const blocks = some?.blocks ?? planBlocks(before.pages, blockPoints);
  const width = RIM_SPACINGS * disks.spacing;
  const rim = { least: width, most: width, mostPoints: Math.max(3 * blockPoints, 1 << 15) };
  const settings = { model, disks, heaviest: before.plan.heaviest, effort: effortOf(mode) };
  const kept: Page[] = [];
  engine.progress.begin(
    `round ${before.round + 1}`,
    mode === "best" ? 0.9 : 0.6,
    liveIn(before.pages),
  );
  await sweepInTurn(engine, blocks, width, async (index, neighbours) => {
    const { path, box } = blocks[index];
    const waiting = [
      ...neighbours.filter((other) => !kept[other]).map((other) => blocks[other]),
      { pages: some?.waiting ?? [] },
    ];
    const finished = [{ pages: neighbours.flatMap((other) => kept[other] ?? []) }, {
      pages: some?.finished ?? [],
    }];
    using block = await lendBlock(store, blocks[index], waiting, rim);
    using chosen = await lendBlock(store, { pages: [], box }, finished, {
      ...rim,
      withRemoved: true,
    });
    const { page, ranks } = await pool.run("thinBlock", { ...settings, block, chosen });
    kept[index] = await withRanks(store, await storePage(store, path, page), ranks);
  });
  return kept;
}
