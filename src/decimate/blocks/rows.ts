/**
 * A stored point is a *row* of 32-bit words: its position, its id, then its traits. Positions are
 * exact. They take three words where the source allows it, and otherwise six.
 */
import { POSITION, sameEncoding } from "../../cloud/dimensions.ts";
import { viewOf } from "../../cloud/field_codec.ts";
import { findField, type Layout } from "../../cloud/layout.ts";
import type { Points } from "../../kernel/points.ts";
import { unclearedScratch } from "../../kernel/scratch.ts";

export interface RowFormat {
  readonly positionType: "int32" | "float" | "double";
  readonly scales: readonly number[];
  readonly offsets: readonly number[];
  /** The word that holds the id. */
  readonly idAt: number;
  readonly words: number;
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

/** The rows of the points at `indices`, in that order. */
export function packRows(points: Points, indices: Int32Array, format: RowFormat): Int32Array {
  const { positions, ids, traits } = points;
  const { positionType, idAt, words } = format;
  const rows = unclearedScratch(Int32Array, indices.length * words);
  const view = viewOf(rows);
  const traitWords = new Int32Array(traits.buffer, traits.byteOffset, traits.length);
  const traitCount = words - idAt - 1;
  for (let axis = 0; axis < 3; axis++) {
    const perStep = 1 / format.scales[axis], offset = format.offsets[axis];
    for (let row = 0, at = 0; row < indices.length; row++, at += words) {
      const value = positions[3 * indices[row] + axis];
      if (positionType === "int32") rows[at + axis] = Math.floor((value - offset) * perStep + 0.5);
      else if (positionType === "float") view.setFloat32(4 * (at + axis), value, true);
      else view.setFloat64(4 * at + 8 * axis, value, true);
    }
  }
  for (let row = 0, at = idAt; row < indices.length; row++, at += words) {
    rows[at] = ids[indices[row]];
    for (let trait = 0; trait < traitCount; trait++) {
      rows[at + 1 + trait] = traitWords[indices[row] * traitCount + trait];
    }
  }
  return rows;
}

export function unpackRows(rows: Int32Array, format: RowFormat): Points {
  const { positionType, idAt, words } = format;
  const count = rows.length / words;
  const traitCount = words - idAt - 1;
  const view = viewOf(rows);
  const positions = unclearedScratch(Float64Array, 3 * count);
  const ids = unclearedScratch(Uint32Array, count);
  const traits = unclearedScratch(Float32Array, traitCount * count);
  for (let axis = 0; axis < 3; axis++) {
    const scale = format.scales[axis], offset = format.offsets[axis];
    for (let row = 0, at = 0; row < count; row++, at += words) {
      positions[3 * row + axis] = positionType === "int32"
        ? rows[at + axis] * scale + offset
        : positionType === "float"
        ? view.getFloat32(4 * (at + axis), true)
        : view.getFloat64(4 * at + 8 * axis, true);
    }
  }
  for (let row = 0, at = idAt; row < count; row++, at += words) {
    ids[row] = rows[at];
    for (let trait = 0; trait < traitCount; trait++) {
      traits[row * traitCount + trait] = view.getFloat32(4 * (at + 1 + trait), true);
    }
  }
  return { positions, ids, traits };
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
