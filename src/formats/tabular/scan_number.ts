/** Reads decimal numbers from bytes, correctly rounded, without making strings. */

/** The powers of ten that a double holds exactly. */
export const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

export const ZERO = 48;
export const MINUS = 45;
const PLUS = 43;
const LOWER_E = 101;
const LOWER_CASE_BIT = 32;

/** Below this a whole number stays exact when it gains a digit. */
const ROOM_FOR_A_DIGIT = 9e14;
const MOST_TAIL_DIGITS = 6;

/**
 * Parses the number at `start` into `values[index]` and returns the position after it. Returns
 * `start` if there is none, or if it is one of the rare numbers that need arbitrary precision.
 * A byte that is no part of a number must follow.
 */
export function scanNumber(
  bytes: Uint8Array,
  start: number,
  decimalMark: number,
  values: Float64Array,
  index: number,
): number {
  const sign = bytes[start];
  const firstDigit = sign === MINUS || sign === PLUS ? start + 1 : start;
  let at = firstDigit;
  let markAt = -1;
  // The digits are `head` followed by the `tailDigits` digits of `tail`.
  let head = 0;
  let tail = 0;
  let tailDigits = 0;
  for (;; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >= 0 && digit <= 9) {
      if (head < ROOM_FOR_A_DIGIT) head = head * 10 + digit;
      else if (++tailDigits > MOST_TAIL_DIGITS) return start;
      else tail = tail * 10 + digit;
    } else if (digit + ZERO === decimalMark && markAt < 0) markAt = at;
    else break;
  }
  if (at - firstDigit === (markAt < 0 ? 0 : 1)) return start;
  let decimals = markAt < 0 ? 0 : at - markAt - 1;

  if ((bytes[at] | LOWER_CASE_BIT) === LOWER_E) {
    const exponentSign = bytes[++at];
    if (exponentSign === MINUS || exponentSign === PLUS) at++;
    const exponentStart = at;
    let exponent = 0;
    for (; bytes[at] >= ZERO && bytes[at] <= ZERO + 9; at++) {
      if (exponent > 999) return start;
      exponent = exponent * 10 + bytes[at] - ZERO;
    }
    if (at === exponentStart) return start;
    decimals += exponentSign === MINUS ? exponent : -exponent;
  }

  if (decimals > 22 || decimals < (tailDigits > 0 ? 0 : -22)) return start;
  let value: number;
  if (tailDigits > 0) {
    value = divideLong(head, POWERS_OF_TEN[tailDigits], tail, POWERS_OF_TEN[decimals]);
    if (Number.isNaN(value)) return start;
  } else {
    // One operation on two exact operands is correctly rounded (Clinger, 1990).
    value = decimals >= 0 ? head / POWERS_OF_TEN[decimals] : head * POWERS_OF_TEN[-decimals];
  }
  values[index] = sign === MINUS ? -value : value;
  return at;
}

/** `(head * shift + tail) / divisor` in twice a double's precision, or NaN if it is nearly a tie. */
function divideLong(head: number, shift: number, tail: number, divisor: number): number {
  const high = head * shift;
  const low = productError(head, shift, high) + tail;
  const quotient = high / divisor;
  const product = quotient * divisor;
  const correction = (high - product - productError(quotient, divisor, product) + low) / divisor;
  const rounded = quotient + correction * (1 + 1e-12);
  return rounded === quotient + correction * (1 - 1e-12) ? rounded : NaN;
}

const SPLITTER = 2 ** 27 + 1;

/** What rounding took from `product = a * b`, exactly (Dekker, 1971). */
function productError(a: number, b: number, product: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
}
