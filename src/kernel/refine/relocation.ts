/** Long moves: from crowded places, where no step helps, to the emptiest ones in the block. */
import { scratch } from "../scratch.ts";
import { type Arrangement, BARRED } from "./arrangement.ts";
import { DENSITY_RADIUS, EVEN_DENSITY } from "./scale.ts";

/**
 * Density beyond this many times the even one is that of a volume, such as foliage. Only close pairs
 * leave it, or the surfaces in its block would end up denser than those in the next.
 */
const DENSEST_SURFACE = 1.2;
const CLOSE_PAIR = 0.75;

/** The energy of moving to where the density is higher by 1. */
const DENSITY_PRICE = 4;
/** The price grows e-fold with each such debt a mover, so sparse regions are never drained. */
const DEBT_SCALE = 0.005;

const HOLES_PER_MOVER = 3;
/** A hole whose energy has risen by this much has had a point put beside it. */
const FILLED = 0.5;

interface Place {
  readonly site: number;
  readonly energy: number;
  readonly density: number;
}

export class Relocator {
  /** The density that all moves so far have climbed: how much less even they have made it. */
  #debt = 0;

  constructor(private readonly arrangement: Arrangement) {}

  /** The movers with the highest energies, `share` of all. */
  dearest(share: number): number[] {
    const savings = scratch(Float64Array, this.arrangement.siteOf.length);
    for (let mover = 0; mover < savings.length; mover++) {
      savings[mover] = -this.arrangement.energyOf(mover);
    }
    return placesOfLowest(savings, Math.ceil(share * savings.length));
  }

  /**
   * Moves some of `movers`, dearest first, to the cheapest holes, where that raises the energy by
   * less than `allowance`. Returns those that moved.
   */
  relocate(movers: number[], allowance: number): number[] {
    const { arrangement } = this;
    const { field, siteOf, moverAt } = arrangement;
    const holes = this.#dearestFirst(
      placesOfLowest(field, HOLES_PER_MOVER * movers.length),
      (site) => field[site],
    );
    const energyAt = (site: number): number => arrangement.energyOf(moverAt[site]);
    const moved: number[] = [];
    let hole = holes.pop();
    for (const origin of this.#dearestFirst(movers.map((mover) => siteOf[mover]), energyAt)) {
      while (hole && field[hole.site] > hole.energy + FILLED) hole = holes.pop();
      if (!hole) break;
      const mover = moverAt[origin.site];
      const inVolume = origin.density > DENSEST_SURFACE * EVEN_DENSITY;
      if (inVolume && arrangement.clearanceOf(mover) > CLOSE_PAIR) continue;
      const climb = hole.density - origin.density;
      const price = climb > 0 ? this.#price() : DENSITY_PRICE;
      const gain = energyAt(origin.site) - field[hole.site] - price * climb + allowance;
      if (gain > 0 && arrangement.tryMove(mover, hole.site, gain)) {
        this.#debt += climb;
        moved.push(mover);
      }
    }
    return moved;
  }

  /** Brings the price back down, for the few moves of a repair. */
  forgiveDebt(): void {
    this.#debt = 0;
  }

  #price(): number {
    const scale = DEBT_SCALE * this.arrangement.siteOf.length + EVEN_DENSITY;
    return DENSITY_PRICE * Math.exp(Math.max(0, this.#debt) / scale);
  }

  #dearestFirst(sites: number[], energyAt: (site: number) => number): Place[] {
    const { lists, taken } = this.arrangement;
    const price = this.#price();
    return sites
      .map((site) => ({
        site,
        energy: energyAt(site),
        density: lists.countAround(site, DENSITY_RADIUS, taken),
      }))
      .sort((a, b) => b.energy - a.energy + price * (b.density - a.density));
  }
}

/** The places of the `count` lowest values that are not barred. */
function placesOfLowest(values: Float64Array, count: number): number[] {
  const lowest: number[] = [];
  let limit = BARRED / 2;
  const trim = (): void => {
    lowest.sort((a, b) => values[a] - values[b]).splice(count);
    if (lowest.length === count) limit = values[lowest[count - 1]];
  };
  for (let place = 0; place < values.length && count > 0; place++) {
    if (values[place] < limit && lowest.push(place) === 2 * count) trim();
  }
  trim();
  return lowest;
}
