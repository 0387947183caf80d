/**
 * The option `density`. A radius cannot hold one: the fewer points there are to choose from, the
 * fewer it keeps. So each square of a grid has a quota, and its points are spread within that.
 */
import { gather } from "../blocks/gather.ts";
import { lendBlock, NO_RIM, wholeRim } from "../blocks/lend.ts";
import type { Model } from "../blocks/neighbourhood.ts";
import { storePage } from "../blocks/page_io.ts";
import { type LentRows, readRows } from "../ingest/page_jobs.ts";
import { dealAll, takeRows, unsortedIn } from "../ingest/unsorted.ts";
import { defineBlockPass } from "../passes/block_pass.ts";
import { defineJob } from "../passes/engine.ts";
import type { Dealt } from "../passes/layer.ts";
import { definePass } from "../passes/pass.ts";
import { sweep } from "../passes/sweep.ts";
import { defineTurnPass } from "../passes/turns.ts";
import type { SquareGrid, Step } from "../state.ts";
import { measuredSample } from "../survey/plan.ts";
import { CANDIDATE_QUOTAS, type Narrowing, pageOfCandidates } from "./candidates.ts";
import { gridFor, lengthOf } from "./grid.ts";
import { allotQuotas, QUOTA_REACH } from "./quotas.ts";
import { spreadQuotas } from "./spread.ts";

/** Small squares follow the input's density closely. */
const LEAST_QUOTA = 16;
/**
 * Crowns catch more pulses than gaps do, so evening those out shifts a forest's cover. For pulses,
 * a square is about as large as a crown, in square metres, if its quota allows that.
 */
const CROWN_AREA = 50, MOST_QUOTA = 100;

const runPageOfRows = defineJob(function pageOfRows(
  task: Narrowing & { model: Model; rows: LentRows[] },
) {
  return pageOfCandidates(readRows(task.rows, task.model.format.words), task.model, task);
});
const runSpreadQuotas = defineJob(spreadQuotas);

const storeCandidates = definePass({
  name: "squares",
  phase: { name: "sorting", share: 0.2 },
  async work(region, dealt: Dealt, orders: Narrowing) {
    const { store } = region, task = { ...orders, model: dealt.model };
    let found = 0;
    const blocks = await unsortedIn(region, dealt);
    const pages = await sweep(region, blocks, ({ size }) => size, async (block) => {
      const made = await takeRows(store, block, (rows) => runPageOfRows(region, { ...task, rows }));
      found = Math.max(found, made.fullest);
      return await storePage(store, block.path, made.page);
    });
    return { pages, found };
  },
  combine: (first, second) => Math.max(first, second),
});

const narrowCandidates = defineBlockPass<Narrowing, number>({
  name: "narrow",
  phase: { name: "sorting", share: 0.05 },
  rim: () => NO_RIM,
  job(task) {
    const { rows } = gather(task.block, task.model.format.words);
    const { page, fullest } = pageOfCandidates(rows, task.model, task);
    return { page, found: fullest };
  },
  combine: Math.max,
});

const allot = defineBlockPass<{ grid: SquareGrid }>({
  name: "allot",
  phase: { name: "thinning", share: 0.15 },
  rim: ({ grid }) => wholeRim(lengthOf(QUOTA_REACH, grid)),
  job: (task) => ({ ranks: allotQuotas(task) }),
});

const spacingOf = ({ grid }: { grid: SquareGrid }): number => lengthOf(grid.quota ** -0.5, grid);

const spread = defineTurnPass<{ grid: SquareGrid }>({
  name: "spread",
  phase: { name: "thinning", share: 0.4 },
  reach: spacingOf,
  async turn(region, { model, block: own, finished }, orders) {
    const { store } = region, rim = wholeRim(spacingOf(orders));
    using block = await lendBlock(store, own);
    using chosen = await lendBlock(store, { pages: [], box: own.box }, [{ pages: finished }], rim);
    const page = await runSpreadQuotas(region, { ...orders, model, block, chosen });
    return await storePage(store, own.path, page);
  },
});

/** Unlike other methods it keeps points that coincide in plan, since a sparse place loses none. */
export const storeBySquares: Step = {
  async take(run, state) {
    const { executor } = run, { plan } = state;
    const given = state.unstored!.sample, sample = measuredSample(given, plan.reading.metric);
    const wanted = plan.model.terms.height ? Math.round(CROWN_AREA * run.settings.density!) : 0;
    const quota = Math.max(LEAST_QUOTA, Math.min(MOST_QUOTA, wanted));
    const grid = await gridFor(run, plan, sample, quota);
    // Copies are merged on the way only if there are enough to overfill a block.
    const copies = (given.positions.length - sample.positions.length) / 3 / given.share;
    const hasCopies = sample.hasCopies && copies > 4 * run.blockPoints;
    const dealt = await dealAll(run, state, { ...sample, hasCopies });
    let { pages, found = 0 } = await storeCandidates(executor, dealt, { grid, draw: 0 });
    // A square that spanned many blocks still has the candidates of each.
    for (let draw = 1; found > 4 * CANDIDATE_QUOTAS * quota; draw++) {
      ({ pages, found = 0 } = await narrowCandidates(executor, pages, { grid, draw }));
      await executor.keepOnly([pages]);
    }
    return { kept: pages, squares: grid, unstored: undefined };
  },
};

export const fillQuotas: Step = {
  startsRound: true,
  async take(run, { kept, squares }) {
    const orders = { grid: squares! };
    const { pages } = await allot(run.executor, kept, orders);
    return { kept: await spread(run.executor, pages, orders) };
  },
};
