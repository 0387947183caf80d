/**
 * Fills all holes of a range, in the order of their widths across all blocks. Each block fills what
 * it can be sure of. The holes that are left along the borders are few, so their blocks merge, and
 * do the same. Only holes about as wide as the blocks must go in batches, one after the other.
 */
import type { HoleRange } from "../../kernel/holes.ts";
import { blobsOf, type Block, liveIn, type Page, planBlocks } from "../blocks/block.ts";
import { BoxIndex } from "../blocks/box_index.ts";
import { blocksByPath, type Holes, sampleStride, storeHoles, takeBatch } from "../blocks/holes.ts";
import { formatWithWidths } from "../blocks/keyed_rows.ts";
import { lendBlock, wholeRim } from "../blocks/lend.ts";
import { storePage } from "../blocks/page_io.ts";
import { sweep } from "../blocks/sweep.ts";
import type { Engine } from "../engine.ts";

/** A pass that leaves more than this share of its holes is followed by a batch. */
const MOST_LEFT = 0.5;

/**
 * Pages of the points of `from` that fill holes among the `kept` ones. Their rows end with the
 * squared widths at which they did, and their boxes overlap.
 */
export async function fillRange(
  engine: Engine,
  from: readonly Page[],
  kept: readonly Page[],
  range: HoleRange,
): Promise<Page[]> {
  const { store, model, pool, blockPoints } = engine;
  engine.progress.begin("refining", 0.4, liveIn(from));
  let { filled, unsure } = await fillBlocks(engine, blocksByPath(from), kept, range, false);
  for (let before = Infinity; unsure.length > 0;) {
    const waiting = unsure.map(({ page }) => page), added: Page[] = [];
    let isDone = false;
    if (liveIn(waiting) > MOST_LEFT * before) {
      const { rows, least, isAll } = await takeBatch(
        engine,
        unsure,
        formatWithWidths(model.format),
      );
      const task = { model, rows, least: isAll ? range.least ** 2 : least };
      added.push(await storePage(store, "", await pool.run("fillBatch", task)));
      range = { ...range, widest: Math.min(range.widest, 1.001 * Math.sqrt(task.least)) };
      isDone = isAll;
    }
    const blocks = isDone ? [] : planBlocks(waiting, blockPoints);
    const next = await fillBlocks(engine, blocks, added, range, true);
    store.blobs.discard(blobsOf(waiting));
    filled = [...filled, ...added, ...next.filled];
    [unsure, before] = [next.unsure, liveIn(waiting)];
  }
  return filled;
}

async function fillBlocks(
  engine: Engine,
  blocks: readonly Block[],
  kept: readonly Page[],
  range: HoleRange,
  hasWidths: boolean,
): Promise<{ filled: Page[]; unsure: Holes[] }> {
  const { store, model, pool } = engine;
  const [keptIndex, blockIndex] = [kept, blocks].map((all) =>
    new BoxIndex(all.map(({ box }) => box))
  );
  const rim = wholeRim(1.001 * range.widest);
  const task = { model, range, hasWidths, stride: sampleStride(engine) };
  const sizeOf = (index: number): number => hasWidths ? 0 : blocks[index].live;
  const results = await sweep(engine, blocks.keys(), sizeOf, async (index) => {
    const own = blocks[index];
    const near = keptIndex.near(own.box, rim.most).map((page) => kept[page]);
    const others = blockIndex.around(index, rim.most).map((other) => blocks[other].box);
    using block = await lendBlock(store, own, [{ pages: near }], rim);
    const { filled, unsure } = await pool.run("fillBlock", { ...task, block, others });
    block[Symbol.dispose]();
    store.blobs.setAside(blobsOf(own.pages));
    return {
      filled: filled.rowCount > 0 ? [await storePage(store, own.path, filled)] : [],
      unsure: await storeHoles(engine, own.path, unsure),
    };
  });
  return {
    filled: results.flatMap(({ filled }) => filled),
    unsure: results.flatMap(({ unsure }) => unsure),
  };
}
