/** Colour, infrared and extra bytes: the parts of a record that are coded byte by byte. */
import { ContextModels, type SymbolCoder, SymbolModel } from "./models.ts";

/** One set of models. The same steps encode and decode, according to the coders given. */
export interface ByteCoder {
  /** Codes the item at `at`, which a decoder ignores, against `last` and leaves it in `last`. */
  code(records: Uint8Array, at: number, last: Uint8Array): void;
}

export interface ByteItem {
  readonly size: number;
  readonly create: (coder: SymbolCoder) => ByteCoder;
}

export const COLOR_ITEM: ByteItem = { size: 6, create: (coder) => new ColorCoder(coder) };
export const INFRARED_ITEM: ByteItem = { size: 2, create: (coder) => new InfraredCoder(coder) };
export const EXTRA_BYTE_ITEM: ByteItem = { size: 1, create: (coder) => new ExtraByteCoder(coder) };

function codeByte(coder: SymbolCoder, model: SymbolModel, predicted: number, byte: number): number {
  return (predicted + coder.symbol(model, (byte - predicted) & 0xff)) & 0xff;
}

/** A bit for each of the item's bytes that differs from `last`. */
function changedBytes(records: Uint8Array, at: number, last: Uint8Array): number {
  let changed = 0;
  for (let byte = 0; byte < last.length; byte++) {
    if (records[at + byte] !== last[byte]) changed |= 1 << byte;
  }
  return changed;
}

/** Where each channel's low byte lies. Its high byte follows. */
const RED = 0;
const GREEN = 2;
const BLUE = 4;
const NOT_GREY = 1 << 6;

class ColorCoder implements ByteCoder {
  readonly #changes = new SymbolModel(128);
  readonly #bytes = new ContextModels(6, 256);

  constructor(private readonly coder: SymbolCoder) {}

  code(records: Uint8Array, at: number, last: Uint8Array): void {
    const isGrey = records[at] === records[at + GREEN] && records[at] === records[at + BLUE] &&
      records[at + 1] === records[at + GREEN + 1] && records[at + 1] === records[at + BLUE + 1];
    const changed = this.coder.symbol(
      this.#changes,
      changedBytes(records, at, last) | (isGrey ? 0 : NOT_GREY),
    );
    const lowStep = changed & 1 ? this.#step(RED, 0, records[at], last) : 0;
    const highStep = changed & 2 ? this.#step(RED + 1, 0, records[at + 1], last) : 0;
    for (let half = 0; half < 2; half++) {
      const green = GREEN + half;
      const blue = BLUE + half;
      if (!(changed & NOT_GREY)) {
        last[green] = last[blue] = last[RED + half];
        continue;
      }
      // Green is expected to move as red did, and blue as both did on average.
      const redStep = half === 0 ? lowStep : highStep;
      const greenStep = changed & (1 << green)
        ? this.#step(green, redStep, records[at + green], last)
        : 0;
      if (changed & (1 << blue)) {
        this.#step(blue, ((redStep + greenStep) / 2) | 0, records[at + blue], last);
      }
    }
  }

  /** Codes one byte, and returns how far it moved. */
  #step(index: number, expectedStep: number, byte: number, last: Uint8Array): number {
    const before = last[index];
    const predicted = Math.min(255, Math.max(0, before + expectedStep));
    last[index] = codeByte(this.coder, this.#bytes.at(index), predicted, byte);
    return last[index] - before;
  }
}

class InfraredCoder implements ByteCoder {
  readonly #changes = new SymbolModel(4);
  readonly #bytes = new ContextModels(2, 256);

  constructor(private readonly coder: SymbolCoder) {}

  code(records: Uint8Array, at: number, last: Uint8Array): void {
    const changed = this.coder.symbol(this.#changes, changedBytes(records, at, last));
    for (let half = 0; half < 2; half++) {
      if (!(changed & (1 << half))) continue;
      last[half] = codeByte(this.coder, this.#bytes.at(half), last[half], records[at + half]);
    }
  }
}

class ExtraByteCoder implements ByteCoder {
  readonly #model = new SymbolModel(256);

  constructor(private readonly coder: SymbolCoder) {}

  code(records: Uint8Array, at: number, last: Uint8Array): void {
    last[0] = codeByte(this.coder, this.#model, last[0], records[at]);
  }
}
