/** What refinement minimises: a repulsion between kept points, and a penalty on gaps. */
import { type ByFreedom, settingFor } from "./freedom.ts";
import { LEVELS, NEAR, REACH, spacingsOf } from "./scale.ts";

/** The soft, wide part of the repulsion evens out density. */
const SOFT_HEIGHT = 18;
/** The stiff core keeps neighbours apart. */
const CORE_RADIUS = 0.8;
const CORE_STIFFNESS: ByFreedom = { cramped: 200, free: 1800 };

/** An input point farther than this from every kept one starts to cost. */
const GAP_RADIUS = 0.62;
const GAP_STIFFNESS = 260;
/** For an input point with no kept one `NEAR`. How far it is, is unknown, so this is high. */
const UNCOVERED_PENALTY = 160;

/** Energies are multiples of this, so that adding and taking away leaves no rounding behind. */
const QUANTUM = 2 ** -12;

export function quantised(energy: number): number {
  return Math.round(energy / QUANTUM) * QUANTUM;
}

/** By level, the energy of two kept points, with a steep wall inside `wall` spacings. */
export function repulsion(freedom: number, wall: number, slope: number): Float64Array {
  const stiffness = settingFor(freedom, CORE_STIFFNESS);
  const energies = new Float64Array(LEVELS);
  for (let level = 0; level < LEVELS; level++) {
    const distance = spacingsOf(level);
    const soft = SOFT_HEIGHT * (1 - distance / REACH) ** 2;
    const core = stiffness * Math.max(0, CORE_RADIUS - distance) ** 2;
    const hard = slope * Math.max(0, wall - distance);
    energies[level] = quantised(soft + core + hard);
  }
  return energies;
}

const COVER_BITS = 22;

/**
 * By level, the *cover* that a kept point gives a site. It halves with each small step of
 * distance, so the highest bit of a site's total tells how far its nearest kept point is, and
 * the total is still a plain sum that a move can update.
 */
export const COVER: Int32Array = Int32Array.from({ length: LEVELS }, (_, level) => {
  const closeness = (NEAR - spacingsOf(level)) / (NEAR - GAP_RADIUS);
  return closeness < 0 ? 0 : Math.round(2 ** (COVER_BITS * Math.min(1, closeness)));
});

/** By the count of leading zeros in a site's total cover, its penalty. */
export const GAP_PENALTY: Float64Array = Float64Array.from({ length: 33 }, (_, zeros) => {
  if (zeros === 32) return UNCOVERED_PENALTY;
  const missingBits = Math.max(0, COVER_BITS - (31 - zeros));
  return GAP_STIFFNESS * (missingBits / COVER_BITS * (NEAR - GAP_RADIUS)) ** 2;
});
