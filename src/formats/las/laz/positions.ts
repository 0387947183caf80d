/** Encodes X, Y and Z, in the way that all point formats share. */
import type { Encoder } from "./arithmetic.ts";
import { IntegerCoder } from "./integers.ts";

const STEP_CONTEXTS = 16;
const HEIGHT_CONTEXTS = 8;

/** LAZ's cheap stand-in for the median of the last five values. */
class RunningMedian {
  readonly #sorted = new Int32Array(5);
  #dropsHighest = true;

  /** Returns the median as it was before `value` came. */
  add(value: number): number {
    const sorted = this.#sorted;
    const median = sorted[2];
    let slot: number;
    if (this.#dropsHighest) {
      for (slot = 4; slot > 0 && value < sorted[slot - 1]; slot--) sorted[slot] = sorted[slot - 1];
      this.#dropsHighest = value < median;
    } else {
      for (slot = 0; slot < 4 && value > sorted[slot + 1]; slot++) sorted[slot] = sorted[slot + 1];
      this.#dropsHighest = value <= median;
    }
    sorted[slot] = value;
    return median;
  }
}

export class PositionEncoder {
  readonly #x = new IntegerCoder(32, 2);
  readonly #y = new IntegerCoder(32, 22);
  readonly #z = new IntegerCoder(32, 20);
  readonly #xSteps = Array.from({ length: STEP_CONTEXTS }, () => new RunningMedian());
  readonly #ySteps = Array.from({ length: STEP_CONTEXTS }, () => new RunningMedian());
  readonly #heights = new Int32Array(HEIGHT_CONTEXTS);

  constructor(
    private readonly records: DataView,
    private readonly xyEncoder: Encoder,
    private readonly zEncoder: Encoder,
    firstHeight: number,
  ) {
    this.#heights.fill(firstHeight);
  }

  /** Encodes the record at byte `at`, which follows the one at `lastAt`. */
  encode(at: number, lastAt: number, stepContext: number, number: number, returns: number): void {
    const { records, xyEncoder } = this;
    const isSingle = returns === 1 ? 1 : 0;
    const xStep = (records.getInt32(at, true) - records.getInt32(lastAt, true)) | 0;
    this.#x.encode(xyEncoder, this.#xSteps[stepContext].add(xStep), xStep, isSingle);

    const xWidth = this.#x.lastWidth;
    const yStep = (records.getInt32(at + 4, true) - records.getInt32(lastAt + 4, true)) | 0;
    const yContext = (Math.min(xWidth, 20) & ~1) | isSingle;
    this.#y.encode(xyEncoder, this.#ySteps[stepContext].add(yStep), yStep, yContext);

    const z = records.getInt32(at + 8, true);
    const zContext = (Math.min((xWidth + this.#y.lastWidth) >> 1, 18) & ~1) | isSingle;
    const level = Math.min(Math.abs(returns - number), HEIGHT_CONTEXTS - 1);
    this.#z.encode(this.zEncoder, this.#heights[level], z, zContext);
    this.#heights[level] = z;
  }
}

/** A table of the specification, written as one hexadecimal digit an entry. */
export function contextTable(rows: string): Uint8Array {
  return Uint8Array.from(rows.replace(/\s/g, ""), (digit) => parseInt(digit, 16));
}
