/**
 * The adaptive probability models of LAZ's range coder. The format fixes every step, since a
 * decoder must adapt exactly as the encoder did.
 */

/** A symbol model's probabilities are in units of 2 to the minus this. */
export const SYMBOL_PRECISION = 15;
export const BIT_PRECISION = 13;

/** A symbol's start, which is the probability of all symbols before it, and then its count. */
const ENTRY_BYTES = 4;
/** The start after the last symbol's. It is above every position. */
export const BEYOND_LAST: u32 = 0xffff;
/** With more guesses a decoder searches less, and the model takes longer to refresh. */
const GUESS_BITS_OVER_SIZE = 2;
const MOST_GUESS_BITS = 10;
/** A coder's unit is rounded down, so the last symbol has up to 64 positions more. */
const MOST_POSITION = (1 << SYMBOL_PRECISION) + 64;
const VECTOR_BYTES = 16;

/**
 * One block: these fields, an entry for each symbol and one more, and a decoder's guesses. Deno
 * checks the bounds of every load, so a symbol should take few.
 */
@unmanaged
export class SymbolModel {
  private untilRefresh: i32;
  private guessShift: i32;
  /** The symbol at the start of each stretch of `1 << guessShift` positions. An encoder has none. */
  private guesses: usize;
  private total: i32;
  private period: i32;
  size: i32;

  static create(size: i32, isForDecoder: bool): SymbolModel {
    const guessBits = min(32 - clz(size - 1) + GUESS_BITS_OVER_SIZE, MOST_GUESS_BITS);
    const entriesEnd = offsetof<SymbolModel>() + ENTRY_BYTES * (size + 1);
    const guessBytes = 2 * (MOST_POSITION >> (SYMBOL_PRECISION - guessBits)) + 2 * VECTOR_BYTES;
    const block = heap.alloc(entriesEnd + (isForDecoder ? guessBytes : 0));
    const model = changetype<SymbolModel>(block);
    model.guessShift = SYMBOL_PRECISION - guessBits;
    model.guesses = isForDecoder ? block + entriesEnd : 0;
    model.total = 0;
    model.size = model.period = size;
    for (let symbol = 0; symbol <= size; symbol++) {
      store<u32>(model.entryOf(symbol), (1 << 16) | BEYOND_LAST, offsetof<SymbolModel>());
    }
    model.refresh();
    model.untilRefresh = model.period = (size + 6) >> 1;
    return model;
  }

  /** At most the symbol that holds `position`, and nearly always that one. */
  @inline
  guess(position: u32): i32 {
    return load<u16>(this.guesses + 2 * (position >> this.guessShift));
  }

  /** The entries of a symbol and the next, for `startOf`, `endOf` and `record`. */
  @inline
  pairAt(symbol: i32): u64 {
    return load<u64>(this.entryOf(symbol), offsetof<SymbolModel>());
  }

  @inline
  record(symbol: i32, pair: u64): void {
    store<u64>(this.entryOf(symbol), pair + (1 << 16), offsetof<SymbolModel>());
    if (--this.untilRefresh == 0) this.refresh();
  }

  /** Less the size of the fields, which loads and stores add at no cost. */
  @inline
  private entryOf(symbol: i32): usize {
    return changetype<usize>(this) + ENTRY_BYTES * symbol;
  }

  private refresh(): void {
    const size = this.size;
    const first = this.entryOf(0) + offsetof<SymbolModel>(), end = first + ENTRY_BYTES * size;
    let total = this.total + this.period;
    if (total > 1 << SYMBOL_PRECISION) {
      total = 0;
      for (let entry = first; entry < end; entry += ENTRY_BYTES) {
        const halved = (<i32> load<u16>(entry, 2) + 1) >> 1;
        store<u16>(entry, halved, 2);
        total += halved;
      }
    }
    const unit = <u32> 0x80000000 / <u32> total;
    for (let entry = first, below: u32 = 0; entry < end; entry += ENTRY_BYTES) {
      store<u16>(entry, below >> (31 - SYMBOL_PRECISION));
      below += unit * load<u16>(entry, 2);
    }
    if (this.guesses) this.refreshGuesses(first);
    this.total = total;
    this.untilRefresh = this.period = min((5 * this.period) >> 2, (size + 6) << 3);
  }

  /** Each symbol fills whole vectors, and the next overwrites what was too much. */
  private refreshGuesses(first: usize): void {
    const guesses = this.guesses, shift = this.guessShift, roundUp = (1 << shift) - 1;
    let at = guesses;
    for (let symbol = 0, size = this.size; symbol < size; symbol++) {
      const next = min(<i32> load<u16>(first + ENTRY_BYTES * symbol, ENTRY_BYTES), MOST_POSITION);
      const end = guesses + 2 * ((next + roundUp) >> shift), vector = i16x8.splat(<i16> symbol);
      do v128.store(at, vector); while ((at += VECTOR_BYTES) < end);
      at = end;
    }
  }
}

export function startOf(pair: u64): u32 {
  return <u32> pair & 0xffff;
}

export function endOf(pair: u64): u32 {
  return <u32> (pair >> 32) & 0xffff;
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
  private readonly models: StaticArray<usize>;

  constructor(contexts: i32, private readonly size: i32, private readonly isForDecoder: bool) {
    this.models = new StaticArray<usize>(contexts);
  }

  @inline
  at(context: i32): SymbolModel {
    return this.sized(context, this.size);
  }

  /** For contexts that differ in their number of symbols. */
  @inline
  sized(context: i32, size: i32): SymbolModel {
    const model = this.models[context];
    return model ? changetype<SymbolModel>(model) : this.create(context, size);
  }

  private create(context: i32, size: i32): SymbolModel {
    const model = SymbolModel.create(size, this.isForDecoder);
    this.models[context] = changetype<usize>(model);
    return model;
  }
}
