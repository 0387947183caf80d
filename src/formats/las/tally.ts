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
    this.#addPositions(viewOf(records));
    if (this.plan.pointFormat >= 6) this.#addTimes(viewOf(records));
    this.count += records.length / this.plan.layout.recordSize;
  }

  #addPositions(records: DataView): void {
    const { recordSize } = this.plan.layout, end = records.byteLength;
    if (end === 0) return;
    const returnMask = this.plan.pointFormat >= 6 ? 15 : 7, counts = new Int32Array(16);
    let lowX = records.getInt32(0, true), highX = lowX;
    let lowY = records.getInt32(4, true), highY = lowY;
    let lowZ = records.getInt32(8, true), highZ = lowZ;
    for (let at = 0; at < end; at += recordSize) {
      const x = records.getInt32(at, true);
      const y = records.getInt32(at + 4, true);
      const z = records.getInt32(at + 8, true);
      if (x < lowX) lowX = x;
      if (x > highX) highX = x;
      if (y < lowY) lowY = y;
      if (y > highY) highY = y;
      if (z < lowZ) lowZ = z;
      if (z > highZ) highZ = z;
      counts[records.getUint8(at + RETURNS_AT) & returnMask]++;
    }
    this.#widen(0, lowX, highX);
    this.#widen(1, lowY, highY);
    this.#widen(2, lowZ, highZ);
    counts.forEach((count, number) => this.countsByReturn[number] += count);
  }

  #addTimes(records: DataView): void {
    const { recordSize } = this.plan.layout, end = records.byteLength;
    let earliest = Infinity, latest = -Infinity;
    for (let at = EXTENDED_TIME_AT; at < end; at += recordSize) {
      const time = records.getFloat64(at, true);
      if (time === 0) {
        this.hasZeroTime = true;
        continue;
      }
      if (time < earliest) earliest = time;
      if (time > latest) latest = time;
    }
    this.#widen(3, earliest, latest);
  }

  #widen(index: number, low: number, high: number): void {
    this.#lowest[index] = Math.min(this.#lowest[index], low);
    this.#highest[index] = Math.max(this.#highest[index], high);
  }

  get ranges(): [number, number][] {
    return [...this.plan.grids, { scale: 1, offset: 0 }].map(({ scale, offset }, index) => {
      if (this.#lowest[index] > this.#highest[index]) return [0, 0];
      const ends = [this.#lowest[index], this.#highest[index]].map((end) => end * scale + offset);
      return [Math.min(...ends), Math.max(...ends)];
    });
  }
}
