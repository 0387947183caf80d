/**
 * A stored point is a *row* of 32-bit words: its position, its id, then its traits. Positions are
 * exact. They take three words where the source allows it, and otherwise six.
 */
import { POSITION, sameEncoding } from "../../cloud/dimensions.ts";
import { findField, type Layout } from "../../cloud/layout.ts";
import type { Points } from "../../kernel/points.ts";
import { unclearedScratch } from "../../kernel/scratch.ts";
import { wordsOf } from "../../store/bytes.ts";
import { PACKERS, type PositionFormat, UNPACKERS } from "./row_positions.ts";

export interface RowFormat extends PositionFormat {
  /** The word that holds the id. */
  readonly idAt: number;
  /** Whether a last word, after the traits, holds the id's bits above the 32nd. */
  readonly hasWideIds?: boolean;
}

export function rowFormatFor(layouts: readonly Layout[], traitCount: number): RowFormat {
  const [first = [], ...others] = layouts.map((layout) =>
    POSITION.map((name) => findField(layout, name) ?? { name, type: "double" } as const)
  );
  const areAlike = others.every((axes) => axes.every((axis, at) => sameEncoding(axis, first[at])));
  const scales = first.map((axis) => "scale" in axis ? axis.scale ?? 1 : 1);
  const offsets = first.map((axis) => "offset" in axis ? axis.offset ?? 0 : 0);
  const fits = (type: string, test: (scale: number, offset: number) => boolean): boolean =>
    areAlike && first.every((axis, at) => axis.type === type && test(scales[at], offsets[at]));
  // A grid finer than doubles can tell apart would not give its integers back.
  const positionType = fits("int32", (scale, offset) => Math.abs(offset / scale) < 2 ** 48)
    ? "int32"
    : fits("float", (scale, offset) => scale === 1 && offset === 0)
    ? "float"
    : "double";
  const idAt = positionType === "double" ? 6 : 3;
  const grid = positionType === "int32" ? { scales, offsets } : { scales: [], offsets: [] };
  return { positionType, ...grid, idAt, words: idAt + 1 + traitCount };
}

/** A point's id is its place among all inputs. */
export function idOf(
  rows: Int32Array,
  row: number,
  { idAt, words, hasWideIds }: RowFormat,
): number {
  return (rows[row * words + idAt] >>> 0) +
    (hasWideIds ? 2 ** 32 * rows[(row + 1) * words - 1] : 0);
}

export function setId(rows: Int32Array, row: number, id: number, format: RowFormat): void {
  rows[row * format.words + format.idAt] = id;
  if (format.hasWideIds) rows[(row + 1) * format.words - 1] = id / 2 ** 32;
}

/** The format with room for any id. */
export function withWideIds(format: RowFormat): RowFormat {
  return { ...format, words: format.words + 1, hasWideIds: true };
}

function traitCountOf({ words, idAt, hasWideIds }: RowFormat): number {
  return words - idAt - (hasWideIds ? 2 : 1);
}

/** The rows of the points at `indices`, in that order. */
export function packRows(points: Points, indices: Int32Array, format: RowFormat): Int32Array {
  const { ids, traits } = points;
  const { idAt, words } = format;
  const rows = new Int32Array(indices.length * words);
  PACKERS[format.positionType](points.positions, indices, format, rows);
  packWords(wordsOf(ids), 1, indices, rows.subarray(idAt), words);
  const traitCount = traitCountOf(format);
  for (let trait = 0; trait < traitCount; trait++) {
    const into = rows.subarray(idAt + 1 + trait);
    packWords(wordsOf(traits).subarray(trait), traitCount, indices, into, words);
  }
  return rows;
}

/** One word of each of the points at `indices`. The steps are from one point, or row, to the next. */
function packWords(
  from: Int32Array,
  fromStep: number,
  indices: Int32Array,
  to: Int32Array,
  toStep: number,
): void {
  for (let row = 0; row < indices.length; row++) to[row * toStep] = from[indices[row] * fromStep];
}

export function unpackRows(rows: Int32Array, format: RowFormat): Points {
  const { idAt, words } = format;
  const count = rows.length / words, traitCount = traitCountOf(format);
  const ids = unclearedScratch(Uint32Array, count);
  const traits = unclearedScratch(Float32Array, traitCount * count);
  unpackWords(rows.subarray(idAt), words, wordsOf(ids), 1);
  for (let trait = 0; trait < traitCount; trait++) {
    unpackWords(
      rows.subarray(idAt + 1 + trait),
      words,
      wordsOf(traits).subarray(trait),
      traitCount,
    );
  }
  return { positions: positionsOf(rows, format), ids, traits };
}

function unpackWords(from: Int32Array, fromStep: number, to: Int32Array, toStep: number): void {
  for (let at = 0, place = 0; place < to.length; at += fromStep, place += toStep) {
    to[place] = from[at];
  }
}

export function positionsOf(rows: Int32Array, format: RowFormat): Float64Array {
  const positions = unclearedScratch(Float64Array, 3 * rows.length / format.words);
  UNPACKERS[format.positionType](rows, format, positions);
  return positions;
}

export function pickRows(rows: Int32Array, indices: Int32Array, words: number): Int32Array {
  const picked = unclearedScratch(Int32Array, indices.length * words);
  for (let row = 0; row < indices.length; row++) copyRow(rows, indices[row], picked, row, words);
  return picked;
}

export function copyRow(
  from: Int32Array,
  fromRow: number,
  to: Int32Array,
  toRow: number,
  words: number,
): void {
  const source = fromRow * words, target = toRow * words;
  // Every row has these four, and most have no more.
  to[target] = from[source];
  to[target + 1] = from[source + 1];
  to[target + 2] = from[source + 2];
  to[target + 3] = from[source + 3];
  for (let word = 4; word < words; word++) to[target + word] = from[source + word];
}
