/** The cost phase: every live point's exact cost. */
import { longestEdge } from "../../kernel/box.ts";
import type { VoxelGrid } from "../../store/voxel_grid.ts";
import { type Block, type Page, planBlocks } from "../blocks/block.ts";
import { lendBlock } from "../blocks/lend.ts";
import type { Model } from "../blocks/neighbourhood.ts";
import { withLiveRanks } from "../blocks/page_io.ts";
import { sweepWithNeighbours } from "../passes/block_pass.ts";
import { defineJob, type Engine } from "../passes/engine.ts";
import type { Layer } from "../passes/layer.ts";
import { definePass } from "../passes/pass.ts";
import { boxesOf, type Region } from "../passes/region.ts";
import { type BlockCosts, measureCosts, type PartialCosts } from "./cost_job.ts";

export interface Costing {
  /** Whether the pages that are returned hold the new ranks. */
  readonly updates: boolean;
  /** Given to list the points and their costs in the history. */
  readonly voxels?: VoxelGrid;
}

const runMeasureCosts = defineJob(measureCosts);

export const computeCosts = definePass({
  name: "costs",
  phase: { name: "computing costs", share: 0.05 },
  work: costsInRegion,
});

export async function costsInRegion(
  region: Region,
  layer: Layer,
  { updates, voxels }: Costing,
): Promise<{ pages: Page[] }> {
  const blocks = planBlocks(region.pagesOf(layer), region.blockPoints);
  const updated = await sweepWithNeighbours(region, layer, blocks, undefined, async (own, near) => {
    const { ranks, reach, columns } = await measureBlock(region, layer.model, own, near, voxels);
    if (columns) await region.history!.addSurvivors(columns);
    if (!updates) return own.pages;
    const ranked = await withLiveRanks(region.store, own.pages, ranks);
    return ranked.map((page) => ({ ...page, reach: Math.min(reach, Number.MAX_VALUE) }));
  });
  return { pages: updated.flat() };
}

/** Tries a rim that usually does, and a wider one for the points whose neighbours may lie beyond it. */
async function measureBlock(
  engine: Engine,
  model: Model,
  block: Block,
  neighbours: readonly Block[],
  voxels?: VoxelGrid,
): Promise<BlockCosts> {
  const measure = async (
    width: number,
    known?: Float64Array,
  ): Promise<BlockCosts | PartialCosts> => {
    const rim = { least: width, most: width, mostPoints: 2 * engine.blockPoints };
    using lent = await lendBlock(engine.store, block, neighbours, rim);
    const neighbourBoxes = boxesOf(neighbours);
    return await runMeasureCosts(engine, { model, block: lent, neighbourBoxes, voxels, known });
  };
  const spacing = longestEdge(block.box) / Math.sqrt(block.live);
  const width = Math.max(
    2 * Math.sqrt(model.k) * spacing,
    ...block.pages.map(({ reach }) => 1.4 * reach),
  );
  const costs = await measure(width);
  if (!("known" in costs)) return costs;
  const completed = await measure(costs.reach, costs.known) as BlockCosts;
  return { ...completed, reach: Math.max(width, completed.reach) };
}
