// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/** Costs that are up to date, and their ranks, which `src/kernel/rank.ts` describes. */
import { Bytes, Doubles, Ints, squaredDistance } from "../shared/arrays";
import { squaredGap } from "./bounds";
import { searchLeaf, wasSearched } from "./leaf_search";
import { costOf, k, lengthOf, listOf } from "./lists";
import { alive, leafOf, nodeAt, nodeCount, order, positions } from "./tree";

export const UNKNOWN = 0x7ff00000;

export function rankOf(cost: f64): i32 {
  return min(i32((reinterpret<u64>(cost) + 0x80000000) >> 32), UNKNOWN - 1);
}

/** The cost among the live points, after a new search if the list is missing or dirty. */
export function freshCost(slot: i32): f64 {
  const leaf = leafOf[slot], cost = wasSearched(leaf) ? costOf(slot) : -1;
  if (cost >= 0) return cost;
  searchLeaf(leaf);
  return costOf(slot);
}

/** `costsIn` of `src/kernel/neighbour_lists.ts` gives the contract. */
export function measureCosts(ownCount: i32, costs: Doubles, squaredReaches: Doubles): void {
  for (let slot = 0, end = nodeAt(0).end; slot < end; slot++) {
    const point = order[slot];
    if (point >= ownCount || costs[point] >= 0) continue;
    costs[point] = freshCost(slot);
    const list = listOf(slot);
    squaredReaches[point] = lengthOf(list) < k
      ? Infinity
      : squaredDistance(positions, slot, load<i32>(list + 4 * (k - 1)));
  }
}

/** `src/kernel/eliminate.ts` gives the contract. */
export function refreshRanks(
  ranks: Ints,
  outcomes: Bytes,
  ownCount: i32,
  boxes: usize,
  boxCount: i32,
  distance: f64,
): void {
  for (let node = 0; node < nodeCount; node++) {
    const leaf = nodeAt(node);
    if (leaf.secondChild != 0) continue;
    let isStale = wasSearched(node);
    for (let box = 0; box < boxCount && !isStale; box++) {
      isStale = squaredGap(leaf, boxes + 48 * box) < distance * distance;
    }
    for (let slot = leaf.start; slot < leaf.end; slot++) {
      const isDue = i32(isStale) | i32(outcomes[slot] != 0);
      if (isDue & alive[slot] & i32(order[slot] < ownCount)) ranks[slot] = rankOf(freshCost(slot));
    }
  }
}
