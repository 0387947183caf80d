/** Estimates the median distance from a kept point to the nearest other. */
import { KdTree } from "../../kernel/kd_tree.ts";
import { liveIn, planBlocks, someOf } from "../blocks/block.ts";
import { lendBlock } from "../blocks/lend.ts";
import { type BlockTask, openNeighbourhood } from "../blocks/neighbourhood.ts";
import { defineJob } from "../passes/engine.ts";
import type { Layer } from "../passes/layer.ts";
import type { Region } from "../passes/region.ts";
import { sweep } from "../passes/sweep.ts";

const SAMPLED_BLOCKS = 6;
const SAMPLES = 600;

const sampleSpacings = defineJob(function sampleSpacings(task: BlockTask & { samples: number }) {
  const { positions, ownCount } = openNeighbourhood(task), tree = new KdTree(positions);
  const [slots, squared] = [new Int32Array(2), new Float64Array(2)];
  const length = ownCount < 2 ? 0 : Math.min(task.samples, ownCount);
  return Array.from({ length }, (_, index) => {
    const at = 3 * Math.floor(index * ownCount / length);
    tree.nearest(positions[at], positions[at + 1], positions[at + 2], slots, squared);
    return Math.sqrt(squared[1]);
  });
});

export async function medianSpacing(region: Region, kept: Layer): Promise<number> {
  const blocks = someOf(planBlocks(region.pagesOf(kept), region.blockPoints), SAMPLED_BLOCKS);
  const live = liveIn(blocks.flatMap((block) => block.pages));
  const samples = await sweep(region, blocks, () => 0, async (own) => {
    using block = await lendBlock(region.store, own);
    const samples = Math.ceil(SAMPLES * own.live / live);
    return await sampleSpacings(region, { model: kept.model, block, samples });
  });
  const spacings = Float64Array.from(samples.flat()).sort();
  return spacings[spacings.length >> 1] ?? 0;
}
