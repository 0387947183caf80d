/**
 * A page of points: the bounds of each *chunk* of 64 rows, then the rows. Rows lie in a spatial
 * order, so a chunk is compact and a neighbour's rim is a few whole chunks. Candidates and spares
 * that lie on a surface end with a byte for each row, its offset: see `kernel/surface.ts`.
 */
import { type Box, boxOf } from "../../kernel/box.ts";
import { type Address, copyIn, freshModule, viewAt } from "../../kernel/even_module.ts";
import type { KdTree } from "../../kernel/kd_tree.ts";
import { unclearedScratch } from "../../kernel/scratch.ts";
import { pickRows } from "./rows.ts";

export const CHUNK_ROWS = 64;
const BOX_BYTES = 48;

/** A page that a job made, not yet stored. */
export interface NewPage {
  readonly bytes: Uint8Array;
  readonly rowCount: number;
  readonly box: Box;
}

/** The byte at which a page's rows begin. */
export function rowsStart(rowCount: number): number {
  return Math.ceil(rowCount / CHUNK_ROWS) * BOX_BYTES;
}

/** The byte at which they end, and any offsets begin. */
export function rowsEnd(rowCount: number, words: number): number {
  return rowsStart(rowCount) + 4 * words * rowCount;
}

/** Makes pages of some rows. It serves until another kernel is called. */
export class PageMaker {
  readonly module: ReturnType<typeof freshModule> = freshModule();
  readonly positions: Address;
  readonly #rows: Address;

  constructor(positions: Float64Array, rows: Int32Array, private readonly words: number) {
    this.positions = copyIn(positions);
    this.#rows = copyIn(rows);
  }

  /** Puts a list of points in a spatial order. */
  sort(list: Address, count: number): void {
    this.module.sortAlongCurve(this.positions, list, 0, count);
  }

  pageOf(list: Address, rowCount: number, offsets: Address = 0): NewPage {
    const size = rowsEnd(rowCount, this.words) + (offsets ? 4 * Math.ceil(rowCount / 4) : 0);
    const page = this.module.reserve(size);
    this.module.fillPage(this.positions, this.#rows, this.words, offsets, list, rowCount, page);
    const box = boxOf(viewAt(Float64Array, page, rowsStart(rowCount) / 8));
    return { bytes: viewAt(Uint8Array, page, size).slice(), rowCount, box };
  }
}

/** A page of some `points` of the rows. They are sorted, in place, unless they are in order. */
export function buildPage(
  { positions, rows }: { positions: Float64Array; rows: Int32Array },
  points: Int32Array,
  words: number,
  isInOrder = false,
  offsets?: Uint8Array,
): NewPage {
  const maker = new PageMaker(positions, rows, words);
  const list = copyIn(points);
  if (!isInOrder) {
    maker.sort(list, points.length);
    points.set(viewAt(Int32Array, list, points.length));
  }
  return maker.pageOf(list, points.length, copyIn(offsets));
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

/** A page of the tree's points at `slots`. `rows` and `offsets` go as the tree's input did. */
export function pageOfTree(
  { positions, order }: KdTree,
  slots: Int32Array,
  rows: Int32Array,
  words: number,
  offsets?: Uint8Array,
): NewPage {
  const bySlot = offsets?.map((_, slot) => offsets[order[slot]]);
  return buildPage({ positions, rows: pickRows(rows, order, words) }, slots, words, true, bySlot);
}
