/** Counts and bounds of the records that are written. */
import { viewOf } from "../../cloud/field_codec.ts";
import type { Statistics } from "./header.ts";
import type { RecordPlan } from "./record_plan.ts";
import { RETURNS_AT } from "./records.ts";

const EXTENDED_TIME_AT = 22;

export class Tally implements Statistics {
  count = 0;
  hasZeroTime = false;
  readonly countsByReturn = new Float64Array(16);
  /** Stored X, Y and Z, then GPS time. */
  readonly #lowest = new Float64Array(4).fill(Infinity);
  readonly #highest = new Float64Array(4).fill(-Infinity);

  constructor(private readonly plan: RecordPlan) {}

  add(records: Uint8Array): void {
    const { recordSize } = this.plan.layout;
    const isExtended = this.plan.pointFormat >= 6;
    const returnMask = isExtended ? 15 : 7;
    const [view, counts] = [viewOf(records), this.countsByReturn];
    const [lowest, highest] = [this.#lowest, this.#highest];
    for (let at = 0; at < records.length; at += recordSize) {
      for (let axis = 0; axis < 3; axis++) {
        const stored = view.getInt32(at + 4 * axis, true);
        if (stored < lowest[axis]) lowest[axis] = stored;
        if (stored > highest[axis]) highest[axis] = stored;
      }
      counts[records[at + RETURNS_AT] & returnMask]++;
      if (!isExtended) continue;
      const time = view.getFloat64(at + EXTENDED_TIME_AT, true);
      if (time === 0) {
        this.hasZeroTime = true;
        continue;
      }
      if (time < lowest[3]) lowest[3] = time;
      if (time > highest[3]) highest[3] = time;
    }
    this.count += records.length / recordSize;
  }

  get ranges(): [number, number][] {
    return [...this.plan.grids, { scale: 1, offset: 0 }].map(({ scale, offset }, index) => {
      if (this.#lowest[index] > this.#highest[index]) return [0, 0];
      const ends = [this.#lowest[index], this.#highest[index]].map((end) => end * scale + offset);
      return [Math.min(...ends), Math.max(...ends)];
    });
  }
}
