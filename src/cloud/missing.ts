/** Values that a point does not have, which a dimension marks with its `noData`. */
import { type Dimension, isInteger, isScaled, sizeOf } from "./dimensions.ts";
import { decodeField } from "./field_codec.ts";
import type { Field } from "./layout.ts";

/** A dimension of floats that holds the same values, and marks the missing ones as NaN. */
export function withNaNForMissing(dimension: Dimension): Dimension {
  const { name, type } = dimension;
  const fitsFloat = !isScaled(dimension) && (type === "float" || sizeOf(type) <= 2);
  return { name, type: fitsFloat ? "float" : "double", noData: NaN };
}

export function isWideInteger({ type }: Dimension): boolean {
  return isInteger(type) && sizeOf(type) === 8;
}

/** Doubles cannot stand in for 64-bit integers. */
export function canMarkMissing(dimension: Dimension): boolean {
  return dimension.textBytes === undefined && !isWideInteger(dimension);
}

/**
 * Where `from` has no value, gives `values` the one that stands for none in `to`. They are the real
 * values of `from` in `records`; without `from`, all are missing. An integer field that has no mark
 * of its own gets the values as they are.
 */
export function markMissing(
  values: Float64Array,
  records: { view: DataView; stride: number },
  from: Field | undefined,
  to: Dimension,
): void {
  if (to.noData === undefined && isInteger(to.type)) return;
  const mark = (to.noData ?? NaN) * (to.scale ?? 1) + (to.offset ?? 0);
  if (!from) return void values.fill(mark);
  const stored = new Float64Array(values.length);
  decodeField(records.view, records.stride, { ...from, scale: 1, offset: 0 }, stored);
  for (let point = 0; point < values.length; point++) {
    if (stored[point] === from.noData || Number.isNaN(stored[point])) values[point] = mark;
  }
}
