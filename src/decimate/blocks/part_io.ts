/** Reads parts from the store, and writes what jobs made of them. */
import { REMOVED, UNKNOWN } from "../../kernel/rank.ts";
import { bytesOf, wordsOf } from "../../store/bytes.ts";
import type { Store } from "../../store/store.ts";
import type { Part } from "./block.ts";
import { type NewPage, type PageView, viewPage } from "./page.ts";

export interface LoadedPart extends PageView {
  /** Absent as in `Part`. */
  readonly ranks?: Int32Array;
}

export async function loadRanks(store: Store, { ranks }: Part): Promise<Int32Array | undefined> {
  return ranks && wordsOf(await store.get(ranks));
}

export async function loadPart(store: Store, part: Part): Promise<LoadedPart> {
  const [bytes, ranks] = await Promise.all([store.get(part.page), loadRanks(store, part)]);
  return { ...viewPage(bytes, part.rowCount), ranks };
}

export async function storePage(store: Store, path: string, page: NewPage): Promise<Part> {
  const { bytes, rowCount, box } = page;
  const stored = await store.put(bytes);
  return { path, page: stored, rowCount, live: rowCount, highestRank: UNKNOWN, box, reach: 0 };
}

/** The part with a new rank for each of its rows. */
export async function withRanks(store: Store, part: Part, ranks: Int32Array): Promise<Part> {
  let live = 0;
  let highestRank = REMOVED;
  for (let row = 0; row < ranks.length; row++) {
    live += +(ranks[row] !== REMOVED);
    if (ranks[row] > highestRank) highestRank = ranks[row];
  }
  return { ...part, ranks: await store.put(bytesOf(ranks)), live, highestRank };
}

/** The parts with a new rank for each of their live rows, given end to end. */
export async function withLiveRanks(
  store: Store,
  parts: readonly Part[],
  liveRanks: Int32Array,
): Promise<Part[]> {
  const updated: Part[] = [];
  let next = 0;
  for (const part of parts) {
    const ranks = (await loadRanks(store, part))?.slice() ?? new Int32Array(part.rowCount);
    for (let row = 0; row < ranks.length; row++) {
      if (ranks[row] !== REMOVED) ranks[row] = liveRanks[next++];
    }
    updated.push(await withRanks(store, part, ranks));
  }
  return updated;
}

/** Calls `visit` with the id and rank of each live point. */
export async function visitLive(
  store: Store,
  part: Part,
  { idAt, words }: { idAt: number; words: number },
  visit: (id: number, rank: number) => void,
): Promise<void> {
  const { rows, ranks } = await loadPart(store, part);
  for (let row = 0; row < part.rowCount; row++) {
    const rank = ranks ? ranks[row] : UNKNOWN;
    if (rank !== REMOVED) visit(rows[row * words + idAt] >>> 0, rank);
  }
}
