/**
 * LAZ's range coder. Both directions have the same methods, which take a value and return the true
 * one: a decoder ignores what it is given. So the coders of fields are written once, for either.
 *
 * Streams lie in memory backwards, last byte first. Their words are big-endian, and WebAssembly has
 * no instruction that swaps bytes.
 */
// deno-lint-ignore verbatim-module-syntax -- AssemblyScript has no imports of types alone.
import { BitModel, SymbolModel } from "./models";
import { BEYOND_LAST, BIT_PRECISION, endOf, startOf, SYMBOL_PRECISION } from "./models";

/** A coder shifts out a byte whenever its interval is shorter than this. */
const SHORTEST_INTERVAL: u32 = 1 << 24;
/** Longer runs of raw bits are coded in two parts, the low 16 first. */
const MOST_RAW_BITS = 19;
const FIRST_BUFFER_BYTES = 1024;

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
  /** The buffer, which is filled from its end. */
  private floor: usize = heap.alloc(FIRST_BUFFER_BYTES);
  private end: usize = this.floor + FIRST_BUFFER_BYTES;
  /** Where `base` belongs. */
  private at: usize = this.end - 8;
  /** The last four bytes that were shifted out, which take up most carries, and the four to come. */
  private base: u64 = 0;
  private length: u32 = u32.MAX_VALUE;

  /** A field that never changes in a chunk has a layer that is not used. */
  constructor(readonly isUsed: bool) {}

  @inline
  symbol(model: SymbolModel, symbol: i32): i32 {
    const length = this.length, unit = length >> SYMBOL_PRECISION;
    const pair = model.pairAt(symbol), start = unit * startOf(pair);
    this.narrow(start, select(length, unit * endOf(pair), endOf(pair) == BEYOND_LAST) - start);
    model.record(symbol, pair);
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
    store<u64>(this.at, this.base >> 32 << 32);
    this.at += isWide ? 1 : 2;
    return this.end - 4 - this.at;
  }

  /** Where the finished stream lies. */
  get start(): usize {
    return this.at;
  }

  /** Always stores eight bytes and keeps those that are due, which saves a branch on their number. */
  @inline
  private narrow(start: u32, length: u32): void {
    const base = this.base + start, shift = clz(length) & 24, at = this.at;
    if (base < start) this.carry();
    store<u64>(at, base);
    this.at = at - (shift >> 3);
    this.base = base << shift;
    this.length = length << shift;
    if (at < this.floor + 8) this.grow();
  }

  private carry(): void {
    let at = this.at + 8;
    while (load<u8>(at) == 0xff) store<u8>(at++, 0);
    store<u8>(at, load<u8>(at) + 1);
  }

  private grow(): void {
    const size = this.end - this.at;
    this.floor = heap.alloc(2 * size);
    memory.copy(this.floor + size, this.at, size);
    this.at = this.floor + size;
    this.end = this.at + size;
  }
}

/** A damaged stream is read past its end, which the caller must watch for. */
export class Decoder {
  readonly isUsed: bool;
  private readonly end: usize;
  /** The word whose highest byte is the next. */
  private at: usize;
  private value: u32;
  private length: u32 = u32.MAX_VALUE;

  constructor(start: usize, size: usize) {
    this.isUsed = size > 0;
    this.end = start - 4;
    this.at = size > 0 ? start + size - 8 : start - 4;
    // No encoder starts with the highest value, and a lower one stays inside its interval for good.
    this.value = size > 0 ? min(load<u32>(start + size - 4), u32.MAX_VALUE - 1) : 0;
  }

  get bytesLeft(): isize {
    return this.at - this.end;
  }

  /** True after the last symbol of a stream that was ended properly, and seldom otherwise. */
  get hasFinalValue(): bool {
    return this.value <= SHORTEST_INTERVAL;
  }

  @inline
  symbol(model: SymbolModel, _symbol: i32): i32 {
    const value = this.value, length = this.length, unit = length >> SYMBOL_PRECISION;
    const position = value / unit;
    let symbol = model.guess(position), pair = model.pairAt(symbol);
    while (endOf(pair) <= position) pair = model.pairAt(++symbol);
    const start = unit * startOf(pair);
    this.narrow(
      value - start,
      select(length, unit * endOf(pair), endOf(pair) == BEYOND_LAST) - start,
    );
    model.record(symbol, pair);
    return symbol;
  }

  @inline
  bit(model: BitModel, _bit: i32): i32 {
    const value = this.value, length = this.length;
    const split = model.chanceOfZero * (length >> BIT_PRECISION), bit = i32(value >= split);
    this.narrow(select(value - split, value, bit), select(length - split, split, bit));
    model.record(bit);
    return bit;
  }

  @inline
  rawBits(count: i32, _value: i32): i32 {
    const value = this.value, unit = this.length >> count, bits = value / unit;
    this.narrow(value - unit * bits, unit);
    return bits;
  }

  /** Always loads four bytes and takes those that are due, which saves a branch on their number. */
  @inline
  private narrow(value: u32, length: u32): void {
    const shift = clz(length) & 24, at = this.at;
    const ahead = (<u64> value << 32) | load<u32>(at);
    this.value = <u32> ((ahead << shift) >> 32);
    this.length = length << shift;
    this.at = at - (shift >> 3);
  }
}
