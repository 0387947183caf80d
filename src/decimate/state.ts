/** What a step of a run is given, and what it gives back. The state is plain data. */
import type { RunContext } from "../cloud/context.ts";
import type { Crs } from "../cloud/crs.ts";
import type { Dimension } from "../cloud/dimensions.ts";
import type { Box } from "../kernel/box.ts";
import type { Disks } from "../kernel/even.ts";
import type { Threshold } from "../kernel/rank.ts";
import type { BlobRef } from "../store/blob_ref.ts";
import type { RoundRecord } from "../store/history.ts";
import type { VoxelGrid } from "../store/voxel_grid.ts";
import type { Model } from "./blocks/neighbourhood.ts";
import type { Settings } from "./options.ts";
import type { Dealt, Layer } from "./passes/layer.ts";
import type { Executor } from "./passes/pass.ts";
import type { Sample } from "./source/pieces.ts";
import type { Reading } from "./source/read_points.ts";

/** What does not change during a run. It holds no points: a step has those visited by passes. */
export interface Run {
  readonly settings: Settings;
  readonly dimensions: readonly Dimension[];
  readonly crs?: Crs;
  /** The input's files, for messages. */
  readonly origins: readonly { readonly path: string }[];
  readonly blockPoints: number;
  /** Whether its rounds can be queried afterwards, as those of a kept store or a cluster can. */
  readonly keepsHistory: boolean;
  readonly executor: Executor;
  readonly context: RunContext;
}

export interface Survey {
  readonly eligible: number;
  readonly nonFinite: number;
  /** Those that fail `only`. */
  readonly excluded?: number;
  /** What `noise=drop` discarded. Neither kind is eligible. */
  readonly flagged?: number;
  readonly strays?: number;
  /** Under `pulses=whole`, the returns that follow another. Only that one is eligible. */
  readonly followers?: number;
  /** In the input's coordinates, as the voxels are. */
  readonly box: Box;
  /** In the unit of measured positions. Where it varies, a point's own is its scale times this. */
  readonly radius?: number;
  readonly reading: Reading;
  /** The range of the weights as they are used; 1 without any. */
  readonly lightest: number;
  readonly heaviest: number;
  readonly hasBadWeights: boolean;
  /** Whether no cost term tells any two points apart. */
  readonly areTermsNeutral?: boolean;
}

/** The survey's findings, and what follows from them. */
export interface Plan extends Survey {
  /** How many of the eligible points to keep. Absent when a radius decides. */
  readonly target?: number;
  readonly voxels: VoxelGrid;
  readonly model: Model;
}

/** What a run will do, and what it can then promise. */
export interface Recipe {
  /** The names of those that are still to do. */
  readonly steps: readonly string[];
  readonly promise: "count" | "density" | "spacing" | "tolerance";
  /** How hard points are sought that a tolerance can do without. */
  readonly care?: "least" | "usual" | "most";
  /** Whether darts are thrown with more effort, and their points annealed. */
  readonly anneals?: boolean;
  /** Whether elimination is the paper's, without any saving. */
  readonly isAsPublished?: boolean;
}

/** The strays in a part of the cloud. Each stands for `weight` in the whole. */
export interface StraySample {
  readonly ids: readonly number[];
  readonly weight: number;
}

/** How far a run to a tolerance has come. Lengths are in the rows' units. */
export interface FitProgress {
  /** The option's value, in the unit of heights, unless it is `auto`. */
  readonly asked?: number;
  readonly tolerance: number;
  /** The point spacing of a typical block, and the RMS of the scan's noise, or 0. */
  readonly typical: number;
  readonly noise: number;
  /** One for each sweep so far. */
  readonly trials: readonly { readonly tolerance: number; readonly count: number }[];
}

/** What a run to a tolerance has reached, in the unit of heights. */
export interface Fidelity {
  readonly tolerance: number;
  readonly largest: number;
  readonly rms: number;
  /** Points over the tolerance, since others at their X and Y have other heights. */
  readonly beyond: number;
}

/** Under `density`: squares on the ground, each of which is to keep `quota` points. */
export interface SquareGrid {
  readonly quota: number;
  /** A square's side, as distances are measured. */
  readonly side: number;
  /** For geocentric positions: the middle of an equal-area map, and east and north there. */
  readonly globe?: { readonly radius: number; readonly axes: readonly number[][] };
  /** Where a map's scale varies: a square's share of its usual area, on a lattice over `box`. */
  readonly areas?: { readonly box: readonly number[]; readonly shares: readonly number[] };
}

export interface RunState {
  readonly plan: Plan;
  readonly recipe: Recipe;
  /** The round under way, or the last that has ended. Round 0 stores the points. */
  readonly round: number;
  /** The points that are left. */
  readonly kept: Layer;
  /** Until the points are stored: the survey's sample, and the rows if they have been dealt. */
  readonly unstored?: { readonly sample: Sample; readonly dealt?: Dealt };
  /** The denser points from which the kept ones are chosen again. */
  readonly candidates?: Layer;
  /** The distinct points that are no candidates. They can still fill holes. */
  readonly spares?: Layer;
  readonly disks?: Disks;
  /** No two kept points are closer than this. In the end, no hole is wider either. */
  readonly clearance?: number;
  /** Whether the ranks of the kept points are their costs. */
  readonly hasCosts?: boolean;
  /** In `fast`, a threshold that should not remove too much. */
  readonly guess?: Threshold;
  /** Where `prefer` starts to search for the radius that leaves the target. */
  readonly likelyRadius?: number;
  readonly fitting?: FitProgress;
  readonly fidelity?: Fidelity;
  /** The summary's, where no points were stored to measure it on. */
  readonly spacing?: number;
  readonly squares?: SquareGrid;
  /** In the end, under `pulses=whole`: all returns of the kept pulses. Only their ids are known. */
  readonly returns?: Layer;
  /** In a kept store, under `noise=drop`: the ids of all strays. */
  readonly strays?: BlobRef;
  /** Under `noise=keep`, for its warning. */
  readonly straySample?: StraySample;
}

export interface Step {
  /** Whether it begins a new round. A kept store is saved between rounds, and resumes there. */
  readonly startsRound?: boolean;
  /** Whether it is taken even after a step has ended the run. */
  readonly isClosing?: boolean;
  take(run: Run, state: RunState): Promise<Changes>;
}

export interface Changes extends Partial<RunState> {
  /** Without it, the recipe's next step follows. */
  readonly next?: "again" | "end";
  /** For the history's line about the round. */
  readonly figures?: Partial<Pick<RoundRecord, "wUp" | "dirty" | "restores">>;
}

/** All the points that later steps may read. */
export function pointsInUse(state: RunState): (Layer | Dealt)[] {
  const { kept, candidates, spares, returns, unstored } = state;
  return [kept, candidates, spares, returns, unstored?.dealt].filter((points) =>
    points !== undefined
  );
}

/** Records to keep beyond the distinct positions, of which there may be fewer than the target. */
export function copiesToKeep({ plan, kept, recipe }: RunState): number {
  return recipe.steps.length === 0 ? Math.max(0, (plan.target ?? 0) - kept.live) : 0;
}

/** The records to keep: those of a layer, and so many more that coincide with them. */
export function recordsToKeep(state: RunState): { layer: Layer; copies: number } {
  const { kept, returns } = state;
  return returns ? { layer: returns, copies: 0 } : { layer: kept, copies: copiesToKeep(state) };
}

/** The records that are in no output, unless that is marked. */
export function droppedIn({ nonFinite, excluded = 0, flagged = 0, strays = 0 }: Survey): number {
  return nonFinite + excluded + flagged + strays;
}
