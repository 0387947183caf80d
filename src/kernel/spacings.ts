/**
 * Spacing that varies. The *stretched* distance of two points is their distance over the smaller of
 * their scales, and over their likeness. A hole is measured in its own scale alone.
 */
import type { CostTerms } from "./cost_terms.ts";
import { copyIn, freshModule, viewAt } from "./even_module.ts";

/** A likeness is the similarity of the cost terms, but no less than this. */
export const LEAST_LIKENESS = 0.25;

/** An edge narrows the spacing beside it to no less than this share. */
export const LEAST_EDGE_SCALE = 2 / 3;

export interface Spacings {
  /** By point, a half or more: the multiple of the common lengths that holds for it. */
  readonly scales?: Float64Array;
  /** Given if their similarities stretch distances. */
  readonly terms?: CostTerms;
}

/** The arguments by which a kernel takes them. The module must be fresh with the same terms. */
export function copySpacingsIn({ scales, terms }: Spacings): [number, number] {
  return [copyIn(scales), +(terms !== undefined)];
}

/**
 * For each of the first `ownCount` points, its mean similarity to all that lie within `radius` in its
 * scale. The result lasts until the next kernel is called.
 */
export function similaritiesAround(
  positions: Float64Array,
  spacings: Spacings,
  ownCount: number,
  radius: number,
): Float32Array {
  const module = freshModule(spacings.terms), count = positions.length / 3;
  const inputs = [copyIn(positions), ...copySpacingsIn(spacings), ownCount, count, radius];
  return viewAt(Float32Array, module.similaritiesAround(...inputs), ownCount);
}
