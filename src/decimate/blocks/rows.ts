/**
 * A stored point is a *row* of 32-bit words: its position, its id, then its traits. Positions are
 * exact. They take three words where the source allows it, and otherwise six.
 */
import { POSITION, sameEncoding } from "../../cloud/dimensions.ts";
import { viewOf } from "../../cloud/field_codec.ts";
import { findField, type Layout } from "../../cloud/layout.ts";
import type { Points } from "../../kernel/points.ts";
import { unclearedScratch } from "../../kernel/scratch.ts";
import { wordsOf } from "../../store/bytes.ts";

export interface RowFormat {
  readonly positionType: "int32" | "float" | "double";
  readonly scales: readonly number[];
  readonly offsets: readonly number[];
  /** The word that holds the id. */
  readonly idAt: number;
  readonly words: number;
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
  (format.positionType === "int32" ? packGridPositions : packFloatPositions)(
    points.positions,
    indices,
    format,
    rows,
  );
  const traitWords = wordsOf(traits), traitCount = traitCountOf(format);
  for (let row = 0, at = idAt; row < indices.length; row++, at += words) {
    rows[at] = ids[indices[row]];
    for (let trait = 0; trait < traitCount; trait++) {
      rows[at + 1 + trait] = traitWords[indices[row] * traitCount + trait];
    }
  }
  return rows;
}

function packGridPositions(
  positions: Float64Array,
  indices: Int32Array,
  { scales, offsets, words }: RowFormat,
  rows: Int32Array,
): void {
  const perX = 1 / scales[0], perY = 1 / scales[1], perZ = 1 / scales[2];
  const offsetX = +offsets[0], offsetY = +offsets[1], offsetZ = +offsets[2];
  for (let row = 0, at = 0; row < indices.length; row++, at += words) {
    const from = 3 * indices[row];
    rows[at] = Math.floor((positions[from] - offsetX) * perX + 0.5);
    rows[at + 1] = Math.floor((positions[from + 1] - offsetY) * perY + 0.5);
    rows[at + 2] = Math.floor((positions[from + 2] - offsetZ) * perZ + 0.5);
  }
}

function packFloatPositions(
  positions: Float64Array,
  indices: Int32Array,
  { positionType, words }: RowFormat,
  rows: Int32Array,
): void {
  const view = viewOf(rows);
  for (let row = 0, at = 0; row < indices.length; row++, at += 4 * words) {
    for (let axis = 0; axis < 3; axis++) {
      const value = positions[3 * indices[row] + axis];
      if (positionType === "float") view.setFloat32(at + 4 * axis, value, true);
      else view.setFloat64(at + 8 * axis, value, true);
    }
  }
}

export function unpackRows(rows: Int32Array, format: RowFormat): Points {
  const { idAt, words } = format;
  const count = rows.length / words, traitCount = traitCountOf(format);
  const ids = unclearedScratch(Uint32Array, count);
  const traits = unclearedScratch(Float32Array, traitCount * count), traitWords = wordsOf(traits);
  for (let row = 0, at = idAt; row < count; row++, at += words) {
    ids[row] = rows[at];
    for (let trait = 0; trait < traitCount; trait++) {
      traitWords[row * traitCount + trait] = rows[at + 1 + trait];
    }
  }
  return { positions: positionsOf(rows, format), ids, traits };
}

export function positionsOf(rows: Int32Array, format: RowFormat): Float64Array {
  const positions = unclearedScratch(Float64Array, 3 * rows.length / format.words);
  (format.positionType === "int32" ? unpackGridPositions : unpackFloatPositions)(
    rows,
    format,
    positions,
  );
  return positions;
}

function unpackGridPositions(
  rows: Int32Array,
  { scales, offsets, words }: RowFormat,
  positions: Float64Array,
): void {
  const scaleX = +scales[0], scaleY = +scales[1], scaleZ = +scales[2];
  const offsetX = +offsets[0], offsetY = +offsets[1], offsetZ = +offsets[2];
  for (let to = 0, at = 0; to < positions.length; to += 3, at += words) {
    positions[to] = rows[at] * scaleX + offsetX;
    positions[to + 1] = rows[at + 1] * scaleY + offsetY;
    positions[to + 2] = rows[at + 2] * scaleZ + offsetZ;
  }
}

function unpackFloatPositions(
  rows: Int32Array,
  { positionType, words }: RowFormat,
  positions: Float64Array,
): void {
  const view = viewOf(rows);
  for (let to = 0, at = 0; to < positions.length; to += 3, at += 4 * words) {
    for (let axis = 0; axis < 3; axis++) {
      positions[to + axis] = positionType === "float"
        ? view.getFloat32(at + 4 * axis, true)
        : view.getFloat64(at + 8 * axis, true);
    }
  }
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
