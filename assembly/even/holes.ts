// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/**
 * The steps that make the guarantee hold. A grid proposes, and every decision is taken on
 * distances in doubles, so that all jobs agree with each other and with whoever measures the result.
 */
import { Doubles, hashOfPosition, range, uncleared, zeros } from "../shared/arrays";
import { farFromAll } from "./seed";
import { LevelGrids, Search, Spacings } from "./spacings";

/** Positions that span fewer reaches than this do not wrap around in a grid. */
const UNWRAPPED_REACHES = 500_000;

/**
 * For each of the first `ownCount` of `count` points, the squared distance below which it must give
 * way: that to the nearest point which outranks it, up to `reach`.
 */
export function findGaps(
  positions: Doubles,
  scales: Doubles | null,
  stretches: bool,
  ownCount: i32,
  count: i32,
  reach: f64,
): Doubles {
  const spacings = new Spacings(positions, scales, stretches), gaps = uncleared<f64>(ownCount);
  const search = new Search(spacings, range(0, count), count, reach);
  for (let point = 0; point < ownCount; point++) {
    let least = reach * reach;
    for (let at = search.around(point) - 1; at >= 0; at--) {
      const other = search.grid.members[search.grid.found[at]];
      if (other == point) continue;
      const squared = spacings.between(point, other);
      if (squared < least && outranks(positions, other, point)) least = squared;
    }
    gaps[point] = least;
  }
  return gaps;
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
 * For each of the first `ownCount` of `count` points, the squared distance in its own scale to the
 * nearest of the others, up to `widest`. It is 0 where that distance is below `least`. `span` bounds the positions.
 */
export function measureHoles(
  positions: Doubles,
  scales: Doubles | null,
  stretches: bool,
  ownCount: i32,
  count: i32,
  least: f64,
  widest: f64,
  span: f64,
): Doubles {
  const spacings = new Spacings(positions, scales, stretches), holes = zeros<f64>(ownCount);
  const levels = new LevelGrids(spacings, range(0, ownCount), ownCount, least);
  // A nearer point surely covers. Stretching and scaling magnify the error of the grid.
  const sure: f32 = stretches || scales ? 0.98 : 0.997;
  const kept = new Search(spacings, range(ownCount, count), count - ownCount, widest);
  for (let place = 0; place < levels.count; place++) {
    const own = levels.gridAt(place), size = levels.sizeAt(place), nearest = farFromAll(size);
    if (span < UNWRAPPED_REACHES * own.reach) {
      for (let point = ownCount; point < count; point++) levels.approach(own, point, 1, nearest);
    }
    const unit = least / own.reach;
    for (let slot = 0; slot < size; slot++) {
      const point = own.members[slot], share = f32(unit * spacings.scaleOf(point));
      if (nearest[slot] < sure * share * share) continue;
      let squared = widest * widest;
      for (let at = kept.around(point) - 1; at >= 0; at--) {
        const other = ownCount + kept.grid.members[kept.grid.found[at]];
        squared = min(squared, spacings.from(point, other));
      }
      if (squared >= least * least) holes[point] = squared;
    }
  }
  return holes;
}
