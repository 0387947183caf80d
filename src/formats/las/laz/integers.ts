/** Codes an integer as its error from a prediction: the error's width in bits, then its bits. */
import type { Decoder, Encoder } from "./arithmetic.ts";
import { BitModel, ContextModels, SymbolModel } from "./models.ts";

/** Bits of an error below its highest eight are as good as random, and get no model. */
const MODELLED_BITS = 8;

export class IntegerCoder {
  /** The width of the last error, which is a context for the next coordinate. */
  lastWidth = 0;
  readonly #widths: ContextModels;
  readonly #zeroOrOne = new BitModel();
  readonly #errors = new Array<SymbolModel | undefined>(32).fill(undefined);

  constructor(private readonly bits: 16 | 32, contexts = 1) {
    this.#widths = new ContextModels(contexts, bits + 1);
  }

  encode(encoder: Encoder, predicted: number, value: number, context = 0): void {
    const unused = 32 - this.bits;
    const error = ((value - predicted) << unused) >> unused;
    // Width w holds the errors 1 - 2^w to -2^(w-1), and 2^(w-1) + 1 to 2^w.
    const width = this.lastWidth = 32 - Math.clz32(error <= 0 ? 0 - error : error - 1);
    encoder.symbol(this.#widths.at(context), width);
    if (width === 0) return encoder.bit(this.#zeroOrOne, error);
    if (width === 32) return;
    const rank = ((error < 0 ? error + (1 << width) : error) - 1) | 0;
    const rawCount = Math.max(0, width - MODELLED_BITS);
    encoder.symbol(this.#errorModel(width), rank >> rawCount);
    if (rawCount > 0) encoder.rawBits(rawCount, rank);
  }

  /** The value as a signed 32-bit integer. */
  decode(decoder: Decoder, predicted: number, context = 0): number {
    const width = decoder.symbol(this.#widths.at(context));
    if (width === 0) return (predicted + decoder.bit(this.#zeroOrOne)) | 0;
    if (width === 32) return (predicted + 2 ** 31) | 0;
    const rawCount = Math.max(0, width - MODELLED_BITS);
    let rank = decoder.symbol(this.#errorModel(width));
    if (rawCount > 0) rank = (rank << rawCount) | decoder.rawBits(rawCount);
    return (predicted + rank + 1 - (rank < 2 ** (width - 1) ? 2 ** width : 0)) | 0;
  }

  #errorModel(width: number): SymbolModel {
    return this.#errors[width] ??= new SymbolModel(1 << Math.min(width, MODELLED_BITS));
  }
}
