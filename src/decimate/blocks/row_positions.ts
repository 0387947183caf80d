/** The loops that move positions into rows and out of them: one for each type, so that none branches. */
import { viewOf } from "../../cloud/field_codec.ts";

export interface PositionFormat {
  readonly positionType: "int32" | "float" | "double";
  readonly scales: readonly number[];
  readonly offsets: readonly number[];
  /** Of a whole row. */
  readonly words: number;
}

export const PACKERS: Record<PositionFormat["positionType"], typeof packGridPositions> = {
  int32: packGridPositions,
  float: packFloatPositions,
  double: packDoublePositions,
};
export const UNPACKERS: Record<PositionFormat["positionType"], typeof unpackGridPositions> = {
  int32: unpackGridPositions,
  float: unpackFloatPositions,
  double: unpackDoublePositions,
};

function packGridPositions(
  positions: Float64Array,
  indices: Int32Array,
  { scales, offsets, words }: PositionFormat,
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
  { words }: PositionFormat,
  rows: Int32Array,
): void {
  const floats = new Float32Array(rows.buffer, rows.byteOffset, rows.length);
  for (let row = 0, at = 0; row < indices.length; row++, at += words) {
    const from = 3 * indices[row];
    floats[at] = positions[from];
    floats[at + 1] = positions[from + 1];
    floats[at + 2] = positions[from + 2];
  }
}

function packDoublePositions(
  positions: Float64Array,
  indices: Int32Array,
  { words }: PositionFormat,
  rows: Int32Array,
): void {
  const view = viewOf(rows);
  for (let row = 0, at = 0; row < indices.length; row++, at += 4 * words) {
    const from = 3 * indices[row];
    view.setFloat64(at, positions[from], true);
    view.setFloat64(at + 8, positions[from + 1], true);
    view.setFloat64(at + 16, positions[from + 2], true);
  }
}

function unpackGridPositions(
  rows: Int32Array,
  { scales, offsets, words }: PositionFormat,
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
  { words }: PositionFormat,
  positions: Float64Array,
): void {
  const floats = new Float32Array(rows.buffer, rows.byteOffset, rows.length);
  for (let to = 0, at = 0; to < positions.length; to += 3, at += words) {
    positions[to] = floats[at];
    positions[to + 1] = floats[at + 1];
    positions[to + 2] = floats[at + 2];
  }
}

function unpackDoublePositions(
  rows: Int32Array,
  { words }: PositionFormat,
  positions: Float64Array,
): void {
  const view = viewOf(rows);
  for (let to = 0, at = 0; to < positions.length; to += 3, at += 4 * words) {
    positions[to] = view.getFloat64(at, true);
    positions[to + 1] = view.getFloat64(at + 8, true);
    positions[to + 2] = view.getFloat64(at + 16, true);
  }
}
