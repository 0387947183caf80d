/** Prints numbers into bytes, without strings for those of up to 15 digits. */
import { MINUS, POWERS_OF_TEN, ZERO } from "./scan_number.ts";

const POINT = 46;
const ENCODER = new TextEncoder();
/** Two decimals of up to 15 digits never round to the same double. */
const DISTINCT_BELOW = 1e15;
const MOST_FAST_DECIMALS = 15;
const DIGITS_IN_LOW_PART = 9;

export const MOST_DECIMALS = 100;
/** The longest that one number gets: a sign, 309 digits, a point and the decimals. */
export const MOST_NUMBER_BYTES = 311 + MOST_DECIMALS;

/** The fewest decimals that write `value` exactly in 15 digits, or -1. Tries `guess` first. */
export function decimalsOf(value: number, guess = 0): number {
  const size = Math.abs(value);
  if (fitsDecimals(size, guess)) return guess;
  let most = MOST_FAST_DECIMALS;
  while (most >= 0 && !(size * POWERS_OF_TEN[most] < DISTINCT_BELOW)) most--;
  if (most < 0 || !fitsDecimals(size, most)) return -1;
  let decimals = 0;
  while (!fitsDecimals(size, decimals)) decimals++;
  return decimals;
}

function fitsDecimals(size: number, decimals: number): boolean {
  const units = Math.round(size * POWERS_OF_TEN[decimals]);
  return units < DISTINCT_BELOW && units / POWERS_OF_TEN[decimals] === size;
}

/** The caller keeps room for what it adds. */
export class NumberBuffer {
  readonly bytes: Uint8Array;
  length = 0;

  constructor(capacity: number) {
    this.bytes = new Uint8Array(capacity);
  }

  addBytes(added: Uint8Array): void {
    for (let at = 0; at < added.length; at++) this.bytes[this.length++] = added[at];
  }

  addAscii(text: string): void {
    for (let at = 0; at < text.length; at++) this.bytes[this.length++] = text.charCodeAt(at);
  }

  addText(text: string): void {
    this.length += ENCODER.encodeInto(text, this.bytes.subarray(this.length)).written;
  }

  /** Fills the number that begins at `start` with zeros, and gives it another decimal mark. */
  restyle(start: number, fewestDecimals: number, decimalMark: number): void {
    const { bytes } = this;
    let point = -1;
    let isPlain = true;
    for (let at = start; at < this.length; at++) {
      if (bytes[at] === POINT) point = at;
      else if (bytes[at] > ZERO + 9) isPlain = false;
    }
    if (isPlain && fewestDecimals > 0) {
      if (point < 0) point = this.length++;
      while (this.length <= point + fewestDecimals) bytes[this.length++] = ZERO;
    }
    if (point >= 0) bytes[point] = decimalMark;
  }

  /** Adds the shortest text that reads back as `value`. Returns the guess for the next value. */
  addShortest(value: number, guess: number): number {
    const decimals = decimalsOf(value, guess);
    if (decimals >= 0) this.addRounded(value, decimals);
    else if (Number.isFinite(value)) this.addAscii(String(value));
    else this.addAscii(value > 0 ? "inf" : value < 0 ? "-inf" : "nan");
    return decimals >= 0 ? decimals : guess;
  }

  /** Adds a short text that reads back as `value` when it is rounded to 32 bits. */
  addSingle(value: number): void {
    const size = Math.abs(value);
    const wholeDigits = Math.floor(Math.log10(size)) + 1;
    // Up to 6 digits always survive in a float, and 9 always identify one.
    for (let decimals = 6 - wholeDigits; decimals <= 9 - wholeDigits; decimals++) {
      if (decimals < 0 || decimals > MOST_FAST_DECIMALS) break;
      const power = POWERS_OF_TEN[decimals];
      if (Math.fround(Math.round(size * power) / power) === size) {
        return this.addRounded(value, decimals);
      }
    }
    this.addShortest(value, 0);
  }

  /** Adds a value known to have no more than `decimals`, without zeros at the end. */
  addRounded(value: number, decimals: number): void {
    const units = Math.round(Math.abs(value) * POWERS_OF_TEN[decimals]);
    if (!(units < DISTINCT_BELOW)) return this.addAscii(String(value));
    if (value < 0 ? units > 0 : Object.is(value, -0)) this.bytes[this.length++] = MINUS;
    this.#addUnits(units, decimals);
    if (decimals === 0) return;
    while (this.bytes[this.length - 1] === ZERO) this.length--;
    if (this.bytes[this.length - 1] === POINT) this.length--;
  }

  /** Adds exactly `decimals` decimals, rounded as C's `printf` does. */
  addFixed(value: number, decimals: number): void {
    if (!Number.isFinite(value)) return void this.addShortest(value, 0);
    if (value < 0 || Object.is(value, -0)) this.bytes[this.length++] = MINUS;
    const size = Math.abs(value);
    const exact = decimals <= MOST_FAST_DECIMALS ? size * POWERS_OF_TEN[decimals] : Infinity;
    const units = Math.round(exact);
    if (exact < DISTINCT_BELOW && Math.abs(exact - units) < 0.5) this.#addUnits(units, decimals);
    else this.addAscii(fixedText(size, decimals));
  }

  /** Adds `units / 10 ** decimals`. The digits come from two 32-bit halves, right to left. */
  #addUnits(units: number, decimals: number): void {
    const { bytes } = this;
    let digits = decimals + 1;
    while (units >= POWERS_OF_TEN[digits]) digits++;
    const high = Math.floor(units / POWERS_OF_TEN[DIGITS_IN_LOW_PART]);
    let part = (units - high * POWERS_OF_TEN[DIGITS_IN_LOW_PART]) | 0;
    let at = this.length += digits + (decimals > 0 ? 1 : 0);
    for (let digit = 0; digit < digits; digit++) {
      if (digit === decimals && digit > 0) bytes[--at] = POINT;
      if (digit === DIGITS_IN_LOW_PART) part = high | 0;
      const rest = (part / 10) | 0;
      bytes[--at] = ZERO + part - rest * 10;
      part = rest;
    }
  }
}

/** `toFixed`, but with exact ties rounded to even and never with an exponent. */
function fixedText(size: number, decimals: number): string {
  if (size >= 1e21) return `${BigInt(size)}${(0).toFixed(decimals).slice(1)}`;
  const isTie = (size * 2 ** (decimals + 1)) % 2 === 1 && decimals < MOST_DECIMALS;
  const cut = isTie ? size.toFixed(decimals + 1).replace(/\.?5$/, "") : "";
  return /[02468]$/.test(cut) ? cut : size.toFixed(decimals);
}
