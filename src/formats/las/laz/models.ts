/**
 * The adaptive probability models of LAZ's arithmetic coder. The format fixes every step, since a
 * decoder must adapt exactly as the encoder did.
 */

/** A symbol model's probabilities are in units of 2 to the minus this. */
export const SYMBOL_PRECISION = 15;
export const BIT_PRECISION = 13;
/** A coder shifts out a byte whenever its interval is shorter than this. */
export const SHORTEST_INTERVAL = 1 << 24;

/** Either direction of coding. A decoder ignores `symbol`; both return the true one. */
export interface SymbolCoder {
  symbol(model: SymbolModel, symbol: number): number;
}

export class SymbolModel {
  /** For each symbol, the probability of all those before it. */
  readonly starts: Uint16Array;
  readonly #counts: Uint16Array;
  #total = 0;
  #period = 0;
  #untilRefresh = 0;

  constructor(readonly size: number) {
    this.starts = new Uint16Array(size);
    this.#counts = new Uint16Array(size).fill(1);
    this.#period = size;
    this.#refresh();
    this.#untilRefresh = this.#period = (size + 6) >> 1;
  }

  record(symbol: number): void {
    this.#counts[symbol]++;
    if (--this.#untilRefresh === 0) this.#refresh();
  }

  #refresh(): void {
    const { size, starts } = this;
    const counts = this.#counts;
    let total = this.#total + this.#period;
    if (total > 1 << SYMBOL_PRECISION) {
      total = 0;
      for (let symbol = 0; symbol < size; symbol++) {
        total += counts[symbol] = (counts[symbol] + 1) >> 1;
      }
    }
    const unit = (2 ** 31 / total) | 0;
    for (let symbol = 0, below = 0; symbol < size; below += counts[symbol++]) {
      starts[symbol] = Math.imul(unit, below) >>> (31 - SYMBOL_PRECISION);
    }
    this.#total = total;
    this.#untilRefresh = this.#period = Math.min((5 * this.#period) >> 2, (size + 6) << 3);
  }
}

export class BitModel {
  chanceOfZero = 1 << (BIT_PRECISION - 1);
  #zeros = 1;
  #total = 2;
  #period = 4;
  #untilRefresh = 4;

  record(bit: number): void {
    this.#zeros += 1 - bit;
    if (--this.#untilRefresh > 0) return;
    this.#total += this.#period;
    if (this.#total > 1 << BIT_PRECISION) {
      this.#zeros = (this.#zeros + 1) >> 1;
      this.#total = Math.max((this.#total + 1) >> 1, this.#zeros + 1);
    }
    this.chanceOfZero = Math.imul(this.#zeros, 2 ** 31 / this.#total) >>> (31 - BIT_PRECISION);
    this.#untilRefresh = this.#period = Math.min((5 * this.#period) >> 2, 64);
  }
}

/** A model for each context, made on first use: most contexts never occur in a chunk. */
export class ContextModels {
  readonly #models: (SymbolModel | undefined)[];

  constructor(contexts: number, private readonly size: number) {
    this.#models = new Array(contexts).fill(undefined);
  }

  at(context: number): SymbolModel {
    return this.#models[context] ??= new SymbolModel(this.size);
  }
}
