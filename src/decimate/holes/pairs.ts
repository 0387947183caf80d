/** Parts the closest pairs, by dropping one point of each. */
import { findGaps } from "../../kernel/holes.ts";
import { REMOVED, UNKNOWN } from "../../kernel/rank.ts";
import { someOf } from "../blocks/block.ts";
import { lendBlock, type Rim, RIM_MARGIN, wholeRim } from "../blocks/lend.ts";
import { type BlockTask, openNeighbourhood } from "../blocks/neighbourhood.ts";
import { spacingsOf, widestScale } from "../blocks/scales.ts";
import { dartStyleOf } from "../darts/style.ts";
import { defineBlockPass } from "../passes/block_pass.ts";
import { defineJob } from "../passes/engine.ts";
import { boxesOf, pagesNear, type Region } from "../passes/region.ts";
import { sweep } from "../passes/sweep.ts";
import type { RunState, Step } from "../state.ts";

const SAMPLED_BLOCKS = 16;
/** So many more of the sampled points are dropped, at least, to make up for chance. */
const SURE_SAMPLES = 30;

/** With a count, the clearance is one that should leave fewer points even once its holes are filled. */
export const partPairs: Step = {
  startsRound: true,
  async take({ executor }, state) {
    const clearance = state.plan.radius ??
      await executor.sample("clearance", (region) => clearanceFor(region, state));
    const { pages } = await dropCrowded(executor, state.kept, { clearance });
    return { kept: pages, candidates: state.candidates ?? state.kept, clearance, hasCosts: false };
  },
};

/** Drops the points that it takes for no two to be closer than `clearance`. */
export const dropCrowded = defineBlockPass<{ clearance: number }>({
  name: "part",
  phase: { name: "refining", share: 0.15 },
  isLight: true,
  isScaled: true,
  rim: ({ clearance }) => rimOf(clearance),
  job(task) {
    const { positions, rows, ownCount } = openNeighbourhood(task), { clearance } = task;
    const gaps = findGaps(positions, spacingsOf(task.model, rows), ownCount, clearance),
      ranks = new Int32Array(ownCount);
    for (let point = 0; point < ownCount; point++) {
      ranks[point] = gaps[point] < clearance * clearance ? REMOVED : UNKNOWN;
    }
    return { ranks };
  },
});

function rimOf(distance: number): Rim {
  return wholeRim(RIM_MARGIN * distance);
}

/** For some of the block's points, the clearance at which they would be dropped, in reaches, rising. */
const sampleGaps = defineJob(function sampleGaps(task: BlockTask & { reach: number }) {
  const { positions, rows, ownCount } = openNeighbourhood(task);
  const gaps = findGaps(positions, spacingsOf(task.model, rows), ownCount, task.reach);
  const stride = ownCount > 2000 ? 4 : 1;
  return new Float32Array(Math.ceil(ownCount / stride))
    .map((_, index) => Math.sqrt(gaps[stride * index]) / task.reach).sort();
});

async function clearanceFor(
  region: Region,
  { plan: { target, eligible }, recipe, kept, disks, likelyRadius }: RunState,
): Promise<number> {
  const reach = disks?.spacing ?? likelyRadius!;
  const sampled = someOf(region.pagesOf(kept), SAMPLED_BLOCKS);
  const rims = sampled.map((page) => rimOf(reach * widestScale({ pages: [page] })));
  const near = await pagesNear(region, kept, boxesOf(sampled), rims.map(({ most }) => most));
  const found = await sweep(region, sampled.entries(), () => 0, async ([index, page]) => {
    const pages = near[index].filter(({ rows }) => rows.blob !== page.rows.blob);
    using block = await lendBlock(
      region.store,
      { pages: [page], box: page.box },
      [{ pages }],
      rims[index],
    );
    return await sampleGaps(region, { model: kept.model, block, reach });
  });
  const countBelow = (limit: number): number =>
    found.reduce((sum, list) => sum + firstWhere(list.length, (at) => list[at] >= limit), 0);
  const count = countBelow(Infinity);
  // In a thinly scanned place nothing is close, and nothing needs to go.
  const crowded = Math.min(1, 1.6 * countBelow(1) / count);
  const excess = Math.max(0, 1 - target! / kept.live);
  // Dropping the excess leaves holes too. Where few points go at all, few need to be chosen again.
  const share = excess + Math.min(
    dartStyleOf(recipe).dropped * crowded + excess,
    1 - target! / eligible + SURE_SAMPLES / count,
  );
  const dropped = Math.floor(share * count);
  // The widest gap that no more than so many lie below.
  const reached = found.map((list) =>
    list[firstWhere(list.length, (at) => countBelow(list[at]) > dropped) - 1] ?? 0
  );
  return reach * (dropped < count ? Math.max(...reached) : 1);
}

/** The first index below `end` that passes, or else `end`. All that follow it must pass too. */
function firstWhere(end: number, passes: (index: number) => boolean): number {
  let low = 0;
  while (low < end) {
    const middle = (low + end) >> 1;
    if (passes(middle)) end = middle;
    else low = middle + 1;
  }
  return low;
}
