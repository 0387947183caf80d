/** The removal phase: greedy elimination of the costliest points, down to a threshold. */
import type { Box } from "./box.ts";
import type { NeighbourLists } from "./neighbour_lists.ts";
import type { Threshold } from "./rank.ts";
import { scratch } from "./scratch.ts";

/** A point's outcome is 1 if a neighbour may have gone, and at least this if it was left dirty. */
export const LEFT_DIRTY = 2;

/**
 * Removes points from the lists' tree, highest first, while their cost is above the threshold.
 * Only points that begin above it can go, so no more are removed than the threshold allows, even
 * under terms by which a cost can rise. A dirty point is searched again at once if `searchesAgain`,
 * and otherwise left for the next round, as in the paper.
 *
 * `ranks` and `ties` go by slot. Afterwards a removed point's rank is the one at which it went.
 * Returns each slot's outcome; unless that is 0, the point's rank may be out of date.
 */
export function eliminate(
  { tree: { module, count } }: NeighbourLists,
  ranks: Int32Array,
  ties: Int32Array,
  { rank, tie }: Threshold,
  searchesAgain: boolean,
): Uint8Array {
  const outcomes = scratch(Uint8Array, count);
  const [ranksAt, tiesAt, outcomesAt] = [ranks, ties, outcomes].map((all) => module.copyIn(all));
  module.exports.eliminate(ranksAt, tiesAt, outcomesAt, rank, tie, +searchesAgain);
  ranks.set(module.viewAt(Int32Array, ranksAt, count));
  outcomes.set(module.viewAt(Uint8Array, outcomesAt, count));
  module.exports.release(ranksAt);
  return outcomes;
}

/**
 * After `eliminate`, brings the ranks of the input's first `ownCount` points up to date: near a
 * removal, and within `distance` of some boxes.
 */
export function refreshRanks(
  { tree: { module, count } }: NeighbourLists,
  ranks: Int32Array,
  outcomes: Uint8Array,
  ownCount: number,
  { boxes, distance }: { boxes: readonly Box[]; distance: number },
): void {
  const [ranksAt, outcomesAt, boxesAt] = [ranks, outcomes, Float64Array.from(boxes.flat())]
    .map((array) => module.copyIn(array));
  module.exports.refreshRanks(ranksAt, outcomesAt, ownCount, boxesAt, boxes.length, distance);
  ranks.set(module.viewAt(Int32Array, ranksAt, count));
  module.exports.release(ranksAt);
}
