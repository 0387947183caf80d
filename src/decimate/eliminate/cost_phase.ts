/** The cost phase: every live point's exact cost. */
import { longestEdge } from "../../kernel/box.ts";
import type { VoxelGrid } from "../../store/voxel_grid.ts";
import { type Block, liveIn, type Page, planBlocks } from "../blocks/block.ts";
import { lendBlock } from "../blocks/lend.ts";
import { withLiveRanks } from "../blocks/page_io.ts";
import { sweepWithNeighbours } from "../blocks/sweep.ts";
import type { Engine } from "../engine.ts";
import type { BlockCosts, PartialCosts } from "./cost_job.ts";

export interface CostPhase {
  /** The share of the time left that it is expected to take. */
  readonly share: number;
  /** Whether the pages that are returned hold the new ranks. */
  readonly updates: boolean;
  /** Given to list the points and their costs in the history. */
  readonly voxels?: VoxelGrid;
}

export async function computeCosts(
  engine: Engine,
  pages: readonly Page[],
  { share, updates, voxels }: CostPhase,
): Promise<Page[]> {
  engine.progress.begin("computing costs", share, liveIn(pages));
  const blocks = planBlocks(pages, engine.blockPoints);
  const updated = await sweepWithNeighbours(engine, blocks, async (block, findNeighbours) => {
    const neighbours = await findNeighbours();
    const { ranks, reach, columns } = await measureBlock(engine, block, neighbours, voxels);
    if (columns) await engine.history!.addSurvivors(columns);
    if (!updates) return block.pages;
    const ranked = await withLiveRanks(engine.store, block.pages, ranks);
    return ranked.map((page) => ({ ...page, reach: Math.min(reach, Number.MAX_VALUE) }));
  });
  return updated.flat();
}

/** Tries a rim that usually does, and a wider one for the points whose neighbours may lie beyond it. */
async function measureBlock(
  { store, model, pool, blockPoints }: Engine,
  block: Block,
  neighbours: readonly Block[],
  voxels?: VoxelGrid,
): Promise<BlockCosts> {
  const measure = async (
    width: number,
    known?: Float64Array,
  ): Promise<BlockCosts | PartialCosts> => {
    const rim = { least: width, most: width, mostPoints: 2 * blockPoints };
    using lent = await lendBlock(store, block, neighbours, rim);
    const neighbourBoxes = neighbours.map(({ box }) => box);
    return await pool.run("measureCosts", { model, block: lent, neighbourBoxes, voxels, known });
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
