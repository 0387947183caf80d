/** Watches the values of a field to be written, and then chooses a storage that holds them all. */
import type { PointBatch } from "../../../cloud/batch.ts";
import type { RecordField } from "../scan.ts";

export type Values = Float64Array | BigInt64Array | BigUint64Array;

/** As in a `RecordField`. An integer without a range gets that of its values. */
export type Storage =
  | { readonly kind: "float"; readonly bits: number }
  | { readonly kind: "integer" } & Partial<Pick<RecordField, IntegerTraits>>;
type IntegerTraits = "minimum" | "maximum" | "scale" | "offset";

export interface FieldPlan extends Pick<RecordField, "name" | "limits"> {
  /** It is kept if it holds every value. */
  readonly storage: Storage;
  /** Set if the field is left out where it has no value but these and NaN. */
  readonly fillers?: ReadonlySet<number>;
  /** Real values in the scan's own system. */
  values(batch: PointBatch): Values;
}

export interface WrittenField extends Omit<RecordField, "stream">, Pick<FieldPlan, "values"> {
  /** Of its finite values. Without any, `lowest` is above `highest`. */
  readonly lowest: number;
  readonly highest: number;
  /** Whether it has 64-bit integers that only a double can take, and rounds. */
  readonly isRounded: boolean;
}

const MOST_INTEGER = 2n ** 63n - 1n;

export class FieldSurvey {
  #lowest: number | bigint = Infinity;
  #highest: number | bigint = -Infinity;
  #fitsSteps = true;
  #fitsSingle = true;
  readonly #scale: number;
  readonly #offset: number;

  constructor(private readonly plan: FieldPlan) {
    const { scale = 1, offset = 0 } = plan.storage.kind === "integer" ? plan.storage : {};
    [this.#scale, this.#offset] = [scale, offset];
  }

  add(batch: PointBatch): void {
    const values = this.plan.values(batch);
    if (values instanceof Float64Array) return this.#addNumbers(values);
    this.#fitsSingle = false;
    for (const value of values) {
      if (value < this.#lowest) this.#lowest = value;
      if (value > this.#highest) this.#highest = value;
    }
  }

  #addNumbers(values: Float64Array): void {
    const [scale, offset] = [this.#scale, this.#offset];
    let lowest = Number(this.#lowest), highest = Number(this.#highest);
    let fitsSteps = this.#fitsSteps && this.plan.storage.kind === "integer";
    let fitsSingle = this.#fitsSingle;
    for (let point = 0; point < values.length; point++) {
      const value = values[point];
      if (!Number.isFinite(value)) {
        fitsSteps = false;
        continue;
      }
      if (value < lowest) lowest = value;
      if (value > highest) highest = value;
      fitsSteps &&= Math.round((value - offset) / scale) * scale + offset === value;
      fitsSingle &&= Math.fround(value) === value;
    }
    [this.#lowest, this.#highest] = [lowest, highest];
    [this.#fitsSteps, this.#fitsSingle] = [fitsSteps, fitsSingle];
  }

  /** Undefined if it is left out. */
  settle(): WrittenField | undefined {
    const { name, limits, values, storage, fillers } = this.plan;
    const [lowest, highest] = [Number(this.#lowest), Number(this.#highest)];
    if (fillers && (lowest > highest || lowest === highest && fillers.has(lowest))) {
      return undefined;
    }
    const field = { name, limits, values, lowest, highest };
    const range = storage.kind === "integer" && this.#fitsSteps && this.#rangeOfSteps(storage);
    if (range) {
      const bits = (range.maximum - range.minimum).toString(2).length;
      const [scale, offset] = [this.#scale, this.#offset];
      return { ...field, ...range, kind: "integer", bits, scale, offset, isRounded: false };
    }
    const isSingle = this.#fitsSingle && !(storage.kind === "float" && storage.bits === 64);
    const plain = { minimum: 0n, maximum: 0n, scale: 1, offset: 0 };
    const isRounded = typeof this.#highest === "bigint";
    return { ...field, ...plain, kind: "float", bits: isSingle ? 32 : 64, isRounded };
  }

  /** The declared range, widened to hold the values. Undefined if 64 bits do not. */
  #rangeOfSteps(
    declared: Partial<Pick<RecordField, "minimum" | "maximum">>,
  ): Pick<RecordField, "minimum" | "maximum"> | undefined {
    const stepsOf = (value: number | bigint): bigint =>
      typeof value === "bigint" ? value : BigInt(Math.round((value - this.#offset) / this.#scale));
    const met = this.#lowest > this.#highest ? [] : [this.#lowest, this.#highest].map(stepsOf);
    const ends = [declared.minimum ?? [], declared.maximum ?? [], met].flat()
      .sort((a, b) => Number(a - b));
    const [minimum = 0n, maximum = 0n] = [ends[0], ends.at(-1)];
    if (minimum < -MOST_INTEGER - 1n || maximum > MOST_INTEGER) return undefined;
    // A constant would take no bits, and readers stumble over streams without bytes.
    if (minimum < maximum) return { minimum, maximum };
    return minimum > 0n ? { minimum: minimum - 1n, maximum } : { minimum, maximum: maximum + 1n };
  }
}
