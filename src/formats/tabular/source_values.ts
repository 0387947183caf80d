/** Values as their file had them, for a writer of the same format. */
import type { PointBatch } from "../../cloud/batch.ts";
import { decodeField, viewOf } from "../../cloud/field_codec.ts";
import { findField } from "../../cloud/layout.ts";

/** These decimals tell all 16-bit levels apart. */
const LEVEL_PRECISION = 1e5;

/** A colour on its file's scale: the file's own values or, after a change, the levels over `factor`. */
export function sourceColors(batch: PointBatch, name: string, factor: number): Float64Array {
  const source = findField(batch.layout, name)?.source;
  if (!source && factor === 1) return batch.column(name);
  if (!source) {
    return batch.column(name)
      .map((level) => Math.round(level / factor * LEVEL_PRECISION) / LEVEL_PRECISION);
  }
  const values = new Float64Array(batch.length);
  decodeField(viewOf(batch.bytes), batch.layout.recordSize, { name, ...source }, values);
  return values;
}
