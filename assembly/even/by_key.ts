// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/** The greedy choice of `prefer`. */
import { Bytes, Doubles, Ints, range, uncleared, zeros } from "../shared/arrays";
import { LevelGrids, Spacings } from "./spacings";

const DIGIT_BITS = 11, DIGITS = 1 << DIGIT_BITS;

/** A stable radix sort of the indices. */
function byFallingKey(keys: Doubles, count: i32): Ints {
  let codes = uncleared<u64>(count), nextCodes = uncleared<u64>(count);
  let order = range(0, count), nextOrder = uncleared<i32>(count);
  let varying: u64 = 0;
  for (let point = 0; point < count; point++) {
    // A double's bits rise with it if it is positive, and fall if it is negative.
    const bits = reinterpret<i64>(keys[point] + 0.0);
    codes[point] = bits < 0 ? bits : bits ^ i64.MAX_VALUE;
    varying |= codes[point] ^ codes[0];
  }
  for (let shift = ctz(varying); shift < 64 - clz(varying); shift += DIGIT_BITS) {
    const starts = zeros<i32>(DIGITS + 1);
    for (let at = 0; at < count; at++) starts[(i32(codes[at] >> shift) & (DIGITS - 1)) + 1]++;
    for (let digit = 1; digit < DIGITS; digit++) starts[digit] += starts[digit - 1];
    for (let at = 0; at < count; at++) {
      const digit = i32(codes[at] >> shift) & (DIGITS - 1), place = starts[digit];
      starts[digit] = place + 1;
      nextCodes[place] = codes[at];
      nextOrder[place] = order[at];
    }
    const spentCodes = codes, spentOrder = order;
    codes = nextCodes, order = nextOrder;
    nextCodes = spentCodes, nextOrder = spentOrder;
  }
  return order;
}

/**
 * Chooses points by falling `keys`, unless one within `radius`, in their own scale, was chosen before. Lists them
 * in `chosen`, and returns their number.
 */
export function fillByKey(
  positions: Doubles,
  scales: Doubles | null,
  stretches: bool,
  keys: Doubles,
  count: i32,
  radius: f64,
  chosen: Ints,
): i32 {
  const spacings = new Spacings(positions, scales, stretches);
  const levels = new LevelGrids(spacings, range(0, count), count, radius);
  const order = byFallingKey(keys, count);
  const isCovered: Bytes = zeros<u8>(count);
  let filled = 0;
  for (let turn = 0; turn < count; turn++) {
    const point = order[turn];
    if (isCovered[point]) continue;
    chosen[filled++] = point;
    for (let place = 0; place < levels.count; place++) {
      const grid = levels.gridAt(place);
      for (let at = grid.search(point, 1) - 1; at >= 0; at--) {
        const other = grid.members[grid.found[at]];
        if (!isCovered[other]) isCovered[other] = u8(spacings.from(other, point) < radius * radius);
      }
    }
  }
  return filled;
}
