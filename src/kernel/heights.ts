/** Distances in plan leave heights out of the positions, so a trait keeps them for finding the surface. */
import { type TermSettings, traitPlaces } from "./cost_terms.ts";
import type { Points } from "./points.ts";
import { unclearedScratch } from "./scratch.ts";

/**
 * The positions with their heights put back: along Z, or `isOnGlobe` away from the origin.
 * `heightScale` is the unit of the heights in that of the positions.
 */
export function raisedPositions(
  { positions, traits }: Pick<Points, "positions" | "traits">,
  terms: TermSettings,
  heightScale: number,
  isOnGlobe: boolean,
): Float64Array {
  const { height, width } = traitPlaces(terms);
  const raised = unclearedScratch(Float64Array, positions.length);
  for (let at = 0, trait = height; at < positions.length; at += 3, trait += width) {
    const x = positions[at], y = positions[at + 1], z = positions[at + 2];
    const rise = heightScale * traits[trait];
    const stretch = isOnGlobe ? 1 + rise / Math.sqrt(x * x + y * y + z * z) : 1;
    raised[at] = stretch * x;
    raised[at + 1] = stretch * y;
    raised[at + 2] = isOnGlobe ? stretch * z : rise;
  }
  return raised;
}
