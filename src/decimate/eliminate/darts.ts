/** Elimination in `even` and `best`, within round 0: each block is seeded, eliminated and settled in one job. */
import type { Disks } from "../../kernel/even.ts";
import { blobsOf, type Block, liveIn, type Page, planBlocks } from "../blocks/block.ts";
import { lendBlock } from "../blocks/lend.ts";
import { storePage, withSurvivors } from "../blocks/page_io.ts";
import { sweepInTurn } from "../blocks/sweep.ts";
import { type Engine, runPass } from "../engine.ts";
import type { Plan, RunState, Step } from "../state.ts";
import { dartStyleOf } from "../survey/dart_style.ts";

/** A neighbour that has not had its turn is thinned along this far, so that no border is an edge. */
export const RIM_SPACINGS = 3.2;
/** A count too far off would show in the spacing, so the pass is then done again. */
const MOST_TRIES = 3;

export async function throwDarts(engine: Engine, before: RunState): Promise<Step> {
  const { target, disks: planned } = before.plan as Required<Plan>;
  const aim = (1 + dartStyleOf(engine.settings).margin) * target;
  // Tries are quick, and the effort is spent once the count is right.
  let disks = { ...planned, effort: target === undefined ? planned.effort : 1 };
  let pages = await runPass(engine, thinBlocks, before, disks);
  for (let tries = 1; target !== undefined && tries < MOST_TRIES; tries++) {
    const excess = liveIn(pages) / aim;
    if (Math.abs(excess - 1) < toleranceFor(target, planned.effort)) break;
    const widening = excess ** 0.55;
    disks = { ...disks, radius: widening * disks.radius, spacing: widening * disks.spacing };
    pages = await runPass(engine, thinBlocks, before, disks);
  }
  if (disks.effort < planned.effort) {
    disks = { ...disks, effort: planned.effort };
    pages = await runPass(engine, thinBlocks, before, disks);
  }
  const plan = { ...before.plan, disks };
  const state: RunState = { ...before, plan, pages, next: "refine" };
  return { state, wUp: disks.limit / disks.spacing ** 2, dirty: 0 };
}

/** The count of a few points is a matter of chance, and that of very many is dear to mend. */
function toleranceFor(target: number, effort: number): number {
  const wanted = effort > 1 ? 0.004 : target < 500_000 ? 0.015 : 0.025;
  return Math.max(wanted, 1 / Math.sqrt(target));
}

/** Some blocks that take their turns, and the pages of the others around them. */
export interface Turns {
  readonly blocks: readonly Block[];
  readonly waiting: readonly Page[];
  readonly finished: readonly Page[];
}

export async function thinBlocks(
  engine: Engine,
  before: Pick<RunState, "plan" | "pages">,
  disks: Disks,
  some?: Turns,
): Promise<Page[]> {
  const { store, model, pool, blockPoints } = engine;
  const blocks = some?.blocks ?? planBlocks(before.pages, blockPoints);
  const width = RIM_SPACINGS * disks.spacing;
  const rim = { least: width, most: width, mostPoints: Math.max(3 * blockPoints, 1 << 15) };
  const settings = { model, disks, heaviest: before.plan.heaviest };
  const kept: Page[] = [];
  engine.progress.begin(
    "round 0",
    disks.effort > 1 ? 0.9 : engine.settings.mode === "best" ? 0.08 : 0.6,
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
    const { page, ...own } = await pool.run("thinBlock", { ...settings, block, chosen });
    block[Symbol.dispose]();
    store.blobs.setAside(blobsOf(blocks[index].pages));
    kept[index] = await withSurvivors(store, await storePage(store, path, page), own);
  });
  return kept;
}
