/** Which sites are kept, with the sums at every site that make a move's energy quick to find. */
import { scratch, unclearedScratch } from "../scratch.ts";
import { type Chance, DRAW_MASK, EXPONENTIAL, GUMBEL_NOISE } from "./chance.ts";
import { COVER, GAP_PENALTY, quantised } from "./energy.ts";
import { freedomOf } from "./freedom.ts";
import type { Metric } from "./metric.ts";
import { LEVEL_MASK, LIST_END, NEAR_END, type Neighbourhoods } from "./neighbourhoods.ts";
import { LEVEL_BITS, LEVELS, spacingsOf } from "./scale.ts";

/** Added to the field of sites that no point may move to: those taken, and those of the rim. */
export const BARRED = 2 ** 32;

/** The energy of a site that is e times lighter than the point that elimination kept nearby. */
const LIGHTNESS_PENALTY = 100;

/** A step that saves more than this many times the temperature may spend the rest on gaps. */
const THERMAL_SAVING = 6;

/** A *mover* is a kept point of the block's own, numbered from 0. Kept sites must be open. */
export class Arrangement {
  /** By mover: its site. */
  readonly siteOf: Int32Array;
  /** By site: its mover, or -1. */
  readonly moverAt: Int32Array;
  /** By site: the energy of a point put there. */
  readonly field: Float64Array;
  readonly freedom: number;
  readonly #cover: Int32Array;
  readonly #restingField: Float64Array;
  #repulsion: Float64Array = new Float64Array(LEVELS);
  #gapWeight = 0;

  /** `taken` and `own` are flags by site. `taken` is kept up to date. */
  constructor(
    readonly lists: Neighbourhoods,
    readonly taken: Uint8Array,
    own: Uint8Array,
    private readonly chance: Chance,
  ) {
    const count = taken.length;
    const sites: number[] = [];
    this.moverAt = unclearedScratch(Int32Array, count).fill(-1);
    this.field = scratch(Float64Array, count);
    this.#cover = scratch(Int32Array, count);
    this.#restingField = scratch(Float64Array, count);
    for (let site = 0; site < count; site++) {
      if (!own[site]) this.#restingField[site] = BARRED;
      else if (taken[site]) this.moverAt[site] = sites.push(site) - 1;
    }
    this.siteOf = Int32Array.from(sites);
    this.freedom = freedomOf(lists, this.siteOf);
  }

  /** Makes sites dearer that are lighter than the nearest kept point, so heavy points stay. */
  penaliseLightSites(metric: Metric): void {
    const { lists, taken } = this;
    const { entries, bounds } = lists;
    const nearestLevels = unclearedScratch(Int32Array, taken.length).fill(LEVELS);
    const ratios = unclearedScratch(Float64Array, taken.length).fill(1);
    for (let site = 0; site < taken.length; site++) {
      if (!taken[site]) continue;
      for (let at = bounds[3 * site]; at < bounds[3 * site + LIST_END]; at++) {
        const other = entries[at] >> LEVEL_BITS, level = entries[at] & LEVEL_MASK;
        if (level >= nearestLevels[other]) continue;
        nearestLevels[other] = level;
        ratios[other] = metric.weight(site) / metric.weight(other);
      }
    }
    ratios.forEach((ratio, site) => {
      if (ratio > 1) this.surcharge(site, LIGHTNESS_PENALTY * Math.log(ratio));
    });
  }

  /** Computes the field afresh from the energies of pairs, by level. */
  useRepulsion(repulsion: Float64Array): void {
    this.#repulsion = repulsion;
    this.field.set(this.#restingField);
    for (let site = 0; site < this.taken.length; site++) {
      if (this.taken[site]) this.#spreadField(site, 1);
    }
  }

  /** Scales the gap penalty. While that is 0, as at first, no time is spent on cover. */
  weighGaps(weight: number): void {
    if (this.#gapWeight === 0 && weight > 0) {
      this.#cover.fill(0);
      for (let site = 0; site < this.taken.length; site++) {
        if (this.taken[site]) this.#spreadCover(site, 1);
      }
    }
    this.#gapWeight = weight;
  }

  /** Makes a site dearer, or cheaper, for good. */
  surcharge(site: number, energy: number): void {
    this.field[site] += quantised(energy);
    this.#restingField[site] += quantised(energy);
  }

  /** What taking a mover away would save, gaps aside. */
  energyOf(mover: number): number {
    return this.field[this.siteOf[mover]] - BARRED - this.#repulsion[0];
  }

  /** The distance in spacings from a mover to the nearest kept point, up to `NEAR`. */
  clearanceOf(mover: number): number {
    const { entries, bounds } = this.lists;
    const site = this.siteOf[mover];
    let lowest = LEVEL_MASK;
    for (let at = bounds[3 * site], end = bounds[3 * site + NEAR_END]; at < end; at++) {
      const other = entries[at] >> LEVEL_BITS;
      if (this.taken[other] && other !== site) lowest = Math.min(lowest, entries[at] & LEVEL_MASK);
    }
    return spacingsOf(lowest);
  }

  /** The clearance that `share` of the movers fall short of. */
  clearanceBelow(share: number): number {
    const clearances = scratch(Float64Array, this.siteOf.length);
    for (let mover = 0; mover < clearances.length; mover++) {
      clearances[mover] = this.clearanceOf(mover);
    }
    return clearances.sort()[Math.floor(share * clearances.length)];
  }

  /**
   * Lets a mover draw its next site from those a step away, by their repulsion. The dearer gap
   * penalty is computed for that site alone, and may veto the move.
   */
  step(mover: number, temperature: number): void {
    const { entries, bounds } = this.lists;
    const { field, chance } = this;
    const repulsion = this.#repulsion;
    const site = this.siteOf[mover];
    const draw = chance.draw();
    const start = bounds[3 * site], end = bounds[3 * site + NEAR_END];
    let lowest = this.energyOf(mover) + temperature * GUMBEL_NOISE[(draw + end) & DRAW_MASK];
    let choice = site;
    for (let at = start; at < end; at++) {
      const entry = entries[at];
      const energy = field[entry >> LEVEL_BITS] - repulsion[entry & LEVEL_MASK] +
        temperature * GUMBEL_NOISE[(draw + at) & DRAW_MASK];
      if (energy < lowest) {
        lowest = energy;
        choice = entry >> LEVEL_BITS;
      }
    }
    if (choice === site) return;
    const saving = Math.max(0, this.energyOf(mover) - lowest - THERMAL_SAVING * temperature);
    this.tryMove(mover, choice, saving + temperature * EXPONENTIAL[chance.draw()]);
  }

  /** Moves a mover to a free site, unless the gap penalty would rise by more than `allowance`. */
  tryMove(mover: number, target: number, allowance: number): boolean {
    if (!this.lists.open(target)) return false;
    const site = this.siteOf[mover];
    if (this.#gapWeight > 0) {
      const penalty = this.#spreadCover(site, -1) + this.#spreadCover(target, 1);
      if (this.#gapWeight * penalty > allowance) {
        this.#spreadCover(target, -1);
        this.#spreadCover(site, 1);
        return false;
      }
    }
    this.#spreadField(site, -1);
    this.#spreadField(target, 1);
    this.taken[site] = 0;
    this.taken[target] = 1;
    this.moverAt[site] = -1;
    this.moverAt[target] = mover;
    this.siteOf[mover] = target;
    return true;
  }

  #spreadField(site: number, sign: number): void {
    const { entries, bounds } = this.lists;
    const field = this.field, repulsion = this.#repulsion;
    field[site] += sign * BARRED;
    for (let at = bounds[3 * site], end = bounds[3 * site + LIST_END]; at < end; at++) {
      const entry = entries[at];
      field[entry >> LEVEL_BITS] += sign * repulsion[entry & LEVEL_MASK];
    }
  }

  /** Returns the change in the gap penalty. */
  #spreadCover(site: number, sign: number): number {
    const { entries, bounds } = this.lists;
    const cover = this.#cover;
    let change = 0;
    for (let at = bounds[3 * site], end = bounds[3 * site + NEAR_END]; at < end; at++) {
      const entry = entries[at];
      const before = cover[entry >> LEVEL_BITS];
      const after = (before + Math.imul(sign, COVER[entry & LEVEL_MASK])) | 0;
      cover[entry >> LEVEL_BITS] = after;
      change += GAP_PENALTY[Math.clz32(after)] - GAP_PENALTY[Math.clz32(before)];
    }
    return change;
  }
}
