/**
 * A page of points: the bounds of each *chunk* of 64 rows, then the rows. Rows lie in a kd-tree's
 * order, so a chunk is compact and a neighbour's rim is a few whole chunks.
 */
import { type Box, boxOf, nowhere, unite } from "../../kernel/box.ts";
import type { KdTree } from "../../kernel/kd_tree.ts";
import { scratch, unclearedScratch } from "../../kernel/scratch.ts";
import { copyRow } from "./rows.ts";

export const CHUNK_ROWS = 64;
const BOX_BYTES = 48;

export interface PageView {
  readonly chunkBoxes: Float64Array;
  readonly rows: Int32Array;
}

/** A page that a job made, not yet stored. */
export interface NewPage {
  readonly bytes: Uint8Array;
  readonly rowCount: number;
  readonly box: Box;
}

export function viewPage(bytes: Uint8Array, rowCount: number): PageView {
  const chunks = Math.ceil(rowCount / CHUNK_ROWS);
  const rowsAt = chunks * BOX_BYTES;
  return {
    chunkBoxes: new Float64Array(bytes.buffer, bytes.byteOffset, 6 * chunks),
    rows: new Int32Array(bytes.buffer, bytes.byteOffset + rowsAt, (bytes.length - rowsAt) / 4),
  };
}

/** The tree's live (or removed) slots whose points are among the first `ownCount` of its input. */
export function ownSlots(tree: KdTree, ownCount: number, isAlive: 0 | 1 = 1): Int32Array {
  const slots = unclearedScratch(Int32Array, tree.count + 1);
  return slots.subarray(0, listSlots(tree, ownCount, isAlive, slots));
}

function listSlots(
  { count, order, alive }: KdTree,
  ownCount: number,
  isAlive: number,
  slots: Int32Array,
): number {
  let found = 0;
  for (let slot = 0; slot < count; slot++) {
    slots[found] = slot;
    found += +(alive[slot] === isAlive) & +(order[slot] < ownCount);
  }
  return found;
}

/** A page of the tree's points at `slots`. `rows` goes as the tree's input did. */
export function buildPage(
  tree: KdTree,
  slots: Int32Array,
  rows: Int32Array,
  words: number,
): NewPage {
  const rowCount = slots.length;
  const bytes = new Uint8Array(Math.ceil(rowCount / CHUNK_ROWS) * BOX_BYTES + 4 * words * rowCount);
  const page = viewPage(bytes, rowCount);
  const { order, positions } = tree;
  const chunk = scratch(Float64Array, 3 * CHUNK_ROWS);
  let box = nowhere();
  for (let first = 0; first < rowCount; first += CHUNK_ROWS) {
    const size = Math.min(CHUNK_ROWS, rowCount - first);
    for (let row = 0; row < size; row++) {
      const slot = slots[first + row];
      copyRow(rows, order[slot], page.rows, first + row, words);
      chunk[3 * row] = positions[3 * slot];
      chunk[3 * row + 1] = positions[3 * slot + 1];
      chunk[3 * row + 2] = positions[3 * slot + 2];
    }
    const chunkBox = boxOf(chunk, 0, size);
    page.chunkBoxes.set(chunkBox, 6 * first / CHUNK_ROWS);
    box = unite(box, chunkBox);
  }
  return { bytes, rowCount, box };
}
