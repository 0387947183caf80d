/** Codes X, Y and Z, in the way that all point formats share. */
import { IntegerCoder } from "./integers";

const STEP_CONTEXTS = 16;
const HEIGHT_CONTEXTS = 8;
/** Five sorted values, and 1 if the next one drops the lowest of them or 0 if the highest. */
const MEDIAN_BYTES = 24;

/** For each context, LAZ's cheap stand-in for the median of the last five values. */
class RunningMedians {
  private readonly words: StaticArray<u8> = new StaticArray<u8>(STEP_CONTEXTS * MEDIAN_BYTES);

  @inline
  of(context: i32): i32 {
    return load<i32>(changetype<usize>(this.words) + context * MEDIAN_BYTES, 8);
  }

  /** Inserts by minimum and maximum, since a branch on noisy steps is seldom foreseen. */
  @inline
  add(context: i32, value: i32): void {
    const sorted = changetype<usize>(this.words) + context * MEDIAN_BYTES;
    const median = load<i32>(sorted, 8);
    const dropsLowest = load<i32>(sorted, 20);
    const kept = sorted + 4 * dropsLowest;
    const first = load<i32>(kept), second = load<i32>(kept, 4);
    const third = load<i32>(kept, 8), fourth = load<i32>(kept, 12);
    store<i32>(sorted, min(first, value));
    store<i32>(sorted, max(first, min(second, value)), 4);
    store<i32>(sorted, max(second, min(third, value)), 8);
    store<i32>(sorted, max(third, min(fourth, value)), 12);
    store<i32>(sorted, max(fourth, value), 16);
    store<i32>(sorted, i32(value > median) | (i32(value == median) & ~dropsLowest), 20);
  }
}

export class PositionCoder<Coder> {
  private readonly x: IntegerCoder<Coder>;
  private readonly y: IntegerCoder<Coder>;
  private readonly z: IntegerCoder<Coder>;
  private readonly hasHeights: bool;
  private readonly xSteps: RunningMedians = new RunningMedians();
  private readonly ySteps: RunningMedians = new RunningMedians();
  private readonly heights: StaticArray<i32>;

  constructor(xyCoder: Coder, zCoder: Coder, firstHeight: i32) {
    this.x = new IntegerCoder<Coder>(xyCoder, 32, 2);
    this.y = new IntegerCoder<Coder>(xyCoder, 32, 22);
    this.z = new IntegerCoder<Coder>(zCoder, 32, 20);
    this.hasHeights = zCoder.isUsed;
    this.heights = new StaticArray<i32>(HEIGHT_CONTEXTS).fill(firstHeight);
  }

  /** Codes the position of `record`, and leaves it in `last`. */
  code(record: usize, last: usize, stepContext: i32, number: i32, returns: i32): void {
    const isSingle = i32(returns == 1);
    const lastX = load<i32>(last), lastY = load<i32>(last, 4);
    const xStep = this.x.code(this.xSteps.of(stepContext), load<i32>(record) - lastX, isSingle);
    this.xSteps.add(stepContext, xStep);
    store<i32>(last, lastX + xStep);

    const xWidth = this.x.lastWidth;
    const yContext = (min(xWidth, 20) & ~1) | isSingle;
    const yStep = this.y.code(this.ySteps.of(stepContext), load<i32>(record, 4) - lastY, yContext);
    this.ySteps.add(stepContext, yStep);
    store<i32>(last, lastY + yStep, 4);

    if (!this.hasHeights) return;
    const zContext = (min((xWidth + this.y.lastWidth) >> 1, 18) & ~1) | isSingle;
    const level = min(abs(returns - number), HEIGHT_CONTEXTS - 1);
    const z = this.z.code(this.heights[level], load<i32>(record, 8), zContext);
    this.heights[level] = z;
    store<i32>(last, z, 8);
  }
}

/** An entry of a table of the specification, which is written as one hexadecimal digit each. */
export function digitAt(table: string, index: i32): i32 {
  const digit = <i32> load<u16>(changetype<usize>(table) + 2 * index);
  return (digit & 15) + 9 * (digit >> 6);
}
