// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/** Orders points along a Z-curve with a radix sort, which has none of a median split's branches. */
import { Doubles } from "../shared/arrays";
import { bound, Bounds, BOUNDS_BYTES, longestEdge } from "./bounds";
import { arrayAt } from "./memory";

/** A point's index, with its 30-bit code in the high half. */
export type Entries = StaticArray<u64>;

const BITS_PER_AXIS = 10;
const STEPS = 1 << BITS_PER_AXIS, LAST_STEP = STEPS - 1;
/** Adding 2⁵² to a whole number leaves it in the low bits. */
const TO_INTEGER = 4503599627370496.0;

const CUBE = memory.data(BOUNDS_BYTES, 16);
const DIGIT_STARTS = memory.data(3 * 4 * STEPS, 16);
/** Each 10-bit number with two zero bits put between its bits. */
const SPREAD = memory.data(4 * STEPS, 16);
for (let step = 1; step < STEPS; step++) {
  arrayAt<i32>(SPREAD)[step] = arrayAt<i32>(SPREAD)[step >> 1] << 3 | step & 1;
}

/** Gives entries new codes within their own bounding cube, and sorts them by these, stably. */
export function sortAlongCurve(
  positions: Doubles,
  entries: Entries,
  spare: Entries,
  count: i32,
): void {
  const cube = changetype<Bounds>(CUBE);
  bound(cube, positions, changetype<usize>(entries), count, 8);
  const scale = f64x2.splat((STEPS - 0.5) / longestEdge(cube));
  const lowXY = v128.load(CUBE), lowYZ = v128.load(CUBE, 8), toInteger = f64x2.splat(TO_INTEGER);
  const mask = i32x4.splat(LAST_STEP);
  memory.fill(DIGIT_STARTS, 0, 3 * 4 * STEPS);
  for (let index = 0; index < count; index++) {
    const point = u32(entries[index]), at = changetype<usize>(positions) + 24 * point;
    const xy = f64x2.floor(f64x2.mul(f64x2.sub(v128.load(at), lowXY), scale));
    const yz = f64x2.floor(f64x2.mul(f64x2.sub(v128.load(at, 8), lowYZ), scale));
    // The mask also turns the NaN of a box without extent into 0.
    const stepsXY = v128.and(f64x2.add(xy, toInteger), mask);
    const stepsYZ = v128.and(f64x2.add(yz, toInteger), mask);
    const code = load<u32>(4 * i32x4.extract_lane(stepsXY, 0), SPREAD) << 2 |
      load<u32>(4 * i32x4.extract_lane(stepsYZ, 0), SPREAD) << 1 |
      load<u32>(4 * i32x4.extract_lane(stepsYZ, 2), SPREAD);
    spare[index] = u64(code) << 32 | point;
    countDigit(code & LAST_STEP);
    countDigit(STEPS + (code >> BITS_PER_AXIS & LAST_STEP));
    countDigit(2 * STEPS + (code >> 2 * BITS_PER_AXIS));
  }
  scatterByDigit(0, spare, entries, count);
  scatterByDigit(1, entries, spare, count);
  scatterByDigit(2, spare, entries, count);
}

function countDigit(digit: u32): void {
  store<i32>(4 * digit, load<i32>(4 * digit, DIGIT_STARTS) + 1, DIGIT_STARTS);
}

function scatterByDigit(digit: i32, entries: Entries, sorted: Entries, count: i32): void {
  const starts = arrayAt<i32>(DIGIT_STARTS + 4 * STEPS * digit);
  for (let value = 0, start = 0; value < STEPS; value++) {
    const size = starts[value];
    starts[value] = start;
    start += size;
  }
  const shift: u64 = 32 + digit * BITS_PER_AXIS;
  for (let index = 0; index < count; index++) {
    const entry = entries[index], value = i32(entry >> shift) & LAST_STEP, place = starts[value];
    sorted[place] = entry;
    starts[value] = place + 1;
  }
}

export function codeOf(entry: u64): i32 {
  return i32(entry >> 32);
}

/** Where the highest bit in which sorted codes differ turns from 0 to 1. */
export function firstInUpperHalf(entries: Entries, start: i32, end: i32): i32 {
  const bit = 1 << (31 - clz(codeOf(entries[start] ^ entries[end - 1])));
  let low = start;
  for (let span = end - start; span > 1;) {
    const half = span >> 1;
    low += half & -i32((codeOf(entries[low + half]) & bit) == 0);
    span -= half;
  }
  return low + 1;
}
