/**
 * A point's *offset* tells how far it lies from the local surface, against the noise there: 32 for
 * one standard deviation, and 127 at most. It is 0 in foliage, on wires and at edges, and counts for
 * less where the noise is slight or the points are few.
 */
import { type Address, copyIn, type EvenModule, freshModule, viewAt } from "./even_module.ts";
import type { HoleRange } from "./holes.ts";

export const OFFSET_STEPS = 32;
const MOST_OFFSET = 127;

/** Points that have been copied into the module. */
export interface Shape {
  /** Where they lie for the distances between them. */
  readonly places: Address;
  /** Where they truly lie, which differs when distances are measured in plan. */
  readonly positions: Address;
  readonly count: number;
}

/** Gives 0 if there is no surface. `radius` is about that to which the points will be thinned. */
export function measureOffsetsIn(
  module: EvenModule,
  { places, positions, count }: Shape,
  radius: number,
): Address {
  const offsets = module.reserve(count);
  return module.measureOffsets(places, positions, count, radius, offsets) ? offsets : 0;
}

/** The same for interleaved positions. The result lasts until the next kernel is called. */
export function measureOffsets(positions: Float64Array, radius: number): Uint8Array | undefined {
  const module = freshModule(), at = copyIn(positions), count = positions.length / 3;
  const offsets = measureOffsetsIn(module, { places: at, positions: at, count }, radius);
  return offsets ? viewAt(Uint8Array, offsets, count) : undefined;
}

/** A hole whose point lies within this offset keeps its width. */
const NEAR_OFFSET = 0.3 * OFFSET_STEPS;
/** Of the squared clearance, for each step of offset. */
const CAP_STEP = 1e-5;

/**
 * Lets holes be filled from the surface first. The squared `widths` of points that lie off it are
 * capped just above the clearance, the lower the farther off. Holes that wide may be filled in any
 * order, since all of them must be; below it, the widest still goes first.
 */
export function deferOffSurface(
  widths: Float64Array,
  offsets: Uint8Array,
  { clearance }: HoleRange,
): void {
  if (clearance === undefined) return;
  for (let point = 0; point < widths.length; point++) {
    if (widths[point] === 0) continue;
    const offset = offsets[point];
    const cap = clearance * clearance * (1 + CAP_STEP * (MOST_OFFSET + 1 - offset));
    if (offset > NEAR_OFFSET && cap < widths[point]) widths[point] = cap;
  }
}
