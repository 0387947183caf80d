/** Brings batches into the form of the output's records. */
import { PointBatch, repack } from "../../cloud/batch.ts";
import { POSITION, sameEncoding } from "../../cloud/dimensions.ts";
import { encodeField, viewOf } from "../../cloud/field_codec.ts";
import { shiftTimes } from "../../cloud/gps_time.ts";
import { type Field, findField, type Layout, sameLayout } from "../../cloud/layout.ts";
import type { RecordPlan } from "./record_plan.ts";
import { stepsBetween } from "./survey.ts";

export const RETURNS_AT = 14;

/** The batch's records in the planned layout: its own bytes, if they are in it already. */
export function recordsOf(given: PointBatch, plan: RecordPlan): Uint8Array {
  const batch = shiftTimes(given, plan.timeShift);
  if (sameLayout(batch.layout, plan.layout)) return batch.bytes;
  const { bytes } = regridded(batch, plan.layout) ?? repack(batch, plan.layout);
  if (plan.lacksReturns) fillReturns(bytes, plan);
  return bytes;
}

/** For records that differ only in their grid, as those of neighbouring tiles do. */
function regridded(batch: PointBatch, layout: Layout): PointBatch | undefined {
  const rest = ({ recordSize, fields }: Layout): Layout => ({
    recordSize,
    fields: fields.map((field, index) =>
      index < POSITION.length ? { ...field, scale: 1, offset: 0 } : field
    ),
  });
  if (!sameLayout(rest(batch.layout), rest(layout))) return undefined;
  const bytes = new Uint8Array(batch.bytes);
  for (const field of layout.fields.slice(0, POSITION.length)) {
    const given = findField(batch.layout, field.name)!;
    if (sameEncoding(given, field) || shifted(viewOf(bytes), layout.recordSize, given, field)) {
      continue;
    }
    encodeField(viewOf(bytes), layout.recordSize, field, batch.column(field.name));
  }
  return new PointBatch(layout, bytes);
}

/** Moves stored coordinates to a grid that is whole steps away. False if it is not, or one overflows. */
function shifted(records: DataView, recordSize: number, from: Field, to: Field): boolean {
  const { scale = 1, offset = 0 } = to, end = records.byteLength;
  const steps = stepsBetween({ scale, offset }, from.offset ?? 0);
  if (steps === undefined || from.scale !== to.scale) return false;
  for (let at = to.byteOffset; at < end; at += recordSize) {
    const stored = records.getInt32(at, true) + steps;
    if (stored !== (stored | 0)) return false;
    records.setInt32(at, stored, true);
  }
  return true;
}

/** LAS counts returns from 1, so a point without them is the first and last of its pulse. */
function fillReturns(records: Uint8Array, { pointFormat, layout }: RecordPlan): void {
  const width = pointFormat >= 6 ? 4 : 3;
  const mask = (1 << width) - 1;
  for (let at = RETURNS_AT; at < records.length; at += layout.recordSize) {
    const number = (records[at] & mask) || 1;
    const returns = ((records[at] >> width) & mask) || number;
    records[at] |= number | (returns << width);
  }
}
