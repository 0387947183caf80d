/** The `prefer` option, and the value by which it ranks a point: the higher, the more preferred. */
import type { PointBatch } from "../../cloud/batch.ts";
import { canonicalName } from "../../cloud/dimensions.ts";
import { viewOf } from "../../cloud/field_codec.ts";
import { findField } from "../../cloud/layout.ts";
import { markMissing } from "../../cloud/missing.ts";

export interface Preference {
  readonly dimension: string;
  readonly isLowest: boolean;
}

/** `prefer` is a checked value of the option, such as `lowest` or `highest:Intensity`. */
export function preferenceOf(prefer: string): Preference {
  const [end, name = "Z"] = prefer.split(/:(.*)/s);
  return { dimension: canonicalName(name), isLowest: end === "lowest" };
}

/** A point that has no value is the least preferred. */
export function readPreferred(batch: PointBatch, preference: Preference): Float64Array {
  const { dimension: name, isLowest } = preference;
  const field = findField(batch.layout, name);
  const values = field ? Float64Array.from(batch.column(name)) : new Float64Array(batch.length);
  if (!field || field.noData !== undefined) {
    const records = { view: viewOf(batch.bytes), stride: batch.layout.recordSize };
    markMissing(values, records, field, { name, type: "double" });
  }
  for (let point = 0; point < values.length; point++) {
    const value = isLowest ? -values[point] : values[point];
    values[point] = Number.isNaN(value) ? -Infinity : value;
  }
  return values;
}
