/**
 * Stores the points for darts. Every point is stored, so that no hole can hide. In each cell of a
 * fine grid, the one nearest the surface and the centre is a *candidate*; the others are *spares*.
 */
import { joinArrays } from "../../store/bytes.ts";
import { blocksByPath } from "../blocks/block.ts";
import { storeScaled } from "../blocks/page_io.ts";
import { withNormals } from "../ingest/normals.ts";
import { splitBlock, type Splitting } from "../ingest/page_jobs.ts";
import { dealAll, takeRows, unsortedIn } from "../ingest/unsorted.ts";
import { defineJob } from "../passes/engine.ts";
import { type Dealt, joined, type Layer } from "../passes/layer.ts";
import { definePass } from "../passes/pass.ts";
import { sweep } from "../passes/sweep.ts";
import type { Step } from "../state.ts";
import { gridOf, guessRadius, measuredSample } from "../survey/plan.ts";
import { runPilots } from "./pilots.ts";
import { dartStyleOf } from "./style.ts";

/** Beyond these, the candidates are picked again on a better grid. */
const COARSEST = 0.4, FINEST = 0.14;
/** The census counts cells this many edges wide, in a sample of about this many. */
const CENSUS_EDGES = 3, CENSUS_CELLS = 40_000;
const MOST_TRIES = 12;

const runSplitBlock = defineJob(splitBlock);

const splitBlocks = definePass({
  name: "sort",
  phase: { name: "sorting", share: 0.15 },
  async work(region, rows: Dealt | Layer, splitting: Splitting) {
    const { store } = region, blocks = await unsortedIn(region, rows, blocksByPath);
    const sorted = await sweep(region, blocks, ({ size }) => size, async (block) => {
      const { candidates, spares, cells } = await takeRows(
        store,
        block,
        (lent) => runSplitBlock(region, { model: rows.model, rows: lent, ...splitting }),
      );
      return {
        page: await storeScaled(store, block.path, candidates, rows.model),
        spares: spares.rowCount > 0
          ? [await storeScaled(store, block.path, spares, rows.model)]
          : [],
        cells,
      };
    });
    return {
      picked: sorted.map(({ page }) => page),
      spares: sorted.flatMap(({ spares }) => spares),
      found: [joinArrays(Float64Array, sorted.map(({ cells }) => cells))],
    };
  },
  combine: (first, second) => [...first, ...second],
});

/** It also sizes the disks, since their size decides on which grid the candidates must be picked. */
export const pickCandidates: Step = {
  async take(run, state) {
    const { executor } = run, { plan, plan: { target, eligible } } = state;
    const sample = measuredSample(state.unstored!.sample, plan.reading.metric);
    const style = dartStyleOf(state.recipe);
    let grid = gridOf(
      plan,
      sample,
      style.edge * (plan.radius ?? guessRadius(sample, target!)),
    );
    let rows: Dealt | Layer = await dealAll(run, state, sample);
    for (let tries = 1;; tries++) {
      const censusGrid = { ...grid, edge: CENSUS_EDGES * grid.edge };
      const share = Math.min(1, CENSUS_CELLS / (target ?? eligible / 10));
      // The number of distinct points matters only where it may be near the target.
      const dropsCopies = tries > 1 || 3 * (target ?? 0) > eligible;
      const splitting = {
        grid,
        censusGrid,
        share,
        dropsCopies,
        radius: grid.edge / style.edge,
        metric: plan.reading.metric,
      };
      const { picked, spares, found: cells } = await splitBlocks(executor, rows, splitting);
      await executor.keepOnly([picked, spares]);
      const candidates = await withNormals(run, picked, false),
        all: Layer = joined(candidates, spares);
      if (all.live <= (target ?? 0)) return { kept: all, unstored: undefined, next: "end" };

      const isLastTry = tries === MOST_TRIES;
      const { disks, radius } = await executor.sample(
        "pilots",
        (region) =>
          runPilots(region, state, {
            candidates,
            distinct: all.live,
            census: { cells, share, grid: censusGrid },
            radius: grid.edge / style.edge,
            least: isLastTry || spares.live < 0.02 * all.live ? 0 : grid.edge / COARSEST,
            most: isLastTry ? Infinity : grid.edge / FINEST,
          }),
      );
      if (disks) return { kept: candidates, candidates, spares, disks, unstored: undefined };
      [grid, rows] = [{ ...grid, edge: style.edge * radius }, all];
    }
  },
};
