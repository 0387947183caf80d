/** The kernel of `mode=best`: improves which of a block's points are kept, after elimination. */
import { CostTerms, type TermSettings, traitPlaces } from "../cost_terms.ts";
import { scramble } from "../hash.ts";
import { KdTree } from "../kd_tree.ts";
import { scratch } from "../scratch.ts";
import { anneal } from "./anneal.ts";
import { Arrangement } from "./arrangement.ts";
import { Chance } from "./chance.ts";
import { Metric } from "./metric.ts";
import { MOST_SITES, Neighbourhoods } from "./neighbourhoods.ts";
import { Relocator } from "./relocation.ts";
import { repair } from "./repair.ts";
import { squaredSpacing } from "./scale.ts";

/** How many times each block is to be refined. */
export const REFINE_PASSES: number = 1;

export interface RefineTask {
  /** Interleaved x, y, z: the block's own candidates, then the rim of other blocks' around it. */
  readonly positions: Float64Array;
  readonly ids: Uint32Array;
  readonly ownCount: number;
  /** 1 for each point that is kept now. Those of the rim stay as they are. */
  readonly kept: Uint8Array;
  readonly terms: TermSettings;
  readonly traits: Float32Array;
  readonly k: number;
  /** The highest cost that elimination left anywhere, which gives the spacing. */
  readonly costLimit: number;
  readonly pass: number;
  /** From 1 to 6. Time grows about in proportion. */
  readonly effort: number;
}

/** The new flags of the block's own points, with as many set as before. */
export function refine(task: RefineTask): Uint8Array {
  const flags = task.kept.slice(0, task.ownCount);
  const arrangement = flags.includes(0) && flags.includes(1) ? arrange(task) : undefined;
  if (!arrangement) return flags;
  const relocator = new Relocator(arrangement);
  anneal(arrangement, relocator, task.effort);
  for (let count = 0; count < task.effort; count++) repair(arrangement, relocator);
  flags.fill(0);
  for (const site of arrangement.siteOf) flags[arrangement.lists.tree.order[site]] = 1;
  return flags;
}

/** Nothing if the cost limit gives no spacing, or one far too wide for these points. */
function arrange(task: RefineTask): Arrangement | undefined {
  const spacing = squaredSpacing(task.k, task.costLimit);
  if (!(spacing > 0 && spacing < Infinity) || task.kept.length > MOST_SITES) return undefined;
  const tree = new KdTree(task.positions);
  const taken = scratch(Uint8Array, tree.count), own = scratch(Uint8Array, tree.count);
  for (let site = 0; site < tree.count; site++) {
    taken[site] = task.kept[tree.order[site]];
    own[site] = +(tree.order[site] < task.ownCount);
  }
  const metric = traitPlaces(task.terms).width > 0
    ? new Metric(new CostTerms(task.terms, task.traits), tree, taken, task.k)
    : undefined;
  const lists = new Neighbourhoods(tree, metric, spacing);
  if (taken.some((isTaken, site) => isTaken && !lists.open(site))) return undefined;
  const chance = new Chance(scramble(task.ids[0]) + task.pass);
  const arrangement = new Arrangement(lists, taken, own, chance);
  if (metric && task.terms.weight) arrangement.penaliseLightSites(metric);
  return arrangement;
}
