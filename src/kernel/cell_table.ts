import { scratch, unclearedScratch } from "./scratch.ts";

const WORDS = 4;

/** Numbers distinct keys of four 32-bit words from 0, in the order in which they first come. */
export class CellTable {
  size = 0;
  /** The four words of each key, by its number. */
  readonly keys: Int32Array;
  /** Open addressing: a key's number plus one, or 0 where free. */
  readonly #places: Int32Array;
  readonly #shift: number;

  /** It holds at most `capacity` distinct keys. */
  constructor(capacity: number) {
    this.#shift = Math.clz32(capacity + (capacity >> 1) + 1);
    this.#places = scratch(Int32Array, 2 ** (32 - this.#shift));
    this.keys = unclearedScratch(Int32Array, WORDS * capacity);
  }

  /** The key's number. It equals the former `size` if the key is new. */
  numberOf(a: number, b: number, c: number, d: number): number {
    const place = this.#placeOf(a, b, c, d), number = this.#places[place] - 1;
    if (number >= 0) return number;
    const keys = this.keys, at = WORDS * this.size;
    keys[at] = a;
    keys[at + 1] = b;
    keys[at + 2] = c;
    keys[at + 3] = d;
    this.#places[place] = ++this.size;
    return this.size - 1;
  }

  /** The key's number, or -1 if it is not known. */
  find(a: number, b: number, c: number, d: number): number {
    return this.#places[this.#placeOf(a, b, c, d)] - 1;
  }

  /** Where the key is, or would go. */
  #placeOf(a: number, b: number, c: number, d: number): number {
    const keys = this.keys;
    const places = this.#places;
    const mask = places.length - 1;
    for (let place = hashCell(a, b, c, d) >>> this.#shift;; place = (place + 1) & mask) {
      const number = places[place] - 1;
      if (number < 0) return place;
      const at = WORDS * number;
      if (keys[at] === a && keys[at + 1] === b && keys[at + 2] === c && keys[at + 3] === d) {
        return place;
      }
    }
  }
}

/** Its high bits are the well-mixed ones. */
export function hashCell(a: number, b: number, c: number, d: number): number {
  const mixed = Math.imul(a, 0x9e3779b1) + Math.imul(b, 0x85ebca77) + Math.imul(c, 0xc2b2ae3d) +
      Math.imul(d, 0x27d4eb2f) | 0;
  return Math.imul(mixed ^ (mixed >>> 15), 0x2c1b3c6d);
}
