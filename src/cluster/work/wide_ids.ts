/** A point's id is its place among all inputs. Beyond 32 bits, its row has one more word for it. */
import type { RowFormat } from "../../decimate/blocks/rows.ts";

const WORD = 2 ** 32;

/** The format for ids below `end`. */
export function formatForIds(format: RowFormat, end: number): RowFormat {
  return end > WORD ? { ...format, words: format.words + 1, hasWideIds: true } : format;
}

/** Turns ids within a share into those of the run. */
export function renumberFrom(firstId: number, rows: Int32Array, format: RowFormat): void {
  const { idAt, words, hasWideIds } = format;
  for (let at = 0; at < rows.length; at += words) {
    const id = firstId + (rows[at + idAt] >>> 0);
    rows[at + idAt] = id;
    if (hasWideIds) rows[at + words - 1] = id / WORD;
  }
}

export function idOf(
  rows: Int32Array,
  row: number,
  { idAt, words, hasWideIds }: RowFormat,
): number {
  return (rows[row * words + idAt] >>> 0) + (hasWideIds ? WORD * rows[(row + 1) * words - 1] : 0);
}
