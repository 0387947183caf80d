/** Finds the widest of the filled holes, to a count, and adds them to the kept points. */
import { scramble } from "../../kernel/hash.ts";
import type { HoleRange } from "../../kernel/holes.ts";
import { indicesWhere } from "../../kernel/indices.ts";
import { unclearedScratch } from "../../kernel/scratch.ts";
import { blobsOf, blocksByPath } from "../blocks/block.ts";
import { lendBlock, wholeRim } from "../blocks/lend.ts";
import { type BlockTask, gatherTrimmed } from "../blocks/neighbourhood.ts";
import { storeScaled } from "../blocks/page_io.ts";
import type { RowFormat } from "../blocks/rows.ts";
import { defineJob } from "../passes/engine.ts";
import { joined, type Layer } from "../passes/layer.ts";
import { compareKey, defineKeySearch } from "../passes/nth_key.ts";
import { definePass, type Executor } from "../passes/pass.ts";
import { boxesOf, pagesNear } from "../passes/region.ts";
import { sweep } from "../passes/sweep.ts";
import { coveringPaths } from "./batches.ts";
import { pageOfRows } from "./hole_jobs.ts";
import { formatWithWidths, rowsWithoutWidths } from "./keyed_rows.ts";

const KEY_WORDS = 4;

/**
 * A filled hole's key sorts as its width does, and then by chance: the high and the low half of its
 * squared width, a hash of its id, and any high bits of the id. No two holes have the same.
 */
function keysOfFilled(rows: Int32Array, { words, idAt, hasWideIds }: RowFormat): Uint32Array {
  const keys = unclearedScratch(Uint32Array, KEY_WORDS * rows.length / (words + 2));
  for (let at = 0, to = 0; at < rows.length; at += words + 2, to += KEY_WORDS) {
    keys[to] = rows[at + words + 1];
    keys[to + 1] = rows[at + words];
    keys[to + 2] = scramble(rows[at + idAt]);
    keys[to + 3] = hasWideIds ? rows[at + words - 1] : 0;
  }
  return keys;
}

const nthWidest = defineKeySearch({
  name: "widest",
  words: KEY_WORDS,
  keysIn: ({ model: { format }, block }) =>
    keysOfFilled(gatherTrimmed(block, formatWithWidths(format)).rows, format),
});

/** The key of the last of the `count` widest holes, and its squared width. */
export async function lastOfWidest(
  executor: Executor,
  filled: Layer,
  { least, widest }: HoleRange,
  count: number,
): Promise<{ key: number[]; width: number }> {
  const [, low, , high] = new Uint32Array(Float64Array.of(least * least, widest * widest).buffer);
  const { key } = await nthWidest(executor, filled, count - 1, [low, high]);
  return { key, width: new Float64Array(Uint32Array.of(key[1], key[0]).buffer)[0] };
}

/** A page of the filled holes in the block's rim whose keys are no lower than `lowest`. */
const takeFilled = defineJob(function takeFilled(
  { model: { format }, block, lowest }: BlockTask & { lowest: readonly number[] },
) {
  const { rows, ranks: { length } } = gatherTrimmed(block, formatWithWidths(format));
  const keys = keysOfFilled(rows, format);
  const taken = indicesWhere(length, (row) => compareKey(keys, KEY_WORDS * row, lowest) >= 0);
  return pageOfRows(rowsWithoutWidths(rows, format.words, taken), format, false);
});

const placeFilled = definePass({
  name: "add",
  phase: { name: "refining", share: 0.02 },
  isLight: true,
  async work(region, filled: Layer, orders: { kept: Layer; from: Layer; lowest: number[] }) {
    const { store } = region, { kept, from, lowest } = orders;
    const places = blocksByPath(region.pagesOf(from), coveringPaths(region.pagesOf(kept)));
    const near = await pagesNear(region, filled, boxesOf(places), 0);
    const added = await sweep(region, places.entries(), () => 0, async ([index, { path, box }]) => {
      if (near[index].length === 0) return [];
      using block = await lendBlock(
        store,
        { pages: [], box },
        [{ pages: near[index] }],
        wholeRim(0),
      );
      const page = await takeFilled(region, { model: filled.model, block, lowest });
      return page.rowCount > 0 ? [await storeScaled(store, path, page, filled.model)] : [];
    });
    store.blobs.discard(blobsOf(region.pagesOf(filled)));
    return { added: added.flat() };
  },
});

/**
 * The kept points, and the filled holes whose keys are no lower than `lowest`. Those get a page
 * beside each kept one, which spares rewriting it. The holes are of `from`, whose blocks' boxes
 * never meet. The pages of `filled` are freed.
 */
export async function withFilled(
  executor: Executor,
  kept: Layer,
  from: Layer,
  filled: Layer,
  lowest: number[] = [],
): Promise<Layer> {
  if (filled.live === 0) return kept;
  return joined(kept, (await placeFilled(executor, filled, { kept, from, lowest })).added);
}
