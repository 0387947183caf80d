/**
 * Sizes the disks by pilot runs in patches spread over the cloud. A patch tells how many points are
 * left for each cell that the candidates occupy, and a census how many such cells there are.
 */
import type { Box } from "../../kernel/box.ts";
import type { CellGrid } from "../../kernel/cell_grid.ts";
import { CellTable } from "../../kernel/cell_table.ts";
import type { Disks } from "../../kernel/even.ts";
import { type Block, liveIn, someOf } from "../blocks/block.ts";
import { lendBlock, wholeRim } from "../blocks/lend.ts";
import { ampleScale } from "../blocks/scales.ts";
import { runPatch } from "../ingest/page_jobs.ts";
import { defineJob } from "../passes/engine.ts";
import { boundsOf, type Layer } from "../passes/layer.ts";
import { boxesOf, pagesNear, type Region } from "../passes/region.ts";
import { sweep } from "../passes/sweep.ts";
import type { Plan, RunState } from "../state.ts";
import { RadiusSearch } from "./radius_search.ts";
import { dartStyleOf, effortFor } from "./style.ts";

export interface Census {
  readonly grid: CellGrid;
  /** The x, y and z of a sample of the occupied cells, from each page; one may come twice. */
  readonly cells: readonly Float64Array[];
  readonly share: number;
}

export interface PilotTask {
  readonly candidates: Layer;
  readonly distinct: number;
  readonly census: Census;
  /** The radius that these candidates were picked for, and the range that they suit. */
  readonly radius: number;
  readonly least: number;
  readonly most: number;
}

interface Forecast {
  readonly seeds: number;
  /** How many seeds would be eliminated in each bin of costs. */
  readonly removals: Float64Array;
}

/** The spacing in a given radius, which then is about the clearance that a count would reach. */
const SPACING_IN_CLEARANCES = 1.3;
const LEAST_PATCHES = 64, MOST_PATCHES = 600, CELLS_PER_PATCH = 16_000;
/** The first tries use one patch in so many. */
const ROUGH_STEP = 4;
/** A patch is this many radii wide, or fewer where it would hold more than so many seeds. */
const PATCH_RADII = 18, MOST_PATCH_SEEDS = 400;
const RIM_RADII = 3;
/** Where the spacing varies, so many whole pages are the patches. */
const SCALED_PATCHES = 12;
/** So few candidates make one patch, whose forecast is exact. */
const MOST_IN_ONE_PATCH = 120_000;
const MOST_STEPS = 16;
const LATTICE_EXCESS = 1.04;
const NEAR_ENOUGH = 0.07;

const tryPatch = defineJob(runPatch);

/** Without `disks`, the radius that is needed lies outside the task's range, at about `radius`. */
export async function runPilots(
  region: Region,
  { plan, recipe }: RunState,
  task: PilotTask,
): Promise<{ disks?: Disks; radius: number }> {
  const pilots = new Pilots(region, plan, task);
  const { target } = plan, style = dartStyleOf(recipe);
  // Where few points can go at all, few can be spared.
  const surplusAt = (keptShare: number): number => style.surplus * Math.max(0, 1 - keptShare);
  if (target === undefined) {
    const radius = plan.radius! * SPACING_IN_CLEARANCES / style.spacing;
    const spacing = style.spacing * radius;
    const forecast = await pilots.run(radius, ROUGH_STEP, spacing);
    const left = forecast.seeds / (1 + surplusAt(forecast.seeds / task.distinct));
    return {
      radius,
      disks: {
        radius,
        spacing,
        limit: limitLeaving(forecast, left),
        effort: effortFor(recipe, left),
      },
    };
  }

  const surplus = surplusAt(target / task.distinct), wanted = (1 + surplus) * target;
  let search = new RadiusSearch(wanted, task.radius);
  for (let step = 0, stride = ROUGH_STEP;; step++) {
    // The count jumps on a lattice, where a sweep grows a crystal whose rows would show.
    if (search.isNarrow && search.excess > LATTICE_EXCESS && !pilots.isShuffled) {
      pilots.isShuffled = true;
      [search, step] = [new RadiusSearch(wanted, 0.95 * search.radius), 0];
    }
    const { radius } = search, { isShuffled } = pilots;
    if (radius < task.least || radius > task.most) return { radius };
    const isLast = search.isNarrow || step >= MOST_STEPS;
    // A lattice has no radius for most counts, and its seeds may be many more than wanted.
    const spacing = style.spacing * radius * Math.sqrt(isLast ? search.excess : 1);
    const isFull = stride === 1 || isLast;
    const forecast = await pilots.run(radius, isFull ? 1 : stride, isFull ? spacing : undefined);
    const error = Math.abs(forecast.seeds / wanted - 1);
    const aimedShare = (1 + style.margin * surplus / style.surplus) / (1 + surplus);
    const effort = effortFor(recipe, target);
    if (isLast || (isFull && error < surplus / 3)) {
      const limit = limitLeaving(forecast, aimedShare * wanted);
      return { radius, disks: { radius, isShuffled, spacing, limit, effort } };
    }
    search.learn(forecast.seeds);
    // So near, the next radius is known better than patches can measure it. Costs are in spacings.
    if (isFull && !search.isStuck && error < Math.min(NEAR_ENOUGH, surplus)) {
      const { radius } = search, limit = limitLeaving(forecast, aimedShare * forecast.seeds);
      return {
        radius,
        disks: { radius, isShuffled, spacing: style.spacing * radius, limit, effort },
      };
    }
    if (error < 0.15 && stride > 1) {
      stride = 1;
      search.forgetBounds();
    }
  }
}

/** Costs are counted in bins of this many to an octave, from 1/16 up. */
const BINS_PER_OCTAVE = 512, BINS = 16 * BINS_PER_OCTAVE;

function binOf(cost: number): number {
  return Math.min(BINS - 1, Math.max(0, Math.floor(BINS_PER_OCTAVE * Math.log2(16 * cost))));
}

function limitLeaving({ seeds, removals }: Forecast, left: number): number {
  let lowest = BINS;
  for (let bin = BINS - 1; bin >= 0 && seeds - removals[bin] / 2 >= left; bin--) {
    seeds -= removals[bin];
    if (removals[bin] > 0) lowest = bin;
  }
  return 2 ** (lowest / BINS_PER_OCTAVE) / 16;
}

class Pilots {
  isShuffled = false;
  readonly #centres: number[][] = [];
  readonly #cellCount: number;
  #width = PATCH_RADII;

  constructor(
    private readonly region: Region,
    private readonly plan: Plan,
    private readonly task: PilotTask,
  ) {
    const { cells, share } = task.census;
    const table = new CellTable(cells.reduce((sum, { length }) => sum + length / 3, 0));
    const distinct = new Float64Array(table.keys.length);
    for (const list of cells) {
      for (let at = 0; at < list.length; at += 3) {
        const number = table.numberOf(list[at] | 0, list[at + 1] | 0, list[at + 2] | 0, 0);
        for (let axis = 0; axis < 3; axis++) distinct[3 * number + axis] = list[at + axis];
      }
    }
    this.#cellCount = table.size / share;
    const patches = Math.min(
      MOST_PATCHES,
      Math.max(LEAST_PATCHES, Math.round(this.#cellCount / CELLS_PER_PATCH)),
    );
    for (let patch = 0; patch < patches && table.size > 0; patch++) {
      const at = 3 * Math.floor((patch + 0.5) * table.size / patches);
      this.#centres.push([...distinct.subarray(at, at + 3)]);
    }
  }

  /** Tries a radius in every `stride`-th patch. It eliminates too if it is given a spacing. */
  async run(radius: number, stride: number, spacing?: number): Promise<Forecast> {
    const { region, plan: { heaviest }, task: { candidates, census: { grid } }, isShuffled } = this;
    const { places, weightOf } = this.#placesFor(radius, stride);
    const rims = places.map((place) => ({
      ...wholeRim(RIM_RADII * radius * ampleScale(place)),
      ...place.pages.length > 0 && { mostPoints: region.blockPoints },
    }));
    const near = await pagesNear(region, candidates, boxesOf(places), rims.map(({ most }) => most));
    const task = { model: candidates.model, grid, heaviest, radius, isShuffled, spacing };
    const patches = await sweep(region, places.entries(), () => 0, async ([index, place]) => {
      const pages = near[index].filter(({ rows }) => rows.blob !== place.pages[0]?.rows.blob);
      using block = await lendBlock(region.store, place, [{ pages }], rims[index]);
      return await tryPatch(region, { ...task, block });
    });
    const meanSeeds = patches.reduce((sum, { seeds }) => sum + seeds, 0) / patches.length;
    this.#width *= Math.min(1, MOST_PATCH_SEEDS / meanSeeds) ** 0.4;
    const removals = new Float64Array(BINS);
    let seeds = 0;
    for (const patch of patches) {
      const weight = weightOf(patch.cells);
      seeds += patch.seeds * weight;
      for (let at = 0; at < patch.costs.length; at++) removals[binOf(patch.costs[at])] += weight;
    }
    return { seeds, removals };
  }

  /** The patches, and for how many like it one stands, given the census's cells in it. */
  #placesFor(radius: number, stride: number): {
    places: Pick<Block, "pages" | "box">[];
    weightOf(cells: number): number;
  } {
    const { candidates } = this.task;
    if (candidates.live <= MOST_IN_ONE_PATCH || this.#centres.length === 0) {
      return { places: [{ pages: [], box: boundsOf(candidates) }], weightOf: () => 1 };
    }
    // Where the spacing varies, cells of one size tell nothing; but the candidates vary with it.
    if (this.plan.reading.scale) {
      const pages = someOf(this.region.pagesOf(candidates), SCALED_PATCHES / stride);
      const places = pages.map((page) => ({ pages: [page], box: page.box }));
      return { places, weightOf: () => candidates.live / liveIn(pages) };
    }
    const places = this.#centres.filter((_, patch) => patch % stride === stride >> 1)
      .map((centre) => ({ pages: [], box: this.#boxAround(centre, radius) }));
    return { places, weightOf: (cells) => this.#cellCount / places.length / Math.max(1, cells) };
  }

  /** Whole cells, so that none counts in part. */
  #boxAround(centre: readonly number[], radius: number): Box {
    const { edge, origin } = this.task.census.grid;
    const half = Math.round(this.#width * radius / edge / 2) + 0.5;
    return [-half, half].flatMap((side) =>
      centre.map((cell, axis) => origin[axis] + (cell + side) * edge)
    ) as Box;
  }
}
