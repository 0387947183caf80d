/**
 * Encodes GPS times as 64-bit integers. It follows up to four interleaved sequences, and predicts
 * each step as a multiple of its sequence's usual step.
 */
import type { Encoder } from "./arithmetic.ts";
import { IntegerCoder } from "./integers.ts";
import { SymbolModel } from "./models.ts";

const SEQUENCES = 4;
const MOST_MULTIPLE = 500;
const LEAST_MULTIPLE = -10;
/** Symbols below this are multiples: 0 to 500, then -1 to -10. */
const MULTIPLE_SYMBOLS = MOST_MULTIPLE - LEAST_MULTIPLE + 1;
/** After more misses than this in a row, a sequence takes a new usual step. */
const MOST_MISSES = 3;
const HIGH_WORD_CONTEXT = 8;

export class GpsTimeEncoder {
  readonly #lows = new Int32Array(SEQUENCES);
  readonly #highs = new Int32Array(SEQUENCES);
  readonly #usualSteps = new Int32Array(SEQUENCES);
  readonly #misses = new Uint8Array(SEQUENCES);
  readonly #integers = new IntegerCoder(32, 9);
  readonly #withoutStep: SymbolModel;
  readonly #withStep: SymbolModel;
  #current = 0;
  #newest = 0;

  /**
   * Formats 0 to 5 have one symbol for "unchanged" in each model. Later formats have none, and
   * encode only times that changed.
   */
  constructor(
    private readonly records: DataView,
    private readonly encoder: Encoder,
    firstAt: number,
    private readonly unchangedSymbols: 0 | 1,
  ) {
    this.#lows[0] = records.getInt32(firstAt, true);
    this.#highs[0] = records.getInt32(firstAt + 4, true);
    this.#withoutStep = new SymbolModel(1 + unchangedSymbols + SEQUENCES);
    this.#withStep = new SymbolModel(MULTIPLE_SYMBOLS + unchangedSymbols + SEQUENCES);
  }

  encode(at: number): void {
    const low = this.records.getInt32(at, true);
    const high = this.records.getInt32(at + 4, true);
    let ahead = 0;
    while (ahead < SEQUENCES && !this.#isNear((this.#current + ahead) % SEQUENCES, low, high)) {
      ahead++;
    }
    if (ahead === SEQUENCES) {
      this.#startSequence(low, high);
    } else {
      if (ahead > 0) {
        this.#encodeEscape(ahead);
        this.#current = (this.#current + ahead) % SEQUENCES;
      }
      this.#encodeStep((low - this.#lows[this.#current]) | 0);
    }
    this.#lows[this.#current] = low;
    this.#highs[this.#current] = high;
  }

  /** Whether the step from a sequence's last time fits 32 bits. */
  #isNear(sequence: number, low: number, high: number): boolean {
    const lastLow = this.#lows[sequence];
    const borrow = low >>> 0 < lastLow >>> 0 ? 1 : 0;
    return ((high - this.#highs[sequence] - borrow) | 0) === (low - lastLow) >> 31;
  }

  /** Escape 0 starts a sequence; 1 to 3 move that many sequences on. */
  #encodeEscape(escape: number): void {
    const symbol = this.unchangedSymbols + escape;
    if (this.#usualSteps[this.#current] === 0) this.encoder.symbol(this.#withoutStep, 1 + symbol);
    else this.encoder.symbol(this.#withStep, MULTIPLE_SYMBOLS + symbol);
  }

  #startSequence(low: number, high: number): void {
    this.#encodeEscape(0);
    this.#integers.encode(this.encoder, this.#highs[this.#current], high, HIGH_WORD_CONTEXT);
    this.encoder.rawBits(32, low);
    this.#current = this.#newest = (this.#newest + 1) % SEQUENCES;
    this.#setUsualStep(0);
  }

  #encodeStep(step: number): void {
    const { encoder } = this;
    const usual = this.#usualSteps[this.#current];
    if (step === 0 && this.unchangedSymbols > 0) {
      if (usual === 0) encoder.symbol(this.#withoutStep, 0);
      else encoder.symbol(this.#withStep, MULTIPLE_SYMBOLS);
    } else if (usual === 0) {
      encoder.symbol(this.#withoutStep, this.unchangedSymbols);
      this.#integers.encode(encoder, 0, step);
      this.#setUsualStep(step);
    } else {
      const ratio = Math.min(Math.max(Math.fround(step / usual), LEAST_MULTIPLE), MOST_MULTIPLE);
      const multiple = (ratio + (ratio < 0 ? -0.5 : 0.5)) | 0;
      encoder.symbol(this.#withStep, multiple < 0 ? MOST_MULTIPLE - multiple : multiple);
      this.#integers.encode(encoder, Math.imul(multiple, usual), step, contextOf(multiple));
      const missed = multiple === 0 || multiple === MOST_MULTIPLE || multiple === LEAST_MULTIPLE;
      if (multiple === 1) this.#misses[this.#current] = 0;
      else if (missed && ++this.#misses[this.#current] > MOST_MISSES) this.#setUsualStep(step);
    }
  }

  #setUsualStep(step: number): void {
    this.#usualSteps[this.#current] = step;
    this.#misses[this.#current] = 0;
  }
}

function contextOf(multiple: number): number {
  if (multiple === 0) return 7;
  if (multiple < 0) return multiple > LEAST_MULTIPLE ? 5 : 6;
  if (multiple === 1) return 1;
  if (multiple < 10) return 2;
  return multiple < MOST_MULTIPLE ? 3 : 4;
}
