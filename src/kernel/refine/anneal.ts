/** Simulated annealing of all of a block's kept points. */
import type { Arrangement } from "./arrangement.ts";
import { repulsion } from "./energy.ts";
import { LIST_END } from "./neighbourhoods.ts";
import { dearestMovers, relocate } from "./relocation.ts";

const SWEEPS_PER_EFFORT = 50;
const FIRST_TEMPERATURE = 1.2;
const LAST_TEMPERATURE = 0.2;

/**
 * A step costs as much as its list is long, so a mover with a longer list than this sits some
 * sweeps out. The time goes to sparse input, where good arrangements are hard to find.
 */
const ENTRIES_PER_SWEEP = 50;

const SWEEPS_PER_RELOCATION = 10;
const RELOCATED_SHARE = 0.01;
/** The last part of the schedule is left for neighbours to make room for relocated points. */
const RELOCATING_UNTIL = 0.85;

export function anneal(arrangement: Arrangement, effort: number): void {
  const { siteOf, lists: { bounds } } = arrangement;
  const sweeps = Math.ceil(SWEEPS_PER_EFFORT * effort);
  const credits = new Int32Array(siteOf.length);
  arrangement.useRepulsion(repulsion());
  for (let sweep = 1; sweep <= sweeps; sweep++) {
    const progress = sweep / sweeps;
    const temperature = FIRST_TEMPERATURE + (LAST_TEMPERATURE - FIRST_TEMPERATURE) * progress;
    for (let mover = 0; mover < siteOf.length; mover++) {
      if (credits[mover] >= 0) {
        const site = siteOf[mover];
        credits[mover] = bounds[4 * site] - bounds[4 * site + LIST_END];
        arrangement.step(mover, temperature);
      }
      credits[mover] += ENTRIES_PER_SWEEP;
    }
    if (sweep % SWEEPS_PER_RELOCATION === 0 && progress < RELOCATING_UNTIL) {
      const count = Math.ceil(RELOCATED_SHARE * siteOf.length);
      relocate(arrangement, dearestMovers(arrangement, count), 0);
    }
  }
  for (let mover = 0; mover < siteOf.length; mover++) arrangement.step(mover, 0);
}
