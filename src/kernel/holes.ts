/**
 * Finds close pairs and holes, and fills the holes. Positions are interleaved x, y, z. Distances
 * that come back are squared, and exact.
 */
import { copyIn, freshModule, viewAt } from "./even_module.ts";

/**
 * For each of the first `ownCount` points, the distance to the nearest point that outranks it, up
 * to `reach`. Ranks depend on positions alone. Dropping all below some distance parts every pair
 * that is closer. The result lasts until the next kernel is called.
 */
export function findYieldings(
  positions: Float64Array,
  ownCount: number,
  reach: number,
): Float64Array {
  const module = freshModule();
  const found = module.findYieldings(copyIn(positions), ownCount, positions.length / 3, reach);
  return viewAt(Float64Array, found, ownCount);
}

export interface HoleRange {
  /** Narrower holes count as 0. */
  readonly least: number;
  /** Wider holes count as this. */
  readonly widest: number;
}

/**
 * For each of the first `ownCount` points, the distance to the nearest of the others. `span` is the
 * longest edge of their bounds. The result lasts until the next kernel is called.
 */
export function measureHoles(
  positions: Float64Array,
  ownCount: number,
  { least, widest }: HoleRange,
  span: number,
): Float64Array {
  const module = freshModule();
  const count = positions.length / 3;
  const found = module.measureHoles(copyIn(positions), ownCount, count, least, widest, span);
  return viewAt(Float64Array, found, ownCount);
}

/**
 * Chooses up to `most` points, each time the one in the widest hole, while its squared width is at
 * least `least`. Returns them in turn, and the squared width at which the last was chosen.
 * `widths` has that for each chosen point, by its index, until the next kernel is called.
 */
export function fillWidest(
  positions: Float64Array,
  widths: Float64Array,
  least: number,
  most: number,
): { chosen: Int32Array; widths: Float64Array; lastWidth: number } {
  const module = freshModule();
  const count = widths.length;
  let widest = 0;
  for (let hole = 0; hole < count; hole++) widest = Math.max(widest, Math.sqrt(widths[hole]));
  const [holes, list] = [copyIn(widths), module.reserve(4 * count)];
  const filled = module.fillWidest(
    copyIn(positions),
    holes,
    count,
    // The grid suits holes of about its own size. Narrower ones wait for the next call.
    Math.max(least, widest ** 2 / 4),
    widest,
    Math.min(most, count),
    list,
  );
  const chosen = viewAt(Int32Array, list, filled).slice();
  const whenChosen = viewAt(Float64Array, holes, count);
  return { chosen, widths: whenChosen, lastWidth: whenChosen[chosen[filled - 1]] };
}

/** Chooses points by falling key, but none that is within `radius` of one chosen before. */
export function fillByKey(positions: Float64Array, keys: Float64Array, radius: number): Int32Array {
  const module = freshModule();
  const list = module.reserve(4 * keys.length);
  const filled = module.fillByKey(copyIn(positions), copyIn(keys), keys.length, radius, list);
  return viewAt(Int32Array, list, filled).slice();
}
