/** The removal phase: greedy elimination of the costliest points, down to a threshold. */
import { CostQueue, EMPTY } from "./cost_queue.ts";
import { DIRTY, type NeighbourLists } from "./neighbour_lists.ts";
import { isAbove, rankOf, type Threshold, UNKNOWN } from "./rank.ts";
import { scratch } from "./scratch.ts";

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
  const { tree, neighbours, lengths, sizes: { most } } = lists;
  const queue = queueCostliest(lists, ranks, ties, threshold);
  const outcomes = scratch(Uint8Array, tree.count);
  for (let slot = queue.pop(); slot !== EMPTY; slot = queue.pop()) {
    // Costs are brought up to date only here, so no lists of reverse neighbours are needed.
    const cost = searchesAgain ? lists.freshCost(slot) : lists.cost(slot);
    if (cost === DIRTY) {
      outcomes[slot] = LEFT_DIRTY;
      continue;
    }
    const rank = rankOf(cost);
    if (rank < ranks[slot]) {
      ranks[slot] = rank;
      if (isAbove(rank, ties[slot], threshold)) queue.push(slot);
      continue;
    }
    tree.remove(slot);
    for (let at = slot * most, end = at + lengths[slot]; at < end; at++) {
      outcomes[neighbours[at]] |= TOUCHED;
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
