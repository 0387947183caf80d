/** Collects what a job needs into one buffer: a block's points, then its neighbours' rim. */
import { type Box, squaredGap } from "../../kernel/box.ts";
import { REMOVED, UNKNOWN } from "../../kernel/rank.ts";
import type { Store } from "../../store/store.ts";
import type { Block, Part } from "./block.ts";
import { CHUNK_ROWS } from "./page.ts";
import { type LoadedPart, loadPart } from "./part_io.ts";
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
  readonly part: Part;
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
  for (const part of neighbours.flatMap(({ parts }) => parts)) {
    if (squaredGap(block.box, part.box) > rim.most ** 2 || (part.live === 0 && !allRim)) continue;
    listChunks(part, await loadPart(store, part), block.box, rim, wanted);
  }
  const chunks = withinBudget(wanted, rim.mostPoints);
  const ownCount = allOwn ? block.parts.reduce((sum, part) => sum + part.rowCount, 0) : block.live;
  const count = chunks.reduce((sum, chunk) => sum + chunk.count, ownCount);
  const target = { rows: new Int32Array(count * words), ranks: new Int32Array(count), filled: 0 };
  for (const part of block.parts) {
    copyRows(await loadPart(store, part), 0, part.rowCount, allOwn, words, target);
  }
  for (const [part, ofPart] of Map.groupBy(chunks, (chunk) => chunk.part)) {
    const loaded = await loadPart(store, part);
    for (const { first } of ofPart) {
      copyRows(loaded, first, Math.min(part.rowCount, first + CHUNK_ROWS), allRim, words, target);
    }
  }
  const { rows, ranks } = target;
  const isRimCut = chunks.length < wanted.length;
  return { rows, ranks, ownCount, box: block.box, rimWidth: rim.most, isRimCut };
}

function listChunks(part: Part, loaded: LoadedPart, box: Box, rim: Rim, chunks: Chunk[]): void {
  const { chunkBoxes: boxes, ranks } = loaded;
  for (let first = 0, at = 0; first < part.rowCount; first += CHUNK_ROWS, at += 6) {
    const squared = squaredGap(box, boxes, at);
    if (squared > rim.most ** 2) continue;
    const gap = Math.sqrt(squared);
    const diagonal = Math.hypot(
      boxes[at + 3] - boxes[at],
      boxes[at + 4] - boxes[at + 1],
      boxes[at + 5] - boxes[at + 2],
    );
    if (gap > Math.max(rim.least, NEAR_IN_DIAGONALS * diagonal)) continue;
    const end = Math.min(part.rowCount, first + CHUNK_ROWS);
    let count = end - first;
    if (ranks && !rim.withRemoved?.rim) {
      for (let row = first; row < end; row++) count -= +(ranks[row] === REMOVED);
    }
    if (count > 0) chunks.push({ part, first, count, remoteness: gap / diagonal || 0 });
  }
}

function withinBudget(chunks: Chunk[], mostPoints: number): Chunk[] {
  if (chunks.reduce((sum, chunk) => sum + chunk.count, 0) <= mostPoints) return chunks;
  let taken = 0;
  return chunks.toSorted((a, b) => a.remoteness - b.remoteness || 0)
    .filter((chunk) => (taken += chunk.count) <= mostPoints);
}

function copyRows(
  { rows, ranks }: LoadedPart,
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
