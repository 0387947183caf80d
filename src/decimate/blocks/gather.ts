/** Collects what a job needs into one buffer: a block's points, then its neighbours' rim. */
import { type Box, squaredGap } from "../../kernel/box.ts";
import { REMOVED, UNKNOWN } from "../../kernel/rank.ts";
import type { Store } from "../../store/store.ts";
import type { Block, Page } from "./block.ts";
import { CHUNK_ROWS } from "./page.ts";
import { type LoadedPage, loadPage } from "./page_io.ts";
import { copyRow } from "./rows.ts";

/** Which of the neighbours' points belong to a rim. Distances are from the block's bounds. */
export interface Rim {
  /** All points within this are wanted. */
  readonly least: number;
  /** Those within this are wanted too where they lie only a few of their own spacings away. */
  readonly most: number;
  /** If more are wanted, those that are the fewest of their own spacings away are taken. */
  readonly mostPoints: number;
  /** Whether removed points come too, in the block and in its rim. */
  readonly withRemoved?: { readonly own: boolean; readonly rim: boolean };
}

export const NO_RIM: Rim = { least: 0, most: 0, mostPoints: 0 };

export interface Gathered {
  readonly rows: Int32Array;
  readonly ranks: Int32Array;
  readonly ownCount: number;
  readonly box: Box;
  /** Rim points beyond this came along with their chunk, and are of no use. */
  readonly rimWidth: number;
  readonly isRimCut: boolean;
}

/** A chunk on a surface is about ten spacings across. */
const NEAR_IN_DIAGONALS = 0.6;

interface Chunk {
  readonly page: Page;
  readonly first: number;
  readonly count: number;
  /** Its gap, in its own diagonals. */
  readonly remoteness: number;
}

export async function gather(
  store: Store,
  words: number,
  block: Block,
  neighbours: readonly Block[],
  rim: Rim,
): Promise<Gathered> {
  const { own: allOwn = false, rim: allRim = false } = rim.withRemoved ?? {};
  const wanted: Chunk[] = [];
  for (const page of neighbours.flatMap(({ pages }) => pages)) {
    if (squaredGap(block.box, page.box) > rim.most ** 2 || (page.live === 0 && !allRim)) continue;
    listChunks(page, await loadPage(store, page), block.box, rim, wanted);
  }
  const chunks = withinBudget(wanted, rim.mostPoints);
  const ownCount = allOwn ? block.pages.reduce((sum, page) => sum + page.rowCount, 0) : block.live;
  const count = chunks.reduce((sum, chunk) => sum + chunk.count, ownCount);
  const target = { rows: new Int32Array(count * words), ranks: new Int32Array(count), filled: 0 };
  for (const page of block.pages) {
    copyRows(await loadPage(store, page), 0, page.rowCount, allOwn, words, target);
  }
  for (const [page, ofPage] of Map.groupBy(chunks, (chunk) => chunk.page)) {
    const loaded = await loadPage(store, page);
    for (const { first } of ofPage) {
      copyRows(loaded, first, Math.min(page.rowCount, first + CHUNK_ROWS), allRim, words, target);
    }
  }
  const { rows, ranks } = target;
  const isRimCut = chunks.length < wanted.length;
  return { rows, ranks, ownCount, box: block.box, rimWidth: rim.most, isRimCut };
}

function listChunks(page: Page, loaded: LoadedPage, box: Box, rim: Rim, chunks: Chunk[]): void {
  const { chunkBoxes: boxes, ranks } = loaded;
  for (let first = 0, at = 0; first < page.rowCount; first += CHUNK_ROWS, at += 6) {
    const squared = squaredGap(box, boxes, at);
    if (squared > rim.most ** 2) continue;
    const gap = Math.sqrt(squared);
    const diagonal = Math.hypot(
      boxes[at + 3] - boxes[at],
      boxes[at + 4] - boxes[at + 1],
      boxes[at + 5] - boxes[at + 2],
    );
    if (gap > Math.max(rim.least, NEAR_IN_DIAGONALS * diagonal)) continue;
    const end = Math.min(page.rowCount, first + CHUNK_ROWS);
    let count = end - first;
    if (ranks && !rim.withRemoved?.rim) {
      for (let row = first; row < end; row++) count -= +(ranks[row] === REMOVED);
    }
    if (count > 0) chunks.push({ page, first, count, remoteness: gap / diagonal || 0 });
  }
}

function withinBudget(chunks: Chunk[], mostPoints: number): Chunk[] {
  if (chunks.reduce((sum, chunk) => sum + chunk.count, 0) <= mostPoints) return chunks;
  let taken = 0;
  return chunks.toSorted((a, b) => a.remoteness - b.remoteness || 0)
    .filter((chunk) => (taken += chunk.count) <= mostPoints);
}

function copyRows(
  { rows, ranks }: LoadedPage,
  first: number,
  end: number,
  withRemoved: boolean,
  words: number,
  target: { rows: Int32Array; ranks: Int32Array; filled: number },
): void {
  let filled = target.filled;
  if (ranks) {
    for (let row = first; row < end; row++) {
      if (ranks[row] === REMOVED && !withRemoved) continue;
      copyRow(rows, row, target.rows, filled, words);
      target.ranks[filled++] = ranks[row];
    }
  } else {
    target.rows.set(rows.subarray(first * words, end * words), filled * words);
    target.ranks.fill(UNKNOWN, filled, filled += end - first);
  }
  target.filled = filled;
}
