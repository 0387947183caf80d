/** Simulated annealing of all of a block's kept points. */
import { scratch, withScratch } from "../scratch.ts";
import type { Arrangement } from "./arrangement.ts";
import { crowding } from "./crowding.ts";
import { repulsion } from "./energy.ts";
import { type ByFreedom, settingFor } from "./freedom.ts";
import type { Relocator } from "./relocation.ts";

const STAGES_PER_EFFORT = 10;
const SWEEPS_PER_STAGE = 12;
const FIRST_TEMPERATURE = 1.8;
const LAST_TEMPERATURE = 0.4;

/** The wall comes in by steps, so that the closest pairs are parted first. */
const FIRST_WALL = 0.6;
const LAST_WALL: ByFreedom = { cramped: 0.7, free: 0.76 };
const WALL_SLOPE: ByFreedom = { cramped: 1350, free: 3000 };
const WALL_STEPS = 4;
const WALL_RISES_UNTIL = 0.6;

/** Gaps are free at first: the holes that heat opens are where relocated points can land. */
const GAPS_COUNT_FROM = 0.5;

/**
 * A step costs as much as its list is long, so a mover with a longer list than this sits some
 * sweeps out. The time goes to sparse input, where good arrangements are hard to find.
 */
const ENTRIES_PER_SWEEP = 18;

/** Every so many stages, sites are charged for their `crowding`, at this price. */
const STAGES_PER_SURVEY = 3;
const CROWDING_PRICE = 46;
/** All points answer a survey at once, so charges follow it only in part, or they would swing. */
const CROWDING_GAIN = 0.13;

const RELOCATED_SHARE = 0.005;
/** The last part of the schedule is left for neighbours to make room for relocated points. */
const RELOCATING_UNTIL = 0.85;

export function anneal(arrangement: Arrangement, relocator: Relocator, effort: number): void {
  const stages = Math.ceil(STAGES_PER_EFFORT * effort);
  const credits = scratch(Int32Array, arrangement.siteOf.length);
  const charges = scratch(Float64Array, arrangement.taken.length);
  const { freedom } = arrangement;
  let wall = 0;
  for (let stage = 1; stage <= stages; stage++) {
    const progress = stage / stages;
    if (wall !== wallAt(progress, freedom)) {
      wall = wallAt(progress, freedom);
      arrangement.useRepulsion(repulsion(freedom, wall, settingFor(freedom, WALL_SLOPE)));
    }
    arrangement.weighGaps(Math.max(0, (progress - GAPS_COUNT_FROM) / (1 - GAPS_COUNT_FROM)));
    // The cost terms ask for an uneven density.
    if (!arrangement.lists.metric && stage % STAGES_PER_SURVEY === 1) {
      withScratch(() => chargeForCrowding(arrangement, charges));
    }
    const temperature = FIRST_TEMPERATURE + (LAST_TEMPERATURE - FIRST_TEMPERATURE) * progress;
    for (let count = 0; count < SWEEPS_PER_STAGE; count++) sweep(arrangement, credits, temperature);
    if (progress < RELOCATING_UNTIL) {
      relocator.relocate(withScratch(() => relocator.dearest(RELOCATED_SHARE)), 0);
    }
  }
  sweep(arrangement, credits.fill(0), 0);
}

function chargeForCrowding(arrangement: Arrangement, charges: Float64Array): void {
  const excesses = crowding(arrangement);
  for (let site = 0; site < charges.length; site++) {
    const change = CROWDING_GAIN * (CROWDING_PRICE * excesses[site] - charges[site]);
    charges[site] += change;
    arrangement.surcharge(site, change);
  }
}

function wallAt(progress: number, freedom: number): number {
  const steps = Math.floor(WALL_STEPS * Math.min(1, progress / WALL_RISES_UNTIL));
  const last = settingFor(freedom, LAST_WALL);
  return FIRST_WALL + (last - FIRST_WALL) * steps / WALL_STEPS;
}

function sweep(arrangement: Arrangement, credits: Int32Array, temperature: number): void {
  const { siteOf, lists } = arrangement;
  for (let mover = 0; mover < siteOf.length; mover++) {
    if (credits[mover] >= 0) {
      credits[mover] -= Math.max(ENTRIES_PER_SWEEP, lists.lengthOf(siteOf[mover]));
      arrangement.step(mover, temperature);
    }
    credits[mover] += ENTRIES_PER_SWEEP;
  }
}
