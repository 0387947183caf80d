/** Reads pages from the store, and writes what jobs made of them. */
import { REMOVED, UNKNOWN } from "../../kernel/rank.ts";
import { bytesOf, freeNow, wordsOf } from "../../store/bytes.ts";
import type { Store } from "../../store/store.ts";
import { liveIn, type Page } from "./block.ts";
import type { Model } from "./neighbourhood.ts";
import { type NewPage, rowsStart } from "./page.ts";
import { idOf, type RowFormat } from "./rows.ts";
import { scalesOfPage } from "./scales.ts";

async function loadRanks(store: Store, { ranks }: Page): Promise<Int32Array | undefined> {
  return ranks && wordsOf(await store.blobs.get(ranks));
}

/** Takes the new page's bytes away. */
export async function storePage(store: Store, path: string, page: NewPage): Promise<Page> {
  const { bytes, rowCount, box } = page;
  const stored = await store.blobs.put(bytes);
  freeNow(bytes);
  return { path, rows: stored, rowCount, live: rowCount, highestRank: UNKNOWN, box, reach: 0 };
}

/** The same for a page whose scales later passes need. Its rows have so many `words`. */
export async function storeScaled(
  store: Store,
  path: string,
  page: NewPage,
  model: Model,
  words = model.format.words,
): Promise<Page> {
  const scales = scalesOfPage(model, page, words);
  return { ...await storePage(store, path, page), ...scales && { scales } };
}

/** The page with a new rank for each of its rows. */
export async function withRanks(store: Store, page: Page, ranks: Int32Array): Promise<Page> {
  let live = 0;
  let highestRank = REMOVED;
  for (let row = 0; row < ranks.length; row++) {
    live += +(ranks[row] !== REMOVED);
    if (ranks[row] > highestRank) highestRank = ranks[row];
  }
  return { ...page, ranks: await store.blobs.put(bytesOf(ranks)), live, highestRank };
}

/** Ranks that tell only which rows are REMOVED, and how many are not. */
export interface Survivors {
  readonly ranks: Int32Array;
  readonly live: number;
}

/** Like `withRanks`, but this thread need not look at any. It takes their memory away. */
export async function withSurvivors(
  store: Store,
  page: Page,
  { ranks, live }: Survivors,
): Promise<Page> {
  const highestRank = live > 0 ? UNKNOWN : REMOVED;
  const stored = await store.blobs.put(bytesOf(ranks));
  freeNow(ranks);
  return { ...page, ranks: stored, live, highestRank };
}

/** The pages with a new rank for each of their live rows, given end to end. */
export async function withLiveRanks(
  store: Store,
  pages: readonly Page[],
  liveRanks: Int32Array,
): Promise<Page[]> {
  const updated: Page[] = [];
  let next = 0;
  for (const page of pages) {
    const ranks = await loadRanks(store, page) ?? new Int32Array(page.rowCount);
    for (let row = 0; row < ranks.length; row++) {
      if (ranks[row] !== REMOVED) ranks[row] = liveRanks[next++];
    }
    updated.push(await withRanks(store, page, ranks));
  }
  return updated;
}

/** The ids of the live points, in the pages' order. */
export async function idsIn(
  store: Store,
  pages: readonly Page[],
  format: RowFormat,
): Promise<Float64Array> {
  const ids = new Float64Array(liveIn(pages));
  let next = 0;
  for (const page of pages) {
    const [bytes, ranks] = await Promise.all([store.blobs.get(page.rows), loadRanks(store, page)]);
    const rows = wordsOf(bytes.subarray(rowsStart(page.rowCount)));
    for (let row = 0; row < page.rowCount; row++) {
      if (ranks?.[row] !== REMOVED) ids[next++] = idOf(rows, row, format);
    }
    freeNow(bytes);
  }
  return ids;
}
