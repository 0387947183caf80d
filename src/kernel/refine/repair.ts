/** Parts the closest pairs that annealing has left. */
import type { Arrangement } from "./arrangement.ts";
import { repulsion } from "./energy.ts";
import { type ByFreedom, settingFor } from "./freedom.ts";
import { LIST_END } from "./neighbourhoods.ts";
import type { Relocator } from "./relocation.ts";
import { LEVEL_BITS } from "./scale.ts";

/** Each repair raises the wall until this share of the movers is inside it. */
const REPAIRED_SHARE: ByFreedom = { cramped: 0.002, free: 0.008 };
const HIGHEST_WALL = 0.77;
/** A pair this close is parted however many there are. */
const LOWEST_WALL = 0.5;
/** Steep enough to outweigh every other energy. */
const WALL_SLOPE = 100_000;

const ROUNDS = 24;
/** No point is relocated in the first rounds, when steps may do, or in the last. */
const QUIET_ROUNDS = 3;
const SWEEPS_PER_ROUND = 8;
const REHEAT_TEMPERATURE = 3;
/** Added to a site's energy for each round that its point is too close, so that it gives way. */
const IMPATIENCE = 4;
/** About what the neighbours of a relocated point win back by making room. */
const RELOCATION_ALLOWANCE = 10;

export function repair(arrangement: Arrangement, relocator: Relocator): void {
  const { freedom } = arrangement;
  let active = Array.from(arrangement.siteOf.keys());
  const bound = arrangement.clearanceBelow(settingFor(freedom, REPAIRED_SHARE));
  const wall = Math.max(LOWEST_WALL, Math.min(HIGHEST_WALL, bound));
  relocator.forgiveDebt();
  arrangement.useRepulsion(repulsion(freedom, wall, WALL_SLOPE));
  for (let round = 0; round < ROUNDS; round++) {
    const crowded = active.filter((mover) => arrangement.clearanceOf(mover) < wall);
    if (crowded.length === 0) return;
    const around = new Set<number>();
    for (const mover of crowded) {
      arrangement.field[arrangement.siteOf[mover]] += IMPATIENCE;
      addMoversAround(arrangement, mover, around);
    }
    if (round >= QUIET_ROUNDS && round < ROUNDS - QUIET_ROUNDS) {
      for (const mover of relocator.relocate(crowded, RELOCATION_ALLOWANCE)) {
        addMoversAround(arrangement, mover, around);
      }
    }
    active = [...around];
    for (let left = SWEEPS_PER_ROUND - 1; left >= 0; left--) {
      const temperature = REHEAT_TEMPERATURE * left / (SWEEPS_PER_ROUND - 1);
      for (const mover of active) arrangement.step(mover, temperature);
    }
  }
}

function addMoversAround(arrangement: Arrangement, mover: number, movers: Set<number>): void {
  const { entries, bounds } = arrangement.lists;
  const site = arrangement.siteOf[mover];
  for (let at = bounds[3 * site]; at < bounds[3 * site + LIST_END]; at++) {
    const other = arrangement.moverAt[entries[at] >> LEVEL_BITS];
    if (other >= 0) movers.add(other);
  }
}
