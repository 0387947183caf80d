/**
 * Fills all holes of a range, in the order of their widths across all blocks. Each block fills what
 * it can be sure of. The holes that are left along the borders are few, so their blocks merge, and
 * do the same; and so do those along the borders of regions. Only holes about as wide as the blocks
 * must go in batches, one after the other.
 */
import type { Box } from "../../kernel/box.ts";
import type { HoleRange } from "../../kernel/holes.ts";
import {
  blobsOf,
  type Block,
  blocksByPath,
  liveIn,
  type Page,
  planBlocks,
} from "../blocks/block.ts";
import { lendBlock, RIM_MARGIN, wholeRim } from "../blocks/lend.ts";
import type { Model } from "../blocks/neighbourhood.ts";
import { storePage } from "../blocks/page_io.ts";
import { widestScale } from "../blocks/scales.ts";
import { defineJob } from "../passes/engine.ts";
import { joined, type Layer } from "../passes/layer.ts";
import { definePass, type Executor, type Phase } from "../passes/pass.ts";
import { boxesOf, longestOf, pagesAmong, type Region } from "../passes/region.ts";
import { sweep } from "../passes/sweep.ts";
import { type Holes, sampleStride, storeHoles, takeBatch } from "./batches.ts";
import { fillBatch, fillBlock } from "./fill_jobs.ts";
import { formatWithWidths } from "./keyed_rows.ts";

interface Filling {
  readonly model: Model;
  readonly range: HoleRange;
  /** Where the holes of other regions may lie. */
  readonly outside: readonly Box[];
}

/** A pass that leaves more than this share of its holes is followed by a batch. */
const MOST_LEFT = 0.5;

const runFillBlock = defineJob(fillBlock), runFillBatch = defineJob(fillBatch);

/**
 * The points of `from` that fill holes among the `kept` ones. Their rows end with the squared widths
 * at which they did, and their pages' boxes overlap.
 */
export async function fillRange(
  executor: Executor,
  from: Layer,
  kept: Layer,
  range: HoleRange,
  phase?: Phase,
): Promise<Layer> {
  const { filled, unsure } = await fillRegions(executor, from, { kept, range }, phase);
  if (unsure.live === 0) return filled;
  return joined(filled, (await fillBorders(executor, unsure, { range })).filled);
}

const fillRegions = definePass({
  name: "fill",
  phase: { name: "refining", share: 0.4 },
  async work(region, from: Layer, { kept, range }: { kept: Layer; range: HoleRange }) {
    const blocks = blocksByPath(region.pagesOf(from));
    const around = (layer: Layer): Page[] =>
      region.othersNear(layer, boxesOf(blocks), longestOf(reachesOf(blocks, range))).flatMap((
        { pages },
      ) => pages);
    const filling = { model: from.model, range, outside: boxesOf(around(from)) };
    const near = [...region.pagesOf(kept), ...around(kept)];
    return await fillUnsure(
      region,
      filling,
      await fillBlocks(region, filling, blocks, near, false),
    );
  },
});

const fillBorders = definePass({
  name: "borders",
  phase: { name: "refining", share: 0.05 },
  isLight: true,
  isWhole: true,
  async work(region, unsure: Layer, { range }: { range: HoleRange }) {
    const filling = { model: unsure.model, range, outside: [] };
    const blocks = planBlocks(region.pagesOf(unsure), region.blockPoints);
    return await fillUnsure(region, filling, await fillBlocks(region, filling, blocks, [], true));
  },
});

/** Goes on until no hole is unsure, or until those that are may hang on other regions. */
async function fillUnsure(
  region: Region,
  { model, range, outside }: Filling,
  { filled, unsure }: { filled: Page[]; unsure: Holes[] },
): Promise<{ filled: Page[]; unsure: Page[] }> {
  const { store, blockPoints } = region;
  for (let before = Infinity; unsure.length > 0;) {
    const waiting = unsure.map(({ page }) => page), added: Page[] = [];
    let isDone = false;
    if (liveIn(waiting) > MOST_LEFT * before) {
      if (outside.length > 0) return { filled, unsure: waiting };
      const { rows, least, isAll } = await takeBatch(
        region,
        unsure,
        formatWithWidths(model.format),
      );
      const task = { model, rows, least: isAll ? range.least ** 2 : least };
      added.push(await storePage(store, "", await runFillBatch(region, task)));
      range = { ...range, widest: Math.min(range.widest, RIM_MARGIN * Math.sqrt(task.least)) };
      isDone = isAll;
    }
    const blocks = isDone ? [] : planBlocks(waiting, blockPoints);
    const next = await fillBlocks(region, { model, range, outside }, blocks, added, true);
    store.blobs.discard(blobsOf(waiting));
    filled = [...filled, ...added, ...next.filled];
    [unsure, before] = [next.unsure, liveIn(waiting)];
  }
  return { filled, unsure: [] };
}

function reachesOf(blocks: readonly Block[], { widest }: HoleRange): number[] {
  return blocks.map((block) => RIM_MARGIN * widest * widestScale(block));
}

async function fillBlocks(
  region: Region,
  { model, range, outside }: Filling,
  blocks: readonly Block[],
  kept: readonly Page[],
  hasWidths: boolean,
): Promise<{ filled: Page[]; unsure: Holes[] }> {
  const { store } = region, reaches = reachesOf(blocks, range);
  // The two are looked up at once. A box that is no page's is where other holes lie.
  const rivals = [...boxesOf(blocks), ...outside].map((box) => ({ box }));
  const near = await pagesAmong<Page | { box: Box }>(
    region,
    [...kept, ...rivals],
    boxesOf(blocks),
    reaches,
  );
  const task = { model, range, hasWidths, stride: sampleStride(region) };
  const sizeOf = (index: number): number => hasWidths ? 0 : blocks[index].live;
  const results = await sweep(region, blocks.keys(), sizeOf, async (index) => {
    const own = blocks[index], pages = near[index].filter((found) => "rows" in found);
    const others = boxesOf(
      near[index].filter((found) => !("rows" in found) && found !== rivals[index]),
    );
    using block = await lendBlock(store, own, [{ pages }], wholeRim(reaches[index]));
    const { filled, unsure } = await runFillBlock(region, { ...task, block, others });
    block[Symbol.dispose]();
    store.blobs.setAside(blobsOf(own.pages));
    return {
      filled: filled.rowCount > 0 ? [await storePage(store, own.path, filled)] : [],
      unsure: await storeHoles(
        region,
        own.path,
        unsure,
        model,
        formatWithWidths(model.format).words,
      ),
    };
  });
  return {
    filled: results.flatMap(({ filled }) => filled),
    unsure: results.flatMap(({ unsure }) => unsure),
  };
}
