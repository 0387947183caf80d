/** Codes an integer as its error from a prediction: the error's width in bits, then its bits. */
import { BitModel, ContextModels } from "./models";
import { codeRawBits, decodes } from "./range_coder";

/** Bits of an error below its highest eight are as good as random, and get no model. */
const MODELLED_BITS = 8;

export class IntegerCoder<Coder> {
  /** The width of the last error, which is a context for the next coordinate. */
  lastWidth: i32 = 0;
  private readonly widths: ContextModels;
  private readonly zeroOrOne: BitModel = new BitModel();
  private readonly errors: ContextModels = new ContextModels(32, 0, decodes<Coder>());

  /** `bits` is 16 or 32. Only that many low bits of a result count. */
  constructor(private readonly coder: Coder, private readonly bits: i32, contexts: i32) {
    this.widths = new ContextModels(contexts, bits + 1, decodes<Coder>());
  }

  code(predicted: i32, value: i32, context: i32): i32 {
    const coder = this.coder;
    const unused = 32 - this.bits;
    const error = decodes<Coder>() ? 0 : ((value - predicted) << unused) >> unused;
    // Width w holds the errors 1 - 2^w to -2^(w-1), and 2^(w-1) + 1 to 2^w.
    const width = coder.symbol(
      this.widths.at(context),
      32 - clz(select(-error, error - 1, error <= 0)),
    );
    this.lastWidth = width;
    if (width == 0) return predicted + coder.bit(this.zeroOrOne, error);
    if (width == 32) return predicted + i32.MIN_VALUE;
    const given = error - 1 + ((error >> 31) & (1 << width));
    const rawCount = max(0, width - MODELLED_BITS);
    let rank = coder.symbol(this.errors.sized(width, 1 << (width - rawCount)), given >> rawCount);
    if (rawCount > 0) rank = (rank << rawCount) | codeRawBits(coder, rawCount, given);
    return predicted + rank + 1 - select(1 << width, 0, rank < 1 << (width - 1));
  }
}
