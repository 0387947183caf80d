/** Brings batches into the form of the output's records. */
import { type PointBatch, repack } from "../../cloud/batch.ts";
import { shiftTimes } from "../../cloud/gps_time.ts";
import { sameLayout } from "../../cloud/layout.ts";
import type { RecordPlan } from "./record_plan.ts";

export const RETURNS_AT = 14;

/** The batch's records in the planned layout: its own bytes, if they are in it already. */
export function recordsOf(given: PointBatch, plan: RecordPlan): Uint8Array {
  const batch = shiftTimes(given, plan.timeShift);
  if (sameLayout(batch.layout, plan.layout)) return batch.bytes;
  const { bytes } = repack(batch, plan.layout);
  if (plan.lacksReturns) fillReturns(bytes, plan);
  return bytes;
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
