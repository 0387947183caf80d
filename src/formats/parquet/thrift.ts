/** Walks Thrift's compact encoding, in which a Parquet footer is written. */
import { PoissonDiskError } from "../../cloud/errors.ts";

const MOST_ITEMS = 1 << 18;
const MOST_DEPTH = 32;
const [TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, SET, MAP, STRUCT] = Array.from(
  { length: 12 },
  (_, index) => index + 1,
);
const LONG_LIST = 15;

/** Throws as soon as a string or a list is declared that is not really there. */
export class ThriftCursor {
  at = 0;

  constructor(readonly bytes: Uint8Array) {}

  /** Passes a struct. A field whose number is in `visitors` is passed by that function instead. */
  struct(visitors: Readonly<Record<number, () => void>> = {}, depth = 0): void {
    for (let field = 0, head = this.#byte(); head !== 0; head = this.#byte()) {
      // A field's number follows unless its step fits the head; a boolean's type is its value.
      field = head >> 4 === 0 ? this.integer() : field + (head >> 4);
      if (visitors[field]) visitors[field]();
      else if ((head & 15) !== TRUE && (head & 15) !== FALSE) this.#value(head & 15, depth + 1);
    }
  }

  /** Passes the head of a list, and gives the number and the type of its items. */
  list(): { count: number; type: number } {
    const head = this.#byte();
    return { count: head >> 4 === LONG_LIST ? this.#varint() : head >> 4, type: head & 15 };
  }

  integer(): number {
    const zigzag = this.#varint();
    return zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
  }

  #value(type: number, depth: number): void {
    if (depth > MOST_DEPTH) throw damaged();
    if (type === TRUE || type === FALSE || type === BYTE) this.#skip(1);
    else if (type === I16 || type === I32 || type === I64) this.#varint();
    else if (type === DOUBLE) this.#skip(8);
    else if (type === BINARY) this.#skip(this.#varint());
    else if (type === LIST || type === SET) {
      const items = this.list();
      this.#items(items.count, [items.type], depth + 1);
    } else if (type === MAP) {
      const count = this.#varint();
      const types = count > 0 ? this.#byte() : 0;
      this.#items(count, [types >> 4, types & 15], depth + 1);
    } else if (type === STRUCT) this.struct({}, depth);
    else throw damaged();
  }

  #items(count: number, types: number[], depth: number): void {
    if (count > this.bytes.length - this.at) throw damaged();
    if (count > MOST_ITEMS) {
      throw new PoissonDiskError(`its footer lists ${count} items; the limit is ${MOST_ITEMS}`);
    }
    for (let item = 0; item < count; item++) for (const type of types) this.#value(type, depth);
  }

  #varint(): number {
    for (let value = 0, shift = 0; shift < 70; shift += 7) {
      const part = this.#byte();
      value += (part & 127) * 2 ** shift;
      if (part < 128) return value;
    }
    throw damaged();
  }

  #byte(): number {
    this.#skip(1);
    return this.bytes[this.at - 1];
  }

  #skip(length: number): void {
    if ((this.at += length) > this.bytes.length) throw damaged();
  }
}

/** For an integer that is not negative. */
export function integerBytes(value: number): number[] {
  return varintBytes(2 * value);
}

export function structListHead(count: number): number[] {
  return count < LONG_LIST
    ? [count << 4 | STRUCT]
    : [LONG_LIST << 4 | STRUCT, ...varintBytes(count)];
}

function varintBytes(value: number): number[] {
  return value < 128 ? [value] : [value % 128 + 128, ...varintBytes(Math.floor(value / 128))];
}

function damaged(): Error {
  return new PoissonDiskError("the file is damaged: its footer is malformed");
}
