/**
 * Codes GPS times as 64-bit integers. It follows up to four interleaved sequences, and predicts
 * each step as a multiple of its sequence's usual step.
 */
import { IntegerCoder } from "./integers";
import { SymbolModel } from "./models";
import { codeRawBits, decodes } from "./range_coder";

const SEQUENCES = 4;
const MOST_MULTIPLE = 500;
const LEAST_MULTIPLE = -10;
/** Symbols below this are multiples: 0 to 500, then -1 to -10. */
const MULTIPLE_SYMBOLS = MOST_MULTIPLE - LEAST_MULTIPLE + 1;
/** After more misses than this in a row, a sequence takes a new usual step. */
const MOST_MISSES = 3;
const HIGH_WORD_CONTEXT = 8;

/**
 * The last four symbols of either model are escapes: the first starts a sequence, and the others
 * move one to three sequences on.
 */
export class GpsTimeCoder<Coder> {
  private readonly times: StaticArray<i64> = new StaticArray<i64>(SEQUENCES);
  private readonly usualSteps: StaticArray<i32> = new StaticArray<i32>(SEQUENCES);
  private readonly misses: StaticArray<i32> = new StaticArray<i32>(SEQUENCES);
  private readonly integers: IntegerCoder<Coder>;
  private readonly withoutStep: SymbolModel;
  private readonly withStep: SymbolModel;
  private current: i32 = 0;
  private newest: i32 = 0;

  /** Formats 0 to 5 have a symbol for "unchanged". Later ones code only times that changed. */
  constructor(private readonly coder: Coder, first: i64, private readonly codesUnchanged: bool) {
    const otherSymbols = i32(codesUnchanged) + SEQUENCES;
    this.integers = new IntegerCoder<Coder>(coder, 32, 9);
    this.withoutStep = SymbolModel.create(1 + otherSymbols, decodes<Coder>());
    this.withStep = SymbolModel.create(MULTIPLE_SYMBOLS + otherSymbols, decodes<Coder>());
    this.times[0] = first;
  }

  code(time: i64): i64 {
    // A sound stream moves to another sequence once at most.
    for (let moves = 0; moves < SEQUENCES; moves++) {
      const usual = this.usualSteps[this.current];
      const model = usual == 0 ? this.withoutStep : this.withStep;
      const firstEscape = model.size - SEQUENCES;
      const symbol = this.coder.symbol(
        model,
        decodes<Coder>() ? 0 : this.symbolOf(time, firstEscape),
      );
      if (symbol > firstEscape) {
        this.current = (this.current + symbol - firstEscape) % SEQUENCES;
        continue;
      }
      if (symbol == firstEscape) this.startSequence(time);
      else if (!this.codesUnchanged || symbol != (usual == 0 ? 0 : MULTIPLE_SYMBOLS)) {
        const last = this.times[this.current];
        this.times[this.current] = last + this.codeStep(<i32> (time - last), usual, symbol);
      }
      break;
    }
    return this.times[this.current];
  }

  private symbolOf(time: i64, firstEscape: i32): i32 {
    const usual = this.usualSteps[this.current];
    for (let ahead = 0; ahead < SEQUENCES; ahead++) {
      const step = time - this.times[(this.current + ahead) % SEQUENCES];
      if (step != <i32> step) continue;
      if (ahead > 0) return firstEscape + ahead;
      if (step == 0 && this.codesUnchanged) return usual == 0 ? 0 : MULTIPLE_SYMBOLS;
      if (usual == 0) return i32(this.codesUnchanged);
      const exact = <f64> <f32> (<f64> step / <f64> usual);
      const ratio = min(max(exact, <f64> LEAST_MULTIPLE), <f64> MOST_MULTIPLE);
      const multiple = <i32> (ratio + copysign(0.5, ratio));
      return multiple < 0 ? MOST_MULTIPLE - multiple : multiple;
    }
    return firstEscape;
  }

  private startSequence(time: i64): void {
    const lastHigh = <i32> (this.times[this.current] >> 32);
    const high = this.integers.code(lastHigh, <i32> (time >> 32), HIGH_WORD_CONTEXT);
    const low = <u32> codeRawBits(this.coder, 32, <i32> time);
    this.current = this.newest = (this.newest + 1) % SEQUENCES;
    this.times[this.current] = (<i64> high << 32) | <i64> low;
    this.setUsualStep(0);
  }

  private codeStep(given: i32, usual: i32, symbol: i32): i32 {
    if (usual == 0) {
      const first = this.integers.code(0, given, 0);
      this.setUsualStep(first);
      return first;
    }
    const multiple = symbol > MOST_MULTIPLE ? MOST_MULTIPLE - symbol : symbol;
    const step = this.integers.code(multiple * usual, given, contextOf(multiple));
    if (multiple == 1) this.misses[this.current] = 0;
    else if (multiple == 0 || multiple == MOST_MULTIPLE || multiple == LEAST_MULTIPLE) {
      this.misses[this.current] += 1;
      if (this.misses[this.current] > MOST_MISSES) this.setUsualStep(step);
    }
    return step;
  }

  private setUsualStep(step: i32): void {
    this.usualSteps[this.current] = step;
    this.misses[this.current] = 0;
  }
}

function contextOf(multiple: i32): i32 {
  if (multiple == 0) return 7;
  if (multiple < 0) return multiple > LEAST_MULTIPLE ? 5 : 6;
  if (multiple == 1) return 1;
  if (multiple < 10) return 2;
  return multiple < MOST_MULTIPLE ? 3 : 4;
}
