// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/**
 * The steps that make the guarantee hold. A grid proposes, and every decision is taken on
 * distances in doubles, so that all jobs agree with each other and with whoever measures the result.
 */
import {
  Bytes,
  Doubles,
  hashOfPosition,
  Ints,
  range,
  squaredDistance,
  uncleared,
  zeros,
} from "../shared/arrays";
import { Grid } from "../shared/grid";
import { farFromAll } from "./seed";

/** Positions that span fewer reaches than this do not wrap around in a grid. */
const UNWRAPPED_REACHES = 500_000;

/**
 * For each of the first `ownCount` of `count` points, the squared distance below which it must give
 * way: that to the nearest point which outranks it, up to `reach`.
 */
export function findYieldings(positions: Doubles, ownCount: i32, count: i32, reach: f64): Doubles {
  const grid = new Grid(positions, range(0, count), count, reach);
  const yieldings = uncleared<f64>(ownCount);
  for (let point = 0; point < ownCount; point++) {
    let least = reach * reach;
    for (let at = grid.search(point, 1) - 1; at >= 0; at--) {
      const other = grid.members[grid.found[at]];
      if (other == point) continue;
      const squared = squaredDistance(positions, point, other);
      if (squared < least && outranks(positions, other, point)) least = squared;
    }
    yieldings[point] = least;
  }
  return yieldings;
}

/** Any strict order that looks like chance. Of copies the earlier comes first. */
function outranks(positions: Doubles, point: i32, other: i32): bool {
  const own = hashOfPosition(positions, point), others = hashOfPosition(positions, other);
  if (own != others) return own > others;
  for (let axis = 0; axis < 3; axis++) {
    const step = positions[3 * point + axis] - positions[3 * other + axis];
    if (step != 0) return step > 0;
  }
  return point < other;
}

/**
 * For each of the first `ownCount` of `count` points, the squared distance to the nearest of the
 * others, up to `widest`. It is 0 where that distance is below `least`. `span` bounds the positions.
 */
export function measureHoles(
  positions: Doubles,
  ownCount: i32,
  count: i32,
  least: f64,
  widest: f64,
  span: f64,
): Doubles {
  const holes = zeros<f64>(ownCount);
  const own = new Grid(positions, range(0, ownCount), ownCount, least);
  const nearest = farFromAll(ownCount);
  if (span < UNWRAPPED_REACHES * least) {
    for (let point = ownCount; point < count; point++) own.approach(point, 1, nearest);
  }
  const kept = new Grid(positions, range(ownCount, count), count - ownCount, widest);
  for (let slot = 0; slot < ownCount; slot++) {
    if (nearest[slot] < 0.997) continue;
    const point = own.members[slot];
    let squared = widest * widest;
    for (let at = kept.search(point, 1) - 1; at >= 0; at--) {
      const other = ownCount + kept.members[kept.found[at]];
      squared = min(squared, squaredDistance(positions, point, other));
    }
    if (squared >= least * least) holes[point] = squared;
  }
  return holes;
}

/** A binary heap of points, by a key that was theirs when they were added. */
class Queue {
  size: i32 = 0;
  keys: Doubles;
  points: Ints;

  constructor(private positions: Doubles, capacity: i32) {
    this.keys = uncleared<f64>(capacity);
    this.points = uncleared<i32>(capacity);
  }

  push(point: i32, key: f64): void {
    let place = this.size++;
    for (; place > 0 && !this.precedes((place - 1) >> 1, point, key); place = (place - 1) >> 1) {
      this.put(place, this.points[(place - 1) >> 1], this.keys[(place - 1) >> 1]);
    }
    this.put(place, point, key);
  }

  dropFirst(): void {
    const size = --this.size, point = this.points[size], key = this.keys[size];
    let place = 0;
    for (let child = 1; child < size; child = 2 * place + 1) {
      child += i32(
        child + 1 < size && !this.precedes(child, this.points[child + 1], this.keys[child + 1]),
      );
      if (!this.precedes(child, point, key)) break;
      this.put(place, this.points[child], this.keys[child]);
      place = child;
    }
    this.put(place, point, key);
  }

  private precedes(place: i32, point: i32, key: f64): bool {
    const own = this.keys[place];
    return own == key ? outranks(this.positions, this.points[place], point) : own > key;
  }

  private put(place: i32, point: i32, key: f64): void {
    this.points[place] = point;
    this.keys[place] = key;
  }
}

/**
 * Fills holes, the widest first, while they are at least `least` wide and fewer than `most` are
 * filled. `holes` holds squared widths, none above `widest`, and is left with those at which the
 * points were chosen. Writes the points to `chosen` in turn, and returns their number.
 */
export function fillWidest(
  positions: Doubles,
  holes: Doubles,
  count: i32,
  leastSquared: f64,
  widest: f64,
  most: i32,
  chosen: Ints,
): i32 {
  const grid = new Grid(positions, range(0, count), count, widest);
  const queue = new Queue(positions, count);
  for (let point = 0; point < count; point++) queue.push(point, holes[point]);
  const widths = uncleared<f64>(most);
  let filled = 0;
  while (queue.size > 0 && filled < most) {
    const point = queue.points[0], isCurrent = queue.keys[0] == holes[point];
    queue.dropFirst();
    if (holes[point] < leastSquared) continue;
    if (!isCurrent) {
      queue.push(point, holes[point]);
      continue;
    }
    widths[filled] = holes[point];
    chosen[filled++] = point;
    narrowAround(positions, grid, point, holes);
  }
  for (let turn = 0; turn < filled; turn++) holes[chosen[turn]] = widths[turn];
  return filled;
}

function narrowAround(positions: Doubles, grid: Grid, point: i32, holes: Doubles): void {
  for (let at = grid.search(point, 1) - 1; at >= 0; at--) {
    const other = grid.members[grid.found[at]];
    if (other != point) holes[other] = min(holes[other], squaredDistance(positions, point, other));
  }
}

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

/** Chooses points by falling `keys`, unless one within `radius` was chosen before. As above. */
export function fillByKey(
  positions: Doubles,
  keys: Doubles,
  count: i32,
  radius: f64,
  chosen: Ints,
): i32 {
  const grid = new Grid(positions, range(0, count), count, radius);
  const order = byFallingKey(keys, count);
  const isCovered: Bytes = zeros<u8>(count);
  let filled = 0;
  for (let turn = 0; turn < count; turn++) {
    const point = order[turn];
    if (isCovered[point]) continue;
    chosen[filled++] = point;
    for (let at = grid.search(point, 1) - 1; at >= 0; at--) {
      const other = grid.members[grid.found[at]];
      if (squaredDistance(positions, point, other) < radius * radius) isCovered[other] = 1;
    }
  }
  return filled;
}
