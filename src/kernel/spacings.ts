/**
 * Spacing that varies. The *stretched* distance of two points is their distance over the smaller of
 * their scales, and over their likeness. A hole is measured in its own scale alone.
 */
import type { CostTerms } from "./cost_terms.ts";
import { copyIn } from "./even_module.ts";

/** A likeness is the similarity of the cost terms, but no less than this. */
export const LEAST_LIKENESS = 0.25;

export interface Spacings {
  /** By point, 1 or more: the multiple of the common lengths that holds for it. */
  readonly scales?: Float64Array;
  /** Given if their similarities stretch distances. */
  readonly terms?: CostTerms;
}

/** The arguments by which a kernel takes them. The module must be fresh with the same terms. */
export function copySpacingsIn({ scales, terms }: Spacings): [number, number] {
  return [copyIn(scales), +(terms !== undefined)];
}
