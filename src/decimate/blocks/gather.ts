/** Collects what a job needs into its scratch memory: a block's live points, then its rim. */
import { type Box, squaredGap } from "../../kernel/box.ts";
import { REMOVED, UNKNOWN } from "../../kernel/rank.ts";
import { scratch, unclearedScratch } from "../../kernel/scratch.ts";
import { readBlob } from "../../store/shared_blob.ts";
import type { LentBlock, LentPage, Rim } from "./lend.ts";
import { CHUNK_ROWS, rowsEnd, rowsStart } from "./page.ts";
import { copyRow } from "./rows.ts";

export interface Gathered {
  readonly rows: Int32Array;
  readonly ranks: Int32Array;
  /** From the surface. Absent if no page has any. */
  readonly offsets?: Uint8Array;
  readonly ownCount: number;
  readonly isRimCut: boolean;
}

/** A chunk on a surface is about ten spacings across. */
const NEAR_IN_DIAGONALS = 0.6;

interface Chunk {
  readonly page: OpenPage;
  readonly first: number;
  readonly count: number;
  /** Its gap, in its own diagonals. */
  readonly remoteness: number;
}

interface OpenPage {
  readonly lent: LentPage;
  readonly ranks?: Int32Array;
}

interface Target {
  readonly rows: Int32Array;
  readonly ranks: Int32Array;
  readonly offsets?: Uint8Array;
  readonly words: number;
  filled: number;
}

/** The rim is made of whole chunks, so some of its points lie beyond its width. */
export function gather({ box, own, around, rim }: LentBlock, words: number): Gathered {
  const wanted: Chunk[] = [];
  for (const page of around) listChunks(open(page), box, rim, wanted);
  const chunks = withinBudget(wanted, rim.mostPoints);
  // Removed rows are read too, and then written over.
  const room = own.reduce((sum, { rowCount }) => sum + rowCount, chunks.length * CHUNK_ROWS);
  const rows = unclearedScratch(Int32Array, room * words);
  const hasAny = [...own, ...around].some((page) => hasOffsets(page, words));
  const offsets = hasAny ? scratch(Uint8Array, room) : undefined;
  const target = { rows, ranks: unclearedScratch(Int32Array, room), offsets, words, filled: 0 };
  for (const page of own) copyRows(open(page), 0, page.rowCount, false, target);
  const ownCount = target.filled;
  for (const [page, ofPage] of Map.groupBy(chunks, (chunk) => chunk.page)) {
    for (let index = 0; index < ofPage.length; index++) {
      const { first } = ofPage[index];
      while (ofPage[index + 1]?.first === ofPage[index].first + CHUNK_ROWS) index++;
      const end = Math.min(page.lent.rowCount, ofPage[index].first + CHUNK_ROWS);
      copyRows(page, first, end, rim.withRemoved ?? false, target);
    }
  }
  return {
    rows: rows.subarray(0, target.filled * words),
    ranks: target.ranks.subarray(0, target.filled),
    offsets: offsets?.subarray(0, target.filled),
    ownCount,
    isRimCut: chunks.length < wanted.length,
  };
}

function hasOffsets({ rows, rowCount }: LentPage, words: number): boolean {
  return rows.bytes > rowsEnd(rowCount, words);
}

function open(lent: LentPage): OpenPage {
  const ranks = lent.ranks && readBlob(lent.ranks, 0, unclearedScratch(Int32Array, lent.rowCount));
  return { lent, ranks };
}

function listChunks(page: OpenPage, box: Box, rim: Rim, chunks: Chunk[]): void {
  const { lent: { rows, rowCount }, ranks } = page;
  const boxes = readBlob(rows, 0, unclearedScratch(Float64Array, rowsStart(rowCount) / 8));
  for (let first = 0, at = 0; first < rowCount; first += CHUNK_ROWS, at += 6) {
    const squared = squaredGap(box, boxes, at);
    if (squared > rim.most ** 2) continue;
    const gap = Math.sqrt(squared);
    const diagonal = Math.hypot(
      boxes[at + 3] - boxes[at],
      boxes[at + 4] - boxes[at + 1],
      boxes[at + 5] - boxes[at + 2],
    );
    if (gap > Math.max(rim.least, NEAR_IN_DIAGONALS * diagonal)) continue;
    const end = Math.min(rowCount, first + CHUNK_ROWS);
    let count = end - first;
    if (ranks && !rim.withRemoved) {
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
  { lent, ranks }: OpenPage,
  first: number,
  end: number,
  withRemoved: boolean,
  target: Target,
): void {
  const { rows, words, filled: start } = target;
  const place = rows.subarray(start * words, (start + end - first) * words);
  readBlob(lent.rows, rowsStart(lent.rowCount) + 4 * words * first, place);
  if (!ranks) {
    // Offsets serve to choose among rows, so a page whose rows have been judged needs none.
    if (hasOffsets(lent, words)) {
      const offsets = target.offsets!.subarray(start, start + end - first);
      readBlob(lent.rows, rowsEnd(lent.rowCount, words) + first, offsets);
    }
    target.ranks.fill(UNKNOWN, start, target.filled += end - first);
    return;
  }
  let filled = start;
  for (let row = first; row < end; row++) {
    if (ranks[row] === REMOVED && !withRemoved) continue;
    copyRow(rows, start + row - first, rows, filled, words);
    target.ranks[filled++] = ranks[row];
  }
  target.filled = filled;
}
