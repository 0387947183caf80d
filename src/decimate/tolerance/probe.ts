/** What a few blocks tell of a cloud, before any is chosen from. */
import { estimateNoise } from "../../kernel/tolerance/noise.ts";
import { planBlocks, someOf } from "../blocks/block.ts";
import { lendBlock } from "../blocks/lend.ts";
import { type BlockTask, openNeighbourhood } from "../blocks/neighbourhood.ts";
import { defineJob } from "../passes/engine.ts";
import type { Layer } from "../passes/layer.ts";
import type { Region } from "../passes/region.ts";
import { sweep } from "../passes/sweep.ts";
import { spacingOf } from "./reach.ts";

export interface Probe {
  /** The point spacing of a typical block. */
  readonly typical: number;
  /** The RMS of the scan's noise, or 0 if it cannot be told. */
  readonly noise: number;
}

const PROBED_BLOCKS = 5;

const noiseIn = defineJob(function noiseIn(task: BlockTask & { isTerrain: boolean }) {
  return estimateNoise(openNeighbourhood(task).positions, task.isTerrain);
});

export async function probe(region: Region, all: Layer, isTerrain: boolean): Promise<Probe> {
  const blocks = planBlocks(region.pagesOf(all), region.blockPoints);
  const noises = await sweep(region, someOf(blocks, PROBED_BLOCKS), () => 0, async (own) => {
    using block = await lendBlock(region.store, own);
    return await noiseIn(region, { model: all.model, block, isTerrain });
  });
  return {
    typical: median(blocks.map((block) => spacingOf(block, isTerrain))) ?? 0,
    noise: median(noises.filter((noise) => noise !== undefined)) ?? 0,
  };
}

function median(values: number[]): number | undefined {
  return values.sort((a, b) => a - b)[values.length >> 1];
}
