/**
 * LAZ's range coder. Both directions have the same methods, which take a value and return the true
 * one: a decoder ignores what it is given. So the coders of fields are written once, for either.
 */
// deno-lint-ignore verbatim-module-syntax -- AssemblyScript has no imports of types alone.
import { BIT_PRECISION, BitModel, SYMBOL_PRECISION, SymbolModel } from "./models";

/** A coder shifts out a byte whenever its interval is shorter than this. */
const SHORTEST_INTERVAL: u32 = 1 << 24;
/** Longer runs of raw bits are coded in two parts, the low 16 first. */
const MOST_RAW_BITS = 19;

/** Known when compiling, so the other direction's code is left out. */
export function decodes<Coder>(): bool {
  return idof<Coder>() == idof<Decoder>();
}

/** The low `count` bits of `value`, at even odds. */
export function codeRawBits<Coder>(coder: Coder, count: i32, value: i32): i32 {
  if (count <= MOST_RAW_BITS) return coder.rawBits(count, value);
  const low = coder.rawBits(16, value);
  return low | (coder.rawBits(count - 16, value >> 16) << 16);
}

export class Encoder {
  start: usize = heap.alloc(1024);
  private at: usize = this.start;
  private end: usize = this.start + 1024;
  private base: u32 = 0;
  private length: u32 = u32.MAX_VALUE;

  /** A field that never changes in a chunk has a layer that is not used. */
  constructor(readonly isUsed: bool) {}

  @inline
  symbol(model: SymbolModel, symbol: i32): i32 {
    const unit = this.length >> SYMBOL_PRECISION;
    const start = unit * model.starts[symbol];
    const end = select(unit * model.starts[symbol + 1], this.length, symbol + 1 < model.size);
    this.narrow(start, end - start);
    model.record(symbol);
    return symbol;
  }

  @inline
  bit(model: BitModel, bit: i32): i32 {
    const split = model.chanceOfZero * (this.length >> BIT_PRECISION);
    this.narrow(select(split, 0, bit), select(this.length - split, split, bit));
    model.record(bit);
    return bit;
  }

  @inline
  rawBits(count: i32, value: i32): i32 {
    const unit = this.length >> count;
    const bits = value & ((1 << count) - 1);
    this.narrow(unit * bits, unit);
    return bits;
  }

  /** Ends the stream with just as many bytes as a decoder will read, and returns their number. */
  finish(): usize {
    if (!this.isUsed) return 0;
    const isWide = this.length > 2 * SHORTEST_INTERVAL;
    if (isWide) this.narrow(SHORTEST_INTERVAL, SHORTEST_INTERVAL >> 1);
    else this.narrow(SHORTEST_INTERVAL >> 1, SHORTEST_INTERVAL >> 9);
    store<u32>(this.at, 0);
    return this.at - this.start + (isWide ? 3 : 2);
  }

  /** Always stores four bytes and keeps those that are due, which saves a branch on their number. */
  @inline
  private narrow(start: u32, length: u32): void {
    const base = this.base + start;
    if (base < start) this.carry();
    const shift = clz(length) & 24;
    store<u32>(this.at, bswap(base));
    this.at += shift >> 3;
    this.base = base << shift;
    this.length = length << shift;
    if (this.at + 4 > this.end) this.grow();
  }

  private carry(): void {
    let at = this.at - 1;
    while (load<u8>(at) == 0xff) store<u8>(at--, 0);
    store<u8>(at, load<u8>(at) + 1);
  }

  private grow(): void {
    const size = this.at - this.start;
    this.start = heap.realloc(this.start, 2 * size);
    this.at = this.start + size;
    this.end = this.at + size;
  }
}

/** A damaged stream is read past its end, which the caller must watch for. */
export class Decoder {
  readonly isUsed: bool;
  readonly end: usize;
  at: usize;
  private value: u32;
  private length: u32 = u32.MAX_VALUE;

  constructor(start: usize, size: usize) {
    this.isUsed = size > 0;
    this.end = start + size;
    this.at = size > 0 ? start + 4 : start;
    this.value = size > 0 ? bswap(load<u32>(start)) : 0;
  }

  /** True after the last symbol of a stream that was ended properly, and seldom otherwise. */
  get hasFinalValue(): bool {
    return this.value <= SHORTEST_INTERVAL;
  }

  @inline
  symbol(model: SymbolModel, _symbol: i32): i32 {
    const starts = model.starts;
    const unit = this.length >> SYMBOL_PRECISION;
    const position = min(this.value / unit, (1 << SYMBOL_PRECISION) - 1);
    let symbol: i32 = model.guesses[position >> model.guessShift];
    while (<u32> starts[symbol + 1] <= position) symbol++;
    const start = unit * starts[symbol];
    const end = select(unit * starts[symbol + 1], this.length, symbol + 1 < model.size);
    this.narrow(start, end - start);
    model.record(symbol);
    return symbol;
  }

  @inline
  bit(model: BitModel, _bit: i32): i32 {
    const split = model.chanceOfZero * (this.length >> BIT_PRECISION);
    const bit = i32(this.value >= split);
    this.narrow(select(split, 0, bit), select(this.length - split, split, bit));
    model.record(bit);
    return bit;
  }

  @inline
  rawBits(count: i32, _value: i32): i32 {
    const unit = this.length >> count;
    const bits = this.value / unit;
    this.narrow(unit * bits, unit);
    return bits;
  }

  /** Always loads four bytes and takes those that are due, which saves a branch on their number. */
  @inline
  private narrow(start: u32, length: u32): void {
    const shift = clz(length) & 24;
    const ahead = (<u64> (this.value - start) << 32) | bswap(load<u32>(this.at));
    this.value = <u32> ((ahead << shift) >> 32);
    this.length = length << shift;
    this.at += shift >> 3;
  }
}
