// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/** Greedy elimination of the costliest points. `src/kernel/eliminate.ts` gives the contract. */
import { Bytes, Ints } from "../shared/arrays";
import { freshCost, rankOf, UNKNOWN } from "./costs";
import { searchLeaf, wasSearched } from "./leaf_search";
import { costOf, halfBytes, lengthOf, listOf } from "./lists";
import { arrayAt, release, uncleared } from "./memory";
import { EMPTY, makeQueue, openNextBucket, pop, priorityOf, push } from "./queue";
import { count, leafOf, remove } from "./tree";

const TOUCHED: u8 = 1, LEFT_DIRTY: u8 = 2;

let ranks = arrayAt<i32>(0), ties = arrayAt<i32>(0);
let threshold: i64 = 0;

/** `outcomes` must hold zeros. */
export function eliminate(
  ranksBySlot: Ints,
  tiesBySlot: Ints,
  outcomes: Bytes,
  thresholdRank: i32,
  thresholdTie: i32,
  searchesAgain: bool,
): void {
  ranks = ranksBySlot, ties = tiesBySlot;
  threshold = priorityOf(thresholdRank, thresholdTie);
  const bucket = uncleared<i32>(count + 1);
  makeQueue(count, thresholdRank, listCostliest(thresholdRank));
  for (let slot = 0; slot < count; slot++) queueIfAbove(slot);
  // Costs are brought up to date only as they reach the top, so no reverse neighbours are listed.
  for (let size = openNextBucket(bucket); size > 0; size = openNextBucket(bucket)) {
    updateRanks(bucket, size, searchesAgain);
    emptyBucket(outcomes, searchesAgain);
  }
  release(changetype<usize>(bucket));
}

/** Lists the neighbours of the points at or above a rank, and returns the highest rank. */
function listCostliest(lowest: i32): i32 {
  let highest = lowest;
  for (let slot = 0; slot < count; slot++) {
    if (ranks[slot] < lowest) continue;
    if (!wasSearched(leafOf[slot])) searchLeaf(leafOf[slot]);
    if (ranks[slot] == UNKNOWN) ranks[slot] = rankOf(costOf(slot));
    highest = max(highest, ranks[slot]);
  }
  return highest;
}

function queueIfAbove(slot: i32): void {
  const priority = priorityOf(ranks[slot], ties[slot]);
  if (priority > threshold) inline.always(push(slot, priority));
}

function updateRanks(bucket: Ints, size: i32, searchesAgain: bool): void {
  // This starts fetching all their lists from memory at once. The sum only keeps the reads.
  let sum = 0;
  for (let index = 0; index < size; index++) {
    const slot = bucket[index], list = listOf(slot);
    sum += load<i32>(list) + load<i32>(list + halfBytes) + ranks[slot] + ties[slot];
  }
  bucket[size] = sum;
  for (let index = 0; index < size; index++) {
    const slot = bucket[index], cost = inline.always(costOf(slot));
    if (searchesAgain || cost >= 0) ranks[slot] = min(ranks[slot], rankOf(abs(cost)));
  }
  for (let index = 0; index < size; index++) inline.always(queueIfAbove(bucket[index]));
}

function emptyBucket(outcomes: Bytes, searchesAgain: bool): void {
  for (let slot = pop(); slot != EMPTY; slot = pop()) {
    let cost = inline.always(costOf(slot));
    if (cost < 0 && !searchesAgain) {
      outcomes[slot] = LEFT_DIRTY;
      continue;
    }
    // A dirty point whose cost has surely fallen can wait for its search.
    if (cost < 0 && rankOf(-cost) >= ranks[slot]) cost = freshCost(slot);
    if (rankOf(abs(cost)) < ranks[slot]) {
      ranks[slot] = rankOf(abs(cost));
      queueIfAbove(slot);
      continue;
    }
    inline.always(remove(slot));
    const list = listOf(slot);
    for (let at = list, end = list + 4 * lengthOf(list); at < end; at += 4) {
      outcomes[load<i32>(at)] |= TOUCHED;
    }
  }
}
