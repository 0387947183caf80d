/** The options `mark` and `mark_others`, which set existing fields where a run would delete points. */
import type { PointBatch } from "../../cloud/batch.ts";
import { canonicalName, isInteger, rangeOf, sizeOf } from "../../cloud/dimensions.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import { decodeField, encodeField, viewOf } from "../../cloud/field_codec.ts";
import { type Field, findField, type Layout } from "../../cloud/layout.ts";

export interface Mark {
  readonly option: "mark" | "mark_others";
  readonly name: string;
  readonly value: number;
}

const ONE_MARK = String.raw`[^=,]*[^=,\s]\s*=\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*`;
export const MARKS_PATTERN = new RegExp(`^${ONE_MARK}(,${ONE_MARK})*$`, "i");

/** LAS formats 0 to 5 have five bits for the class, and a class in place of the overlap flag. */
const OLD_CLASS_BITS = 5, OVERLAP_CLASS = 12, UNCLASSIFIED = 1;

/** The options' values must match {@link MARKS_PATTERN}. Absent unless there are any. */
export function marksOf(options: { mark?: string; mark_others?: string }): Mark[] | undefined {
  const marks = (["mark", "mark_others"] as const).flatMap((option) =>
    (options[option]?.split(",") ?? []).map((text) => {
      const [name, value] = text.split("=");
      return { option, name: canonicalName(name.trim()), value: Number(value) };
    })
  );
  return marks.length > 0 ? marks : undefined;
}

/** The field that takes a mark in these records. Throws if there is none that can hold it. */
export function fieldFor(layout: Layout, { option, name, value }: Mark): Field {
  const refusal = (cause: string): Error =>
    new PoissonDiskError(`${option} cannot set ${name} to ${value}: ${cause}`);
  const classes = findField(layout, "Classification");
  const isOldLas = classes?.bits?.count === OLD_CLASS_BITS;
  const field = findField(layout, name) ?? (name === "Overlap" && isOldLas ? classes : undefined);
  if (!field || field.hidden) throw refusal("some or all of the input's points have no such field");
  if (field.textBytes !== undefined) throw refusal("the field holds text");
  const { type, scale = 1, offset = 0 } = field, bits = field.name === name ? field.bits?.count : 1;
  const [lowest, highest] = bits ? [0, 2 ** bits - 1] : rangeOf(type);
  const stored = (value - offset) / scale, nearest = Math.round(stored);
  if (!isInteger(type)) {
    if (Number.isFinite(type === "float" ? Math.fround(stored) : stored)) return field;
    throw refusal("the number is too large for the field");
  }
  if (nearest >= lowest && nearest <= highest && Math.abs(stored - nearest) < 1e-6) return field;
  throw refusal(
    `the field holds ${scale === 1 ? "whole numbers" : `steps of ${scale}`} ` +
      `from ${lowest * scale + offset} to ${highest * scale + offset}` +
      (isOldLas && name === "Classification" ? " in LAS point formats 0 to 5" : ""),
  );
}

/** Sets a mark, in place, on the records for which `isMarked` holds. No other bit changes. */
export function setMark(
  { layout, bytes, length }: PointBatch,
  mark: Mark,
  isMarked: (record: number) => boolean,
): void {
  const field = fieldFor(layout, mark), { byteOffset, bits } = field, size = layout.recordSize;
  let { value } = mark;
  if (field.name !== mark.name) {
    const classes = new Float64Array(length), wasMarked = isMarked;
    decodeField(viewOf(bytes), size, field, classes);
    if (value === 0) isMarked = (record) => classes[record] === OVERLAP_CLASS && wasMarked(record);
    value = value === 0 ? UNCLASSIFIED : OVERLAP_CLASS;
  }
  const model = new Uint8Array(size), mask = bits ? (1 << bits.count) - 1 << bits.shift : 0xff;
  encodeField(viewOf(model), size, field, [value]);
  for (let byte = byteOffset; byte < byteOffset + sizeOf(field.type); byte++) {
    for (let record = 0, at = byte; record < length; record++, at += size) {
      if (isMarked(record)) bytes[at] = bytes[at] & ~mask | model[byte];
    }
  }
}

/** Forgets the file's own form of the marked fields, which a writer would otherwise prefer. */
export function markedLayout(layout: Layout, marks: readonly Mark[]): Layout {
  const isStale = (field: Field): boolean =>
    field.source !== undefined && marks.some(({ name }) => name === field.name);
  if (!layout.fields.some(isStale)) return layout;
  const fields = layout.fields.map((field) =>
    isStale(field) ? { ...field, source: undefined } : field
  );
  return { ...layout, fields };
}
