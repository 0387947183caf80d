/**
 * Parts a region's close pairs and fills its holes, the widest first, beyond what the count needs.
 * The driver then keeps the widest of all regions, which are those that one run would have filled.
 *
 * Whether a hole is filled depends only on a chain of ever wider holes, each beside the last. So with
 * a halo, both sides of a border decide alike.
 */
import { blockOf, type Page } from "../../decimate/blocks/block.ts";
import { pageOfRows } from "../../decimate/blocks/hole_jobs.ts";
import { formatWithWidths, keysOf, rowsWithoutWidths } from "../../decimate/blocks/keyed_rows.ts";
import { lendBlock, wholeRim } from "../../decimate/blocks/lend.ts";
import { gatherTrimmed } from "../../decimate/blocks/neighbourhood.ts";
import { storePage } from "../../decimate/blocks/page_io.ts";
import type { RowFormat } from "../../decimate/blocks/rows.ts";
import { withFilled } from "../../decimate/refine/filled.ts";
import { withClearance } from "../../decimate/refine/pairs.ts";
import { fillRange } from "../../decimate/refine/widest_first.ts";
import { scramble } from "../../kernel/hash.ts";
import type { HoleRange } from "../../kernel/holes.ts";
import { allIndices } from "../../kernel/indices.ts";
import { withScratch } from "../../kernel/scratch.ts";
import { bytesOf, concatenate, wordsOf } from "../../store/bytes.ts";
import { saveKeys } from "../work/sorted_keys.ts";
import { ownAmong, withHalo } from "./halo.ts";
import { type Listed, sendIds, spacingIn } from "./kept_ids.ts";
import type { ListFacts, Lists, Workshop } from "./workshop.ts";

/** A chain would have to run straight across this many of the widest holes, in the order of their widths. */
const HALO_WIDTHS = 12;

export interface Filling {
  readonly kept: Lists;
  /** The points that may fill holes. */
  readonly from: Lists;
  readonly clearance: number;
  readonly ranges: readonly HoleRange[];
}

/** The region's keys are the bits of the squared widths, which sort as those do. */
export async function fill(
  shop: Workshop,
  region: number,
  { kept, from, clearance, ranges }: Filling,
): Promise<Listed & Record<"pages" | "filled", ListFacts>> {
  const { engine } = shop, { format } = engine.model;
  const { widest } = ranges[0], halo = HALO_WIDTHS * widest;
  const withRim = await withHalo(shop, region, kept, 1.01 * (halo + widest + clearance));
  const parted = await withClearance(engine, withRim, clearance);
  const all = await withHalo(shop, region, from, halo);

  const wide = formatWithWidths(format), parts: Uint8Array[] = [];
  const { box } = blockOf("", ownAmong(region, all));
  let pages: readonly Page[] = parted;
  for (const range of ranges) {
    const filled = await fillRange(engine, all, pages, range);
    for (const page of filled) {
      using block = await lendBlock(
        engine.store,
        { pages: [], box },
        [{ pages: [page] }],
        wholeRim(0),
      );
      parts.push(withScratch(() => bytesOf(gatherTrimmed(block, wide).rows.slice())));
    }
    pages = await withFilled(engine, pages, all, filled);
  }
  const own = wordsOf(concatenate(parts)), widths = keysOf(own, wide);
  const rows = rowsWithoutWidths(own, format.words, widestFirst(own, widths, wide));
  await saveKeys(shop.pathOf(region, "keys"), [new BigInt64Array(widths.buffer)]);
  const filled = rows.length > 0
    ? [await storePage(engine.store, "", pageOfRows(rows, format, true))]
    : [];
  return {
    sent: await sendIds(shop, region, ownAmong(region, parted), rows),
    spacing: await spacingIn(shop, region, ownAmong(region, pages)),
    ...await shop.keep(region, { pages: ownAmong(region, parted), filled }),
  };
}

/** The order of the rows. Equal widths go by chance, so that any number of them is evenly spread. */
function widestFirst(
  rows: Int32Array,
  widths: Float64Array,
  { words, idAt }: RowFormat,
): Int32Array {
  const tieOf = (row: number): number => scramble(rows[row * words + idAt]);
  return allIndices(widths.length).sort((a, b) => widths[b] - widths[a] || tieOf(a) - tieOf(b));
}
