/**
 * A hole's *key* says how soon it is filled. It is a double in the last two traits of its row: its
 * preferred value, which is there already, or its squared width, for which the row is made longer.
 */
import { viewOf } from "../../cloud/field_codec.ts";
import { unclearedScratch } from "../../kernel/scratch.ts";
import type { RowFormat } from "../blocks/rows.ts";

/** The format of rows that end with a width. */
export function formatWithWidths(format: RowFormat): RowFormat {
  return { ...format, words: format.words + 2, hasWideIds: false };
}

export function keysOf(rows: Int32Array, { words, hasWideIds }: RowFormat): Float64Array {
  const keys = unclearedScratch(Float64Array, rows.length / words), view = viewOf(rows);
  for (let row = 0, at = 4 * (words - (hasWideIds ? 3 : 2)); row < keys.length; row++) {
    keys[row] = view.getFloat64(at + 4 * words * row, true);
  }
  return keys;
}

/** The first `words` of some rows, which begin `stride` words apart, and then their `widths`. */
export function rowsWithWidths(
  rows: Int32Array,
  stride: number,
  words: number,
  widths: Float64Array,
  indices: Int32Array,
): Int32Array {
  const picked = unclearedScratch(Int32Array, indices.length * (words + 2)), view = viewOf(picked);
  for (let row = 0, to = 0; row < indices.length; row++, to += words + 2) {
    const from = stride * indices[row];
    for (let word = 0; word < words; word++) picked[to + word] = rows[from + word];
    view.setFloat64(4 * (to + words), widths[indices[row]], true);
  }
  return picked;
}

/** Some of the rows, of `words` and a width each, without the widths. */
export function rowsWithoutWidths(
  rows: Int32Array,
  words: number,
  indices: Int32Array,
): Int32Array {
  const picked = unclearedScratch(Int32Array, indices.length * words);
  for (let row = 0, to = 0; row < indices.length; row++, to += words) {
    const from = (words + 2) * indices[row];
    for (let word = 0; word < words; word++) picked[to + word] = rows[from + word];
  }
  return picked;
}
