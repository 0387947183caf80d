/** Finds the strays of `noise=drop`, before anything is stored or counted. */
import { NO_TERMS } from "../../kernel/cost_terms.ts";
import { nearRim } from "../blocks/lend.ts";
import { storePage } from "../blocks/page_io.ts";
import { takeRows } from "../ingest/unsorted.ts";
import { defineBlockPass } from "../passes/block_pass.ts";
import { defineJob } from "../passes/engine.ts";
import type { Dealt } from "../passes/layer.ts";
import { definePass } from "../passes/pass.ts";
import { sweep } from "../passes/sweep.ts";
import type { Step } from "../state.ts";
import { measuredSample, planFrom } from "../survey/plan.ts";
import { withoutStrays } from "./classified.ts";
import { digestBlock, digestFormat, judgeDigests } from "./jobs.ts";

/** So fine that blocks are cut wherever it suits. */
const NO_VOXEL_EDGE = 2 ** -40;
/** The steps that store every point, and so can take the rows that were dealt here. */
const STORING_ALL = ["pickCandidates", "storeAll"];

const runDigestBlock = defineJob(digestBlock);

const digestBlocks = definePass({
  name: "digest",
  phase: { name: "finding noise", share: 0.07 },
  async work(region, dealt: Dealt, { keepsRows }: { keepsRows: boolean }) {
    const { store } = region, { model } = dealt;
    const digests = await sweep(
      region,
      await region.blocksOf(dealt),
      ({ size }) => size,
      async (block) => {
        const page = await takeRows(
          store,
          block,
          (rows) => runDigestBlock(region, { model, rows }),
          keepsRows,
        );
        return await storePage(store, block.path, page);
      },
    );
    return { digests };
  },
});

const findStrays = defineBlockPass<object>({
  name: "strays",
  phase: { name: "finding noise", share: 0.03 },
  blockShare: () => 0.5,
  rim: (_, blockPoints) => nearRim(blockPoints),
  job: (task) => ({ page: judgeDigests(task) }),
});

/** It judges in three dimensions, since a stray is not isolated in plan. */
export const dropStrays: Step = {
  async take(run, { plan, recipe, unstored }) {
    if (plan.eligible === 0) return {};
    const { executor } = run, given = unstored!.sample, { reading } = plan;
    const metric = reading.metric && { ...reading.metric, isPlan: false };
    const sample = measuredSample(given, metric);
    // Masses of copies would all land in one block. Otherwise copies must stay, to go with their like.
    const copies = (given.positions.length - sample.positions.length) / 3 / given.share;
    const grid = copies > 4 * run.blockPoints
      ? { edge: 0, origin: [0, 0, 0] as const, heaviest: 1, terms: NO_TERMS }
      : undefined;
    const keepsRows = !grid && !reading.metric?.isPlan && STORING_ALL.includes(recipe.steps[1]);
    const model = keepsRows
      ? plan.model
      : { ...plan.model, terms: NO_TERMS, format: executor.formatFor(metric, 0) };
    const dealt = await executor.deal({
      model,
      reading: { ...reading, metric, terms: model.terms },
      sample,
      voxelEdge: NO_VOXEL_EDGE,
      grid,
    });
    const { digests } = await digestBlocks(executor, dealt, { keepsRows });
    const format = digestFormat(model.format);
    const judged = { ...digests, model: { ...model, terms: NO_TERMS, format } };
    const { pages: strays } = await findStrays(executor, judged, {});
    await executor.dropStrays(strays);
    const survey = { ...plan, ...await withoutStrays(run, plan, strays.live) };
    const left = keepsRows && survey.strays === strays.live
      ? { ...dealt, live: dealt.live - strays.live, strays }
      : undefined;
    await executor.keepOnly(left ? [left] : []);
    return { plan: planFrom(run, survey, given), unstored: { sample: given, dealt: left } };
  },
};
