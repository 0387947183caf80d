/**
 * The removal phase of one block. The rim is thinned along with the block, and that part of the
 * result thrown away. Elimination is local and its order exact, so the jobs on both sides of a
 * border decide alike, and the border leaves no trace.
 */
import { type Box, squaredGap } from "../../kernel/box.ts";
import { eliminate, LEFT_DIRTY, UNTOUCHED } from "../../kernel/eliminate.ts";
import { scramble } from "../../kernel/hash.ts";
import { KdTree } from "../../kernel/kd_tree.ts";
import { NeighbourLists } from "../../kernel/neighbour_lists.ts";
import { isAbove, rankOf, REMOVED, type Threshold } from "../../kernel/rank.ts";
import { unclearedScratch } from "../../kernel/scratch.ts";
import { buildPage, type NewPage, ownLiveSlots } from "../blocks/page.ts";
import { countLevel, LEVEL_BINS } from "../removal_curve.ts";
import { type BlockTask, openNeighbourhood } from "./neighbourhood.ts";

/**
 * `paper` leaves dirty points, and new costs, to the next round. `fast` searches again for both.
 * `outright` removes every point above the threshold without looking at its neighbours.
 */
export type RemovalRule = "paper" | "fast" | "outright";

export interface RemovalTask extends BlockTask {
  readonly threshold: Threshold;
  readonly rule: RemovalRule;
  readonly neighbourBoxes: readonly Box[];
  /** A new page is made if fewer points than this survive. */
  readonly repageBelow: number;
  readonly listsRemoved: boolean;
}

export interface BlockRemoval {
  /** For the rows of `page` if there is one; else for the block's points, some now REMOVED. */
  readonly ranks: Int32Array;
  readonly page?: NewPage;
  readonly dirty: number;
  /** How far above the threshold the points went: see `countLevel`. */
  readonly levels: Int32Array;
  readonly removed?: { readonly ids: Uint32Array; readonly ranks: Int32Array };
}

export function removePoints(task: RemovalTask): BlockRemoval {
  const { positions, ids, ranks: givenRanks, ownCount, costTerms } = openNeighbourhood(task);
  const { threshold, rule, model: { k, buffer, format } } = task;
  const tree = new KdTree(positions);
  const { order, alive, count } = tree;
  const ranks = unclearedScratch(Int32Array, count);
  const ties = unclearedScratch(Int32Array, count);
  for (let slot = 0; slot < count; slot++) {
    ranks[slot] = givenRanks[order[slot]];
    ties[slot] = scramble(ids[order[slot]]);
  }

  const most = k + buffer;
  const lists = new NeighbourLists(
    tree,
    { k, least: rule === "paper" ? most : k, most },
    costTerms,
  );
  let dirty = 0;
  if (rule === "outright") {
    for (let slot = 0; slot < count; slot++) {
      if (isAbove(ranks[slot], ties[slot], threshold)) tree.remove(slot);
    }
  } else {
    // With part of the rim missing, deep elimination could disagree with the neighbours'.
    const searchesAgain = rule === "fast" && !task.gathered.isRimCut;
    const outcomes = eliminate(lists, ranks, ties, threshold, searchesAgain);
    for (let slot = 0; slot < count; slot++) {
      if (outcomes[slot] >= LEFT_DIRTY && order[slot] < ownCount) dirty++;
    }
    if (rule === "fast") refreshRanks(task, lists, ranks, outcomes);
  }

  const levels = new Int32Array(LEVEL_BINS);
  const removedSlots: number[] = [];
  for (let slot = 0; slot < count; slot++) {
    if (alive[slot] === 1 || order[slot] >= ownCount) continue;
    countLevel(levels, ranks[slot], threshold);
    if (task.listsRemoved) removedSlots.push(slot);
  }
  const removed = task.listsRemoved
    ? {
      ids: Uint32Array.from(removedSlots, (slot) => ids[order[slot]]),
      ranks: Int32Array.from(removedSlots, (slot) => ranks[slot]),
    }
    : undefined;

  const survivors = ownLiveSlots(tree, ownCount);
  const isRepaged = survivors.length < task.repageBelow;
  const newRanks = new Int32Array(isRepaged ? survivors.length : ownCount).fill(REMOVED);
  for (let index = 0; index < survivors.length; index++) {
    newRanks[isRepaged ? index : order[survivors[index]]] = ranks[survivors[index]];
  }
  const page = isRepaged ? buildPage(tree, survivors, task.gathered.rows, format.words) : undefined;
  return { ranks: newRanks, page, dirty, levels, removed };
}

/**
 * The next round's cost phase, for the points that need one: those near a removal, and those near
 * a border, whose costs rest on what the last job guessed that its neighbours would do.
 */
function refreshRanks(
  { gathered, neighbourBoxes }: RemovalTask,
  lists: NeighbourLists,
  ranks: Int32Array,
  outcomes: Uint8Array,
): void {
  const { leaves, starts, ends, alive, order, boxes } = lists.tree;
  const borderWidth = gathered.rimWidth / 4;
  for (const leaf of leaves) {
    let isStale = lists.search.wasSearched(leaf);
    for (let other = 0; other < neighbourBoxes.length && !isStale; other++) {
      isStale = squaredGap(neighbourBoxes[other], boxes, 6 * leaf) < borderWidth * borderWidth;
    }
    for (let slot = starts[leaf]; slot < ends[leaf]; slot++) {
      if (alive[slot] === 0 || order[slot] >= gathered.ownCount) continue;
      if (isStale || outcomes[slot] !== UNTOUCHED) ranks[slot] = rankOf(lists.freshCost(slot));
    }
  }
}
