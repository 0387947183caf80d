/**
 * Finds close pairs and holes, and fills the holes. Positions are interleaved x, y, z. Distances
 * that come back are squared, exact, and stretched by the `spacings`.
 */
import type { Box } from "./box.ts";
import { copyIn, freshModule, viewAt } from "./even_module.ts";
import { scratch } from "./scratch.ts";
import { copySpacingsIn, type Spacings } from "./spacings.ts";

/**
 * For each of the first `ownCount` points, the distance to the nearest point that outranks it, up
 * to `reach`. Ranks depend on positions alone. Dropping all below some distance parts every pair
 * that is closer. The result lasts until the next kernel is called.
 */
export function findGaps(
  positions: Float64Array,
  spacings: Spacings,
  ownCount: number,
  reach: number,
): Float64Array {
  const module = freshModule(spacings.terms);
  const found = module.findGaps(
    copyIn(positions),
    ...copySpacingsIn(spacings),
    ownCount,
    positions.length / 3,
    reach,
  );
  return viewAt(Float64Array, found, ownCount);
}

export interface HoleRange {
  /** Narrower holes count as 0. */
  readonly least: number;
  /** Wider holes count as this. */
  readonly widest: number;
  /** Holes wider than this will all be filled, so those on the surface may go first. */
  readonly clearance?: number;
}

/**
 * For each of the first `ownCount` points, the distance to the nearest of the others. `span` is the
 * longest edge of their bounds. The result lasts until the next kernel is called.
 */
export function measureHoles(
  positions: Float64Array,
  spacings: Spacings,
  ownCount: number,
  { least, widest }: HoleRange,
  span: number,
): Float64Array {
  const module = freshModule(spacings.terms);
  const count = positions.length / 3;
  const found = module.measureHoles(
    copyIn(positions),
    ...copySpacingsIn(spacings),
    ownCount,
    count,
    least,
    widest,
    span,
  );
  return viewAt(Float64Array, found, ownCount);
}

/** A hole's fate, where it is not to have become too narrow. */
export const FILLED = 1, UNSURE = 2;

/**
 * Fills the widest hole again and again, down to the squared width `least`. A hole is left UNSURE if
 * other holes, which lie in `boxes`, might change its fate. `widths` are squared, and are lowered to
 * what they were at each hole's turn.
 */
export function fillWidest(
  positions: Float64Array,
  spacings: Spacings,
  widths: Float64Array,
  least: number,
  boxes: readonly Box[],
): Uint8Array {
  const module = freshModule(spacings.terms),
    count = widths.length,
    fates = scratch(Uint8Array, count);
  const [widthsAt, fatesAt] = [copyIn(widths), copyIn(fates)];
  const boxesAt = copyIn(Float64Array.from(boxes.flat()));
  module.fillWidest(
    copyIn(positions),
    ...copySpacingsIn(spacings),
    widthsAt,
    count,
    least,
    boxesAt,
    boxes.length,
    fatesAt,
  );
  widths.set(viewAt(Float64Array, widthsAt, count));
  fates.set(viewAt(Uint8Array, fatesAt, count));
  return fates;
}

/** Chooses points by falling key, but none that is within `radius` of one chosen before. */
export function fillByKey(
  positions: Float64Array,
  spacings: Spacings,
  keys: Float64Array,
  radius: number,
): Int32Array {
  const module = freshModule(spacings.terms);
  const list = module.reserve(4 * keys.length);
  const filled = module.fillByKey(
    copyIn(positions),
    ...copySpacingsIn(spacings),
    copyIn(keys),
    keys.length,
    radius,
    list,
  );
  return viewAt(Int32Array, list, filled).slice();
}
