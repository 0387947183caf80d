/** Long moves: from crowded places, where no step helps, to the emptiest ones in the block. */
import { type Arrangement, BARRED } from "./arrangement.ts";

/** Density is judged in a disc of this many spacings, which holds about 30 points. */
const DENSITY_RADIUS = 2.9;
/** The energy of one more point in that disc. It stops sparse regions from being drained. */
const DENSITY_PRICE = 10;
const HOLES_PER_MOVER = 3;
/** A hole whose energy has risen by this much has had a point put beside it. */
const FILLED = 0.5;

interface Offer {
  readonly site: number;
  readonly energy: number;
  readonly price: number;
}

/**
 * Moves some of `movers`, dearest first, to the cheapest holes, where that raises the energy by
 * less than `allowance`. Returns those that moved.
 */
export function relocate(arrangement: Arrangement, movers: number[], allowance: number): number[] {
  const { field, lists, taken, siteOf, moverAt } = arrangement;
  const offer = (site: number, energy: number): Offer => ({
    site,
    energy,
    price: energy + DENSITY_PRICE * lists.countAround(site, DENSITY_RADIUS, taken),
  });
  const holes = placesOfLowest(field, HOLES_PER_MOVER * movers.length)
    .map((site) => offer(site, field[site])).sort((a, b) => b.price - a.price);
  const leavers = movers
    .map((mover) => offer(siteOf[mover], arrangement.energyOf(mover)))
    .sort((a, b) => b.price - a.price);
  const moved: number[] = [];
  let hole = holes.pop();
  for (const leaver of leavers) {
    while (hole && field[hole.site] > hole.energy + FILLED) hole = holes.pop();
    if (!hole) break;
    const mover = moverAt[leaver.site];
    const relief = leaver.energy - arrangement.energyOf(mover);
    const gain = leaver.price - relief - hole.price + allowance;
    if (gain > 0 && arrangement.tryMove(mover, hole.site, gain)) moved.push(mover);
  }
  return moved;
}

/** The `count` movers with the highest energies. */
export function dearestMovers(arrangement: Arrangement, count: number): number[] {
  const savings = new Float64Array(arrangement.siteOf.length);
  for (let mover = 0; mover < savings.length; mover++) {
    savings[mover] = -arrangement.energyOf(mover);
  }
  return placesOfLowest(savings, count);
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
