/** Terrain is stored as the input has it, heights and all, in blocks that are cut in plan. */
import { UsageError } from "../../cloud/errors.ts";
import { allIndices } from "../../kernel/indices.ts";
import { planBlocks } from "../blocks/block.ts";
import { gather } from "../blocks/gather.ts";
import { lendBlock } from "../blocks/lend.ts";
import type { BlockTask } from "../blocks/neighbourhood.ts";
import { buildPage } from "../blocks/page.ts";
import { storePage } from "../blocks/page_io.ts";
import { packRows, type RowFormat, unpackRows } from "../blocks/rows.ts";
import { makePages } from "../ingest/pages.ts";
import { dealSource } from "../ingest/unsorted.ts";
import { defineJob } from "../passes/engine.ts";
import type { Layer } from "../passes/layer.ts";
import { definePass, type Executor } from "../passes/pass.ts";
import { sweep } from "../passes/sweep.ts";
import { measure, type Metric } from "../source/metric.ts";
import type { Plan, Step } from "../state.ts";
import { gridOf, measuredSample, modelFor } from "../survey/plan.ts";

export const storeTerrain: Step = {
  async take(run, { plan, unstored }) {
    if (plan.reading.metric?.isGeocentric) {
      throw new UsageError(
        "a tolerance with distance=2d needs heights, but the input's coordinates are geocentric; " +
          "reproject it to a map grid, or leave distance at 3d",
      );
    }
    const { executor } = run, { sample: given } = unstored!;
    const sample = measuredSample(given, { isPlan: true, heightScale: 1 });
    const reading = { ...plan.reading, metric: undefined }, grid = gridOf(plan, sample, 0);
    const model = modelFor(run, reading);
    const dealt = await dealSource(
      run,
      { ...plan, model, reading },
      sample,
      sample.hasCopies ? grid : undefined,
    );
    const { pages } = await makePages(executor, dealt, { grid, patches: 0 });
    return {
      kept: pages,
      unstored: undefined,
      next: pages.live > (plan.target ?? 0) ? undefined : "end",
    };
  },
};

const flattenBlock = defineJob(function flattenBlock(
  { model: { format }, block, flat, metric }: BlockTask & { flat: RowFormat; metric: Metric },
) {
  const { rows: given } = gather(block, format.words), points = unpackRows(given, format);
  const positions = measure(points.positions, metric), all = allIndices(points.ids.length);
  const rows = packRows(points, all, flat);
  for (let row = 1; flat.hasWideIds && row <= all.length; row++) {
    rows[row * flat.words - 1] = given[row * format.words - 1];
  }
  return buildPage({ positions, rows }, all, flat.words);
});

const flattenBlocks = definePass({
  name: "flatten",
  phase: { name: "checking", share: 0.02 },
  isLight: true,
  async work(region, kept: Layer, orders: { flat: RowFormat; metric: Metric }) {
    const { store } = region, blocks = planBlocks(region.pagesOf(kept), region.blockPoints);
    const pages = await sweep(region, blocks, ({ live }) => live, async (own) => {
      using block = await lendBlock(store, own);
      const page = await flattenBlock(region, { ...orders, model: kept.model, block });
      return await storePage(store, own.path, page);
    });
    return { pages };
  },
});

/** The kept points as any other run in plan leaves them. */
export async function inPlan(
  executor: Executor,
  kept: Layer,
  { model, reading }: Plan,
): Promise<Layer> {
  const { pages } = await flattenBlocks(executor, kept, {
    flat: model.format,
    metric: reading.metric!,
  });
  return { ...pages, model };
}
