/**
 * Refinement measures in *spacings*: the edge of the triangular lattice that has the density that
 * elimination left. Distances are stored as *levels*, equal steps of the squared distance.
 */

/** How far two kept points repel each other. This takes in the lattice's first ring. */
export const REACH = 1.6;
/** How far a kept point can step, and how far it counts as covering an input point at all. */
export const NEAR = 0.82;

/** Density is a count in a disc this wide, about 30 points, weighted from 1 down to 0 at its edge. */
export const DENSITY_RADIUS = 2.9;
/** The density at a point of an evenly covered surface, without the point itself. */
export const EVEN_DENSITY = Math.PI * DENSITY_RADIUS ** 2 / Math.sqrt(3) - 1;

export const LEVEL_BITS = 10;
export const LEVELS = 1 << LEVEL_BITS;

export function levelOf(spacings: number): number {
  return Math.round((spacings / REACH) ** 2 * LEVELS);
}

export function spacingsOf(level: number): number {
  return Math.sqrt((level + 0.5) / LEVELS) * REACH;
}

/**
 * On a surface with ρ points a unit of area, the j-th neighbour lies at about d² = j / πρ, so a
 * cost over k neighbours is about πρ times the k-th harmonic number. Elimination stops at about
 * 0.9 of that, whatever k is.
 */
export function squaredSpacing(k: number, costLimit: number): number {
  let harmonic = 0;
  for (let rank = 1; rank <= k; rank++) harmonic += 1 / rank;
  const density = costLimit / (0.9 * Math.PI * harmonic);
  return 2 / (Math.sqrt(3) * density);
}
