/** LAZ's range coder. Its unsigned 32-bit state is held in signed integers, which V8 keeps unboxed. */
import {
  BIT_PRECISION,
  type BitModel,
  SHORTEST_INTERVAL,
  SYMBOL_PRECISION,
  type SymbolCoder,
  type SymbolModel,
} from "./models.ts";

/** Longer runs of raw bits are coded in two parts, the low 16 first. */
const MOST_RAW_BITS = 19;

/** Whether a decoder can be left with this value by a stream that was ended properly. */
export function isFinalValue(value: number): boolean {
  return value >>> 0 <= SHORTEST_INTERVAL;
}

export class Encoder implements SymbolCoder {
  #bytes = new Uint8Array(1024);
  #size = 0;
  #base = 0;
  #length = -1;

  symbol(model: SymbolModel, symbol: number): number {
    const unit = this.#length >>> SYMBOL_PRECISION;
    const start = Math.imul(model.starts[symbol], unit);
    const end = symbol + 1 < model.size ? Math.imul(model.starts[symbol + 1], unit) : this.#length;
    this.#narrow(start, (end - start) | 0);
    model.record(symbol);
    return symbol;
  }

  bit(model: BitModel, bit: number): void {
    const split = Math.imul(model.chanceOfZero, this.#length >>> BIT_PRECISION);
    if (bit === 0) this.#narrow(0, split);
    else this.#narrow(split, (this.#length - split) | 0);
    model.record(bit);
  }

  /** The low `count` bits of `value`, at even odds. */
  rawBits(count: number, value: number): void {
    if (count > MOST_RAW_BITS) {
      this.rawBits(16, value);
      return this.rawBits(count - 16, value >> 16);
    }
    const unit = this.#length >>> count;
    this.#narrow(Math.imul(value & ((1 << count) - 1), unit), unit);
  }

  /** Ends the stream with just as many bytes as a decoder will read. */
  finish(): Uint8Array {
    const isWide = this.#length >>> 0 > 2 * SHORTEST_INTERVAL;
    if (isWide) this.#narrow(SHORTEST_INTERVAL, SHORTEST_INTERVAL >> 1);
    else this.#narrow(SHORTEST_INTERVAL >> 1, SHORTEST_INTERVAL >> 9);
    for (let zeros = isWide ? 3 : 2; zeros > 0; zeros--) this.#put(0);
    return this.#bytes.subarray(0, this.#size);
  }

  #narrow(start: number, length: number): void {
    let base = (this.#base + start) | 0;
    if (base >>> 0 < start >>> 0) this.#carry();
    for (; length >>> 24 === 0; length <<= 8, base <<= 8) this.#put(base >>> 24);
    this.#base = base;
    this.#length = length;
  }

  #carry(): void {
    let at = this.#size - 1;
    while (this.#bytes[at] === 0xff) this.#bytes[at--] = 0;
    this.#bytes[at]++;
  }

  #put(byte: number): void {
    if (this.#size === this.#bytes.length) {
      this.#bytes = new Uint8Array(this.#bytes.buffer.transfer(4 * this.#size));
    }
    this.#bytes[this.#size++] = byte;
  }
}

/** For the chunk table and the layers that laz-perf cannot decode. Reads zeros past the end. */
export class Decoder implements SymbolCoder {
  /** The bytes read so far. */
  consumed = 0;
  #value = 0;
  #length = -1;

  constructor(readonly bytes: Uint8Array) {
    while (this.consumed < 4) this.#value = (this.#value << 8) | bytes[this.consumed++];
  }

  /** True after the last symbol of a sound stream, and seldom otherwise. */
  get hasEnded(): boolean {
    return this.consumed === this.bytes.length && isFinalValue(this.#value);
  }

  symbol(model: SymbolModel): number {
    const { starts, size } = model;
    const unit = this.#length >>> SYMBOL_PRECISION;
    const position = Math.floor((this.#value >>> 0) / unit);
    let symbol = 0;
    for (let after = size; after - symbol > 1;) {
      const middle = (symbol + after) >> 1;
      if (starts[middle] > position) after = middle;
      else symbol = middle;
    }
    const start = Math.imul(starts[symbol], unit);
    const end = symbol + 1 < size ? Math.imul(starts[symbol + 1], unit) : this.#length;
    this.#narrow(start, (end - start) | 0);
    model.record(symbol);
    return symbol;
  }

  bit(model: BitModel): number {
    const split = Math.imul(model.chanceOfZero, this.#length >>> BIT_PRECISION);
    const bit = Number(this.#value >>> 0 >= split >>> 0);
    if (bit === 0) this.#narrow(0, split);
    else this.#narrow(split, (this.#length - split) | 0);
    model.record(bit);
    return bit;
  }

  rawBits(count: number): number {
    if (count > MOST_RAW_BITS) return this.rawBits(16) | (this.rawBits(count - 16) << 16);
    const unit = this.#length >>> count;
    const value = Math.floor((this.#value >>> 0) / unit);
    this.#narrow(Math.imul(value, unit), unit);
    return value;
  }

  #narrow(start: number, length: number): void {
    let value = (this.#value - start) | 0;
    for (; length >>> 24 === 0; length <<= 8) value = (value << 8) | this.bytes[this.consumed++];
    this.#value = value;
    this.#length = length;
  }
}
