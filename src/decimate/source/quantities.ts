/** The numbers that `weight`, `prefer` and `radius` give each point: a dimension, or an expression. */
import type { PointBatch } from "../../cloud/batch.ts";
import { canonicalName, type Dimension } from "../../cloud/dimensions.ts";
import { compileNumber } from "../../cloud/expression/compile.ts";
import { tokenize } from "../../cloud/expression/tokens.ts";
import { viewOf } from "../../cloud/field_codec.ts";
import { findField } from "../../cloud/layout.ts";
import { markMissing } from "../../cloud/missing.ts";

export interface Preference {
  /** Its name, or an expression. */
  readonly dimension: string;
  readonly isLowest: boolean;
}

/** `prefer` is a checked value of the option, such as `lowest` or `highest:Intensity`. */
export function preferenceOf(prefer: string): Preference {
  const [end, name = "Z"] = prefer.split(/:(.*)/s);
  return { dimension: canonicalName(name), isLowest: end === "lowest" };
}

/** A dimension's name comes first, since it may hold spaces or a minus. Mistakes are thrown. */
export function quantityOf(
  text: string,
  dimensions: readonly Dimension[],
): (batch: PointBatch) => Float64Array {
  const name = canonicalName(text);
  if (dimensions.some((dimension) => dimension.name === name)) return (batch) => batch.column(name);
  return compileNumber(text, dimensions);
}

/** The names that a quantity or a condition may read. */
export function namesIn(text: string): string[] {
  return [text, ...tokenize(text).map((token) => token.text)].map(canonicalName);
}

/** The higher, the more preferred. A point that has no value is the least preferred. */
export function readPreferred(
  batch: PointBatch,
  { dimension: text, isLowest }: Preference,
  dimensions: readonly Dimension[],
): Float64Array {
  const values = Float64Array.from(quantityOf(text, dimensions)(batch));
  const records = { view: viewOf(batch.bytes), stride: batch.layout.recordSize };
  for (
    const name of namesIn(text).filter((name) => dimensions.some((each) => each.name === name))
  ) {
    const field = findField(batch.layout, name);
    if (field && field.noData === undefined) continue;
    const own = batch.column(name);
    markMissing(own, records, field, { name, type: "double" });
    own.forEach((value, point) => values[point] += 0 * value);
  }
  for (let point = 0; point < values.length; point++) {
    const value = isLowest ? -values[point] : values[point];
    values[point] = Number.isNaN(value) ? -Infinity : value;
  }
  return values;
}
