/** The removal phase: greedy elimination of the costliest points, down to a threshold. */
import { CostQueue, EMPTY } from "./cost_queue.ts";
import type { NeighbourLists } from "./neighbour_lists.ts";
import { isAbove, rankOf, type Threshold, UNKNOWN } from "./rank.ts";
import { scratch, unclearedScratch } from "./scratch.ts";

/** What elimination did to a point that it did not remove. */
export const UNTOUCHED = 0, TOUCHED = 1, LEFT_DIRTY = 2;

/**
 * Removes points from the lists' tree, highest first, while their cost is above the threshold.
 * Only points that begin above it can go, so no more are removed than the threshold allows, even
 * under terms by which a cost can rise. A dirty point is searched again at once if `searchesAgain`,
 * and otherwise left for the next round, as in the paper.
 *
 * `ranks` and `ties` go by slot. Afterwards a removed point's rank is the one at which it went.
 * Returns each slot's outcome; the rank of a point that is not UNTOUCHED may be out of date.
 */
export function eliminate(
  lists: NeighbourLists,
  ranks: Int32Array,
  ties: Int32Array,
  threshold: Threshold,
  searchesAgain: boolean,
): Uint8Array {
  const { tree } = lists;
  const queue = queueCostliest(lists, ranks, ties, threshold);
  const outcomes = scratch(Uint8Array, tree.count);
  const bucket = unclearedScratch(Int32Array, tree.count + 1);

  /** Queues a point again if its cost has fallen, or drops it if it is no longer above. */
  const hasFallen = (slot: number, cost: number): boolean => {
    const rank = rankOf(Math.abs(cost));
    if (rank >= ranks[slot]) return false;
    ranks[slot] = rank;
    if (isAbove(rank, ties[slot], threshold)) queue.push(slot);
    return true;
  };

  // Costs are brought up to date only as they reach the top, so no reverse neighbours are listed.
  for (let count = queue.openBucket(bucket); count > 0; count = queue.openBucket(bucket)) {
    bucket[count] = lists.prefetch(bucket, count);
    for (let index = 0; index < count; index++) {
      const slot = bucket[index];
      const cost = lists.cost(slot);
      if ((cost < 0 && !searchesAgain) || !hasFallen(slot, cost)) queue.push(slot);
    }
    for (let slot = queue.pop(); slot !== EMPTY; slot = queue.pop()) {
      let cost = lists.cost(slot);
      if (cost < 0 && !searchesAgain) {
        outcomes[slot] = LEFT_DIRTY;
        continue;
      }
      // A dirty point whose cost has surely fallen can wait for its search.
      if (cost < 0 && rankOf(-cost) >= ranks[slot]) cost = lists.freshCost(slot);
      if (hasFallen(slot, cost)) continue;
      tree.remove(slot);
      for (let index = lists.length(slot) - 1; index >= 0; index--) {
        outcomes[lists.neighbour(slot, index)] |= TOUCHED;
      }
    }
  }
  return outcomes;
}

/** Lists the neighbours of the points above the threshold, and queues those points. */
function queueCostliest(
  lists: NeighbourLists,
  ranks: Int32Array,
  ties: Int32Array,
  threshold: Threshold,
): CostQueue {
  const { tree, search } = lists;
  let highest = threshold.rank;
  for (let slot = 0; slot < tree.count; slot++) {
    if (ranks[slot] < threshold.rank) continue;
    if (!search.wasSearched(tree.leafOf[slot])) search.search(tree.leafOf[slot]);
    if (ranks[slot] === UNKNOWN) ranks[slot] = rankOf(lists.cost(slot));
    highest = Math.max(highest, ranks[slot]);
  }
  const queue = new CostQueue(ranks, ties, threshold.rank, highest);
  for (let slot = 0; slot < tree.count; slot++) {
    if (isAbove(ranks[slot], ties[slot], threshold)) queue.push(slot);
  }
  return queue;
}
