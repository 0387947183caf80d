/**
 * The adaptive probability models of LAZ's range coder. The format fixes every step, since a
 * decoder must adapt exactly as the encoder did.
 */

/** A symbol model's probabilities are in units of 2 to the minus this. */
export const SYMBOL_PRECISION = 15;
export const BIT_PRECISION = 13;

export class SymbolModel {
  /** For each symbol the probability of all those before it, and then 1. */
  readonly starts: StaticArray<u16>;
  /** For a decoder: the symbol at the start of each stretch of `1 << guessShift` probabilities. */
  readonly guesses: StaticArray<u16>;
  readonly guessShift: i32;
  private readonly counts: StaticArray<u16>;
  private total: i32 = 0;
  private period: i32;
  private untilRefresh: i32 = 0;

  constructor(readonly size: i32, isForDecoder: bool) {
    const guessBits = min(33 - clz(size - 1), 9);
    this.guessShift = SYMBOL_PRECISION - guessBits;
    this.guesses = new StaticArray<u16>(isForDecoder ? 1 << guessBits : 0);
    this.starts = new StaticArray<u16>(size + 1);
    this.counts = new StaticArray<u16>(size).fill(1);
    this.period = size;
    this.refresh();
    this.untilRefresh = this.period = (size + 6) >> 1;
  }

  @inline
  record(symbol: i32): void {
    this.counts[symbol] += 1;
    if (--this.untilRefresh == 0) this.refresh();
  }

  private refresh(): void {
    const size = this.size, starts = this.starts, counts = this.counts;
    let total = this.total + this.period;
    if (total > 1 << SYMBOL_PRECISION) {
      total = 0;
      for (let symbol = 0; symbol < size; symbol++) {
        const halved = (<i32> counts[symbol] + 1) >> 1;
        counts[symbol] = <u16> halved;
        total += halved;
      }
    }
    const unit = <u32> 0x80000000 / <u32> total;
    for (let symbol = 0, below: u32 = 0; symbol < size; below += counts[symbol++]) {
      starts[symbol] = <u16> ((unit * below) >> (31 - SYMBOL_PRECISION));
    }
    starts[size] = <u16> 1 << <u16> SYMBOL_PRECISION;
    if (this.guesses.length > 0) this.refreshGuesses();
    this.total = total;
    this.untilRefresh = this.period = min((5 * this.period) >> 2, (size + 6) << 3);
  }

  /** Marks the first stretch that each symbol can be the guess for, and then fills the gaps. */
  private refreshGuesses(): void {
    const guesses = this.guesses.fill(0), starts = this.starts;
    const shift = this.guessShift, stretches = guesses.length;
    for (let symbol = 1, size = this.size; symbol < size; symbol++) {
      const stretch = (<i32> starts[symbol] + (1 << shift) - 1) >> shift;
      if (stretch < stretches) guesses[stretch] = <u16> symbol;
    }
    for (let stretch = 0, guess = 0; stretch < stretches; stretch++) {
      guess = max(guess, <i32> guesses[stretch]);
      guesses[stretch] = <u16> guess;
    }
  }
}

export class BitModel {
  chanceOfZero: u32 = 1 << (BIT_PRECISION - 1);
  private zeros: u32 = 1;
  private total: u32 = 2;
  private period: u32 = 4;
  private untilRefresh: u32 = 4;

  @inline
  record(bit: i32): void {
    this.zeros += 1 - bit;
    if (--this.untilRefresh == 0) this.refresh();
  }

  private refresh(): void {
    this.total += this.period;
    if (this.total > 1 << BIT_PRECISION) {
      this.zeros = (this.zeros + 1) >> 1;
      this.total = max((this.total + 1) >> 1, this.zeros + 1);
    }
    this.chanceOfZero = (this.zeros * (<u32> 0x80000000 / this.total)) >> (31 - BIT_PRECISION);
    this.untilRefresh = this.period = min((5 * this.period) >> 2, 64);
  }
}

/** A model for each context, made on first use: most contexts never occur in a chunk. */
export class ContextModels {
  private readonly models: StaticArray<SymbolModel | null>;

  constructor(contexts: i32, private readonly size: i32, private readonly isForDecoder: bool) {
    this.models = new StaticArray<SymbolModel | null>(contexts);
  }

  @inline
  at(context: i32): SymbolModel {
    return this.sized(context, this.size);
  }

  /** For contexts that differ in their number of symbols. */
  @inline
  sized(context: i32, size: i32): SymbolModel {
    const model = this.models[context];
    return model ? model : this.create(context, size);
  }

  private create(context: i32, size: i32): SymbolModel {
    const model = new SymbolModel(size, this.isForDecoder);
    this.models[context] = model;
    return model;
  }
}
