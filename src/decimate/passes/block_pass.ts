/** The usual kind of pass: a job for each block of a layer, which also reads a rim of the others. */
import { type Box, squaredGap } from "../../kernel/box.ts";
import type { Store } from "../../store/store.ts";
import { blobsOf, type Block, type Page, planBlocks } from "../blocks/block.ts";
import { lendBlock, type Rim, scaledRim } from "../blocks/lend.ts";
import type { BlockTask, Model } from "../blocks/neighbourhood.ts";
import type { NewPage } from "../blocks/page.ts";
import { storeScaled, withLiveRanks, withRanks } from "../blocks/page_io.ts";
import { widestScale } from "../blocks/scales.ts";
import { defineJob } from "./engine.ts";
import type { Layer } from "./layer.ts";
import { definePass, type Executor, type Phase } from "./pass.ts";
import { blocksAround, boxesOf, type Distances, type Region } from "./region.ts";
import { sweep } from "./sweep.ts";

export interface BlockPass<Orders, Found> {
  readonly name: string;
  readonly phase: Phase;
  readonly isLight?: boolean;
  /** Its blocks have this share of the usual size. At 0, no pages are merged. */
  blockShare?(orders: Orders): number;
  /** How far around a block its job reads. A rim without a limit of points is complete. */
  rim(orders: Orders, blockPoints: number): Rim;
  /** Whether that is in the scale of each block, where the spacing varies. */
  readonly isScaled?: boolean;
  /** Tells the blocks that stay as they are. */
  skips?(block: Block, orders: Orders): boolean;
  job(task: Orders & NeighbourTask): BlockResult<Found>;
  combine?(first: Found, second: Found): Found;
}

export interface NeighbourTask extends BlockTask {
  /** Of the blocks that the rim is from. */
  readonly neighbourBoxes: readonly Box[];
}

export interface BlockResult<Found = never> {
  /** Takes the place of the block's pages. */
  readonly page?: NewPage;
  /** For the rows of `page`; without one, for the block's live points. A rank can be REMOVED. */
  readonly ranks?: Int32Array;
  readonly found?: Found;
}

/** No job sees another's result, so any can run at once, in any order. */
export function defineBlockPass<Orders, Found = never>(
  { rim: rimFor, skips, job, blockShare, isScaled, combine, ...declared }: BlockPass<
    Orders,
    Found
  >,
): (
  executor: Executor,
  layer: Layer,
  orders: Orders,
  phase?: Phase,
) => Promise<{ readonly pages: Layer; readonly found?: Found }> {
  const run = defineJob(job, declared.name);
  const combineAny = (first?: Found, second?: Found): Found | undefined =>
    first === undefined || second === undefined ? first ?? second : combine!(first, second);
  async function work(
    region: Region,
    layer: Layer,
    orders: Orders,
  ): Promise<{ pages: Page[]; found: Found | undefined }> {
    const common = rimFor(orders, region.blockPoints);
    const rimOf = (block: Block): Rim => isScaled ? scaledRim(common, widestScale(block)) : common;
    const blocks = planBlocks(
      region.pagesOf(layer),
      (blockShare?.(orders) ?? 1) * region.blockPoints,
    );
    const distance = common.mostPoints === Infinity
      ? blocks.map((own) => rimOf(own).most)
      : undefined;
    const results = await sweepWithNeighbours(region, layer, blocks, distance, async (own, all) => {
      if (skips?.(own, orders)) return { pages: own.pages, found: undefined };
      const rim = rimOf(own);
      const near = all.filter(({ box }) => squaredGap(own.box, box) <= rim.most ** 2);
      using block = await lendBlock(region.store, own, near, rim);
      const task = { ...orders, model: layer.model, block, neighbourBoxes: boxesOf(near) };
      const result = await run(region, task);
      return {
        pages: await pagesAfter(region.store, layer.model, own, result),
        found: result.found,
      };
    });
    return {
      pages: results.flatMap(({ pages }) => pages),
      found: results.map(({ found }) => found).reduce(combineAny, undefined),
    };
  }
  return definePass({ ...declared, work, combine: combineAny });
}

async function pagesAfter(
  store: Store,
  model: Model,
  own: Block,
  { page, ranks }: BlockResult<unknown>,
): Promise<readonly Page[]> {
  if (!page) return ranks ? await withLiveRanks(store, own.pages, ranks) : own.pages;
  if (page.rowCount === 0) return [];
  const reach = Math.max(...own.pages.map(({ reach }) => reach));
  const stored = { ...await storeScaled(store, own.path, page, model), reach };
  return [ranks ? await withRanks(store, stored, ranks) : stored];
}

/** Runs `work` on each block, with its neighbours as {@link blocksAround} gives them. */
export async function sweepWithNeighbours<Result>(
  region: Region,
  layer: Layer,
  blocks: readonly Block[],
  distance: Distances | undefined,
  work: (block: Block, neighbours: Block[]) => Promise<Result>,
): Promise<Result[]> {
  const neighbours = await blocksAround(region, layer, blocks, distance);
  // The pass begins at the end where the last one stopped, whose pages are still in the cache.
  const isBackwards = newestBlobOf(blocks.at(-1)) > newestBlobOf(blocks.at(0));
  const inTurn = <Item>(items: Item[]): Item[] => isBackwards ? items.reverse() : items;
  return inTurn(
    await sweep(
      region,
      inTurn([...blocks.keys()]),
      (block) => blocks[block].live,
      (block) => work(blocks[block], neighbours[block]),
    ),
  );
}

function newestBlobOf(block?: Block): number {
  return blobsOf(block?.pages ?? []).reduce((newest, { blob }) => Math.max(newest, blob), 0);
}
