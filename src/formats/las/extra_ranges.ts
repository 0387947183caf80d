/** Measures the extra-bytes fields whose descriptors state a least or greatest value. */
import { decodeField, viewOf } from "../../cloud/field_codec.ts";
import { findField, type Layout } from "../../cloud/layout.ts";
import { type Extra, statesRange, withRanges } from "./descriptors.ts";

export class ExtraRanges {
  /** The lowest and highest stored value, by name. */
  readonly #ranges = new Map<string, [number, number]>();

  constructor(private readonly extras: readonly Extra[], private readonly layout: Layout) {
    for (const { name } of extras.filter(statesRange).flatMap(({ dimensions }) => dimensions)) {
      this.#ranges.set(name, [Infinity, -Infinity]);
    }
  }

  add(records: Uint8Array): void {
    if (this.#ranges.size === 0) return;
    const { recordSize } = this.layout;
    const stored = new Float64Array(records.length / recordSize);
    for (let [name, [lowest, highest]] of this.#ranges) {
      const field = { ...findField(this.layout, name)!, scale: 1, offset: 0 };
      decodeField(viewOf(records), recordSize, field, stored);
      for (let point = 0; point < stored.length; point++) {
        const value = stored[point];
        if (value === field.noData) continue;
        if (value < lowest) lowest = value;
        if (value > highest) highest = value;
      }
      this.#ranges.set(name, [lowest, highest]);
    }
  }

  /** The extras, with the ranges of the records so far. */
  measured(): Extra[] {
    return this.extras.map((extra) =>
      statesRange(extra)
        ? withRanges(extra, extra.dimensions.map(({ name }) => this.#ranges.get(name)!))
        : extra
    );
  }
}
