/** Values that a standard field of LAS cannot hold. */
import type { PointBatch } from "../../cloud/batch.ts";
import { type Dimension, isInteger, isScaled, isText, rangeOf } from "../../cloud/dimensions.ts";
import { type Field, findField, type Layout } from "../../cloud/layout.ts";
import { standardLayout } from "./point_formats.ts";
import type { ValueSurvey } from "./survey.ts";

/** A standard field that cannot hold its dimension's values. */
export interface Misfit {
  readonly field: Field;
  readonly survey: ValueSurvey;
  /** The extra-bytes field that keeps the true values. */
  readonly spare?: Dimension;
}

/** The legacy record and the extended one, each with all its optional fields. */
const WIDEST_LAYOUTS = [standardLayout(3), standardLayout(8)];

/** Whether a field is stored so that no value of it can be too much for a LAS record. */
export function fitsEveryFormat(layout: Layout, name: string): boolean {
  const own = findField(layout, name);
  if (!own || !isInteger(own.type) || isScaled(own) || isText(own)) return false;
  const [lowest, highest] = valueRange(own);
  return WIDEST_LAYOUTS.every((standard) => {
    const field = findField(standard, name);
    return !field || (valueRange(field)[0] <= lowest && highest <= valueRange(field)[1]);
  });
}

export function valueRange({ type, bits, scale = 1 }: Field): number[] {
  return bits ? [0, 2 ** bits.count - 1] : rangeOf(type).map((end) => end * scale);
}

/** Copies the true values to the spare field, and brings the standard one within its range. */
export function squeeze(batch: PointBatch, { field, survey, spare }: Misfit): PointBatch {
  if (!batch.has(field.name)) return batch;
  const values = batch.column(field.name);
  const kept = spare ? batch.withColumn(spare.name, values) : batch;
  if (fitsEveryFormat(batch.layout, field.name)) return kept;
  const [lowest, highest] = valueRange(field);
  const [from, gain] = field.name === "Intensity" ? intensityStretch(survey, highest) : [0, 1];
  return kept.withColumn(
    field.name,
    values.map((value) => Math.min(highest, Math.max(lowest, (value - from) * gain || 0))),
  );
}

/** Intensity has no unit, so fractions of 1 and ranges that overflow are spread over the field. */
function intensityStretch({ lowest, highest }: ValueSurvey, full: number): [number, number] {
  if (lowest >= 0 && highest <= 1) return [0, full];
  if (lowest >= 0 && highest <= full) return [0, 1];
  return [lowest, full / (highest - lowest)];
}
