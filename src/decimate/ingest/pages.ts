/** Makes pages of rows, with one point in each cell of a grid. */
import { apportion } from "../../kernel/apportion.ts";
import type { CellGrid } from "../../kernel/cell_grid.ts";
import { planBlocks } from "../blocks/block.ts";
import { storeScaled } from "../blocks/page_io.ts";
import { defineJob } from "../passes/engine.ts";
import type { Dealt, Layer } from "../passes/layer.ts";
import { definePass } from "../passes/pass.ts";
import { sweep } from "../passes/sweep.ts";
import type { Step } from "../state.ts";
import { gridOf, guessRadius, measuredSample } from "../survey/plan.ts";
import { withNormals } from "./normals.ts";
import { makePage } from "./page_jobs.ts";
import { dealAll, takeRows, unsortedIn } from "./unsorted.ts";

/** What a trial elimination found in a small part of the cloud. */
export interface Patch {
  /** The ranks at which its points would be removed, rising. */
  readonly ranks: Int32Array;
  /** Among the patches. */
  readonly weight: number;
}

const runMakePage = defineJob(makePage);

/** It also tries elimination in about so many `patches`, which fall evenly among the rows. */
export const makePages = definePass({
  name: "page",
  phase: { name: "sorting", share: 0.13 },
  async work(region, rows: Dealt | Layer, orders: { grid: CellGrid; patches: number }) {
    const blocks = await unsortedIn(region, rows, (pages) => planBlocks(pages, region.blockPoints));
    const sizes = blocks.map(({ size }) => size), { store } = region;
    const counts = apportion(
      orders.patches * (sizes.reduce((a, b) => a + b, 0) / rows.live),
      sizes,
    );
    const sorted = await sweep(region, blocks.keys(), (block) => sizes[block], async (block) => {
      const task = { model: rows.model, grid: orders.grid, patches: counts[block] };
      const { made, patches } = await takeRows(
        store,
        blocks[block],
        (lent) => runMakePage(region, { ...task, rows: lent }),
      );
      // Patches were spread by the rows before pre-thinning, of which some blocks keep more.
      const weight = made.rowCount / sizes[block];
      const page = await storeScaled(store, blocks[block].path, made, rows.model);
      return { page, patches: patches.map((ranks): Patch => ({ ranks, weight })) };
    });
    return {
      pages: sorted.map(({ page }) => page),
      found: sorted.flatMap(({ patches }) => patches),
    };
  },
  combine: (first, second) => [...first, ...second],
});

/** Stores every distinct point, for a method under which any may win. */
export const storeAll: Step = {
  async take(run, state) {
    const { plan, plan: { target } } = state;
    const sample = measuredSample(state.unstored!.sample, plan.reading.metric);
    const likelyRadius = target && guessRadius(sample, target), grid = gridOf(plan, sample, 0);
    const dealt = await dealAll(run, state, sample);
    const { pages } = await makePages(run.executor, dealt, { grid, patches: 0 });
    const next = pages.live > (target ?? 0) ? undefined : "end";
    return { kept: await withNormals(run, pages), likelyRadius, unstored: undefined, next };
  },
};
