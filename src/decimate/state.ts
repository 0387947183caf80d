/** What a run knows between two steps. It is plain data, which a kept store saves. */
import type { Box } from "../kernel/box.ts";
import type { CellGrid } from "../kernel/cell_grid.ts";
import type { Disks } from "../kernel/even.ts";
import type { Threshold } from "../kernel/rank.ts";
import type { BlobRef } from "../store/blob_ref.ts";
import type { RoundRecord } from "../store/history.ts";
import type { VoxelGrid } from "../store/voxel_grid.ts";
import { blobsOf, type Page } from "./blocks/block.ts";
import type { Reading } from "./source/read_points.ts";

/** The survey's findings, and what was decided from them. */
export interface Plan extends Survey {
  /** How many of the eligible points to keep. Absent when a radius decides. */
  readonly target?: number;
  readonly voxels: VoxelGrid;
  /** Elimination starts from one point in each cell of this grid. */
  readonly grid: CellGrid;
  /** Whether one round of darts takes the place of the rounds of elimination. */
  readonly throwsDarts?: boolean;
  /** For that round. Ingest finds them. */
  readonly disks?: Disks;
  /** Where `prefer` starts to search for the radius that leaves the target. */
  readonly likelyRadius?: number;
}

export interface Survey {
  readonly eligible: number;
  readonly nonFinite: number;
  /** What `noise=drop` discarded. Neither kind is eligible. */
  readonly flagged?: number;
  readonly strays?: number;
  /** In the input's coordinates, as the voxels are. */
  readonly box: Box;
  readonly reading: Reading;
  /** The range of the weights as they are used; 1 without any. */
  readonly lightest: number;
  readonly heaviest: number;
  readonly hasBadWeights: boolean;
  /** Whether no cost term tells any two points apart. */
  readonly areTermsNeutral?: boolean;
}

/** The strays in a part of the cloud. Each `stands` for so many in the whole. */
export interface StraySample {
  readonly ids: readonly number[];
  readonly stands: number;
}

export interface RunState {
  readonly plan: Plan;
  readonly next: "eliminate" | "refine" | "emit";
  /** The last finished round; ingest and pre-thinning are round 0. */
  readonly round: number;
  /** Their live points are those that are left. */
  readonly pages: readonly Page[];
  /** Whether the pages' ranks are the live points' costs. */
  readonly hasCosts: boolean;
  /** In `fast`, a threshold that should not remove too much. */
  readonly guess?: Threshold;
  /** The last round's threshold, as a rank. */
  readonly limit?: number;
  /** The denser pages from which refinement chooses again. */
  readonly candidates?: readonly Page[];
  /** The distinct points that are no candidates. They can still fill holes. */
  readonly spares?: readonly Page[];
  /** The distance that no two live points are closer than, once pairs have been parted. */
  readonly clearance?: number;
  /** Under `noise=drop`: the ids of all strays. */
  readonly strays?: BlobRef;
  /** Under `noise=keep`, for its warning. */
  readonly straySample?: StraySample;
  /** Finished refinement passes. */
  readonly pass: number;
}

/** What a phase returns: the state after one round, and the figures for a kept store's history. */
export type Step = { readonly state: RunState } & Pick<RoundRecord, "wUp" | "dirty" | "restores">;

export function blobsInUse({ pages, candidates = [], spares = [], strays }: RunState): BlobRef[] {
  return [...blobsOf([...pages, ...candidates, ...spares]), ...strays ? [strays] : []];
}

/** The records that are in no output. */
export function droppedIn({ nonFinite, flagged = 0, strays = 0 }: Survey): number {
  return nonFinite + flagged + strays;
}
