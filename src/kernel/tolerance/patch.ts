/** What one job of thinning to a tolerance works on, for terrain and for surfaces alike. */
import type { Box } from "../box.ts";
import { scramble } from "../hash.ts";

export const REMOVED = 0;
export const KEPT = 1;
/** Kept whatever the errors are, as the points are that give flat ground its spacing. */
export const PINNED = 2;

/** A block's points, then those of its neighbours: their kept points, and perhaps some others. */
export interface Patch {
  /** Interleaved x, y, z. */
  readonly positions: Float64Array;
  /** `REMOVED`, `KEPT` or `PINNED`, for each point. */
  readonly states: Uint8Array;
  readonly ownCount: number;
  /** Every kept point of the cloud that the patch lacks lies in one of these boxes. */
  readonly unseen: readonly Box[];
}

/**
 * Some kept points of a patch, which can be changed one at a time. A point *holds* if it is within
 * the tolerance, and, if it is the block's own, no unseen point could change that.
 */
export interface Approximation {
  /** How many of the block's own points are kept. */
  readonly keptCount: number;
  /** Keeps more points until all hold. The `try` methods need that, and leave it so. */
  refine(): void;
  /** The kept points that may be removed, in a spatial order. */
  movable(): Int32Array;
  /** Removes a kept point, or else keeps one of up to `tries` near ones in its place, if all hold. */
  tryRemove(point: number, tries: number, random: () => number): void;
  /** The block's removed points, the farthest from the approximation first. */
  worstFirst(): Int32Array;
  /** Keeps a point, unless others would no longer hold or its error has changed since `worstFirst`. */
  tryKeep(point: number): void;
  finish(): Outcome;
}

/** For the block's own points. */
export interface Outcome {
  readonly states: Uint8Array;
  /** Where programs may differ, as in the diagonal of a square, the largest that any would find. */
  readonly errors: Float64Array;
  /** Kept points that come or go outside this box change none of the errors. */
  readonly dependsOn: Box;
  /** The most that can be kept. */
  readonly capacity: number;
}

/** Errors are held this share under the tolerance, so that no program's rounding lifts them over. */
export const HEADROOM = 1e-5;

/** More than any coordinate within `box` can differ by between two programs that decode it. */
export function roundingIn(box: Box): number {
  return 4 * Number.EPSILON * Math.max(...box.map(Math.abs));
}

/** `points` by falling `errors`. A hash breaks ties, so that equal errors are met all over. */
export function sortWorstFirst(points: Int32Array, errors: Float64Array): Int32Array {
  return points.sort((a, b) => errors[b] - errors[a] || scramble(a) - scramble(b));
}
