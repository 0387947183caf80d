// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/**
 * The steps that make the guarantee hold. A grid proposes, and every decision is taken on
 * distances in doubles, so that all jobs agree with each other and with whoever measures the result.
 */
import {
  Doubles,
  hashOfPosition,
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
export function outranks(positions: Doubles, point: i32, other: i32): bool {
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
