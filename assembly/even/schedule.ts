// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/** How settling goes at each effort. */
import { Sample } from "./sample";
import { Settling } from "./settle";

/** How far a point can move in one settling, and how far its neighbours are looked for. */
export const STEP_SPACINGS = 1.1, NEIGHBOUR_SPACINGS = 2.0;
/** Heat frees points that a stiff core would trap, so annealing can afford one. */
const QUICK_STIFFNESS: f32 = 1500, ANNEALING_STIFFNESS: f32 = 10_000;
const FIRST_HEAT: f32 = 50, HOT_SWEEPS = 4, COLD_SWEEPS = 2;

export function newSettling(sample: Sample, cycle: i32, effort: i32): Settling {
  return new Settling(
    sample,
    effort > 1 ? ANNEALING_STIFFNESS : QUICK_STIFFNESS,
    sample.size + 4 * cycle,
  );
}

/** The heat falls through the cycles, and the last has none. */
export function settle(settling: Settling, cycle: i32, effort: i32): void {
  const isLast = cycle == effort - 1, sweeps = isLast ? COLD_SWEEPS : HOT_SWEEPS;
  for (let sweep = 0; sweep < sweeps; sweep++) {
    const progress = f32(cycle * HOT_SWEEPS + sweep) / f32((effort - 1) * HOT_SWEEPS);
    settling.sweep(isLast ? 0 : FIRST_HEAT * (1 - progress));
  }
}
