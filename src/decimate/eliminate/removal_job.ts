/**
 * The removal phase of one block. The rim is thinned along with the block, and that part of the
 * result thrown away. Elimination is local and its order exact, so the jobs on both sides of a
 * border decide alike, and the border leaves no trace.
 */
import { eliminate, LEFT_DIRTY, refreshRanks } from "../../kernel/eliminate.ts";
import { scramble } from "../../kernel/hash.ts";
import { KdTree } from "../../kernel/kd_tree.ts";
import { NeighbourLists } from "../../kernel/neighbour_lists.ts";
import { isAbove, REMOVED, type Threshold } from "../../kernel/rank.ts";
import { unclearedScratch } from "../../kernel/scratch.ts";
import { openNeighbourhood } from "../blocks/neighbourhood.ts";
import { ownSlots, pageOfTree } from "../blocks/page.ts";
import type { BlockResult, NeighbourTask } from "../passes/block_pass.ts";
import { countLevels } from "./removal_curve.ts";

/**
 * `paper` leaves dirty points, and new costs, to the next round. `fast` searches again for both.
 * `outright` removes every point above the threshold without looking at its neighbours.
 */
export type RemovalRule = "paper" | "fast" | "outright";

export interface Removing {
  readonly threshold: Threshold;
  readonly rule: RemovalRule;
}

export interface Removed {
  readonly dirty: number;
  /** How far above the threshold the points went: see `countLevels`. */
  readonly levels: ArrayLike<number>;
}

/** A page is written anew once it is this empty. Until then only its ranks are. */
const LEAST_FULL = 0.7;

// Each long loop has a function of its own, which the engine compiles once and for all.
export function removePoints(task: Removing & NeighbourTask): BlockResult<Removed> {
  const { positions, ids, ranks: givenRanks, ownCount, costTerms, rows, isRimCut } =
    openNeighbourhood(task);
  const { threshold, rule, model: { k, buffer, format } } = task;
  const tree = new KdTree(positions);
  const ranks = pickFrom(givenRanks, tree.order, unclearedScratch(Int32Array, tree.count));
  const ties = tiesOf(ids, tree.order);
  let dirty = 0;
  if (rule === "outright") removeOutright(tree, ranks, ties, threshold);
  else {
    const most = k + buffer;
    const lists = new NeighbourLists(
      tree,
      { k, least: rule === "paper" ? most : k, most },
      costTerms,
    );
    // With part of the rim missing, deep elimination could disagree with the neighbours'.
    const searchesAgain = rule === "fast" && !isRimCut;
    const outcomes = eliminate(lists, ranks, ties, threshold, searchesAgain);
    if (!searchesAgain) dirty = countDirty(outcomes, tree.order, ownCount);
    // The next round's cost phase. Near a border, costs rest on what the last job guessed that its
    // neighbours would do.
    const borders = { boxes: task.neighbourBoxes, distance: task.block.rim.most / 4 };
    if (rule === "fast") refreshRanks(lists, ranks, outcomes, ownCount, borders);
  }

  const found = {
    dirty,
    levels: countLevels(pickFrom(ranks, ownSlots(tree, ownCount, 0)), threshold),
  };
  const survivors = ownSlots(tree, ownCount), { own } = task.block;
  if (own.length === 1 && survivors.length >= LEAST_FULL * own[0].rowCount) {
    return { ranks: ranksInGivenOrder(tree, survivors, ranks, ownCount), found };
  }
  const page = pageOfTree(tree, survivors, rows, format.words);
  return { ranks: pickFrom(ranks, survivors), page, found };
}

function pickFrom(
  values: Int32Array,
  indices: Int32Array,
  picked: Int32Array = new Int32Array(indices.length),
): Int32Array {
  for (let at = 0; at < indices.length; at++) picked[at] = values[indices[at]];
  return picked;
}

function tiesOf(ids: Uint32Array, order: Int32Array): Int32Array {
  const ties = unclearedScratch(Int32Array, order.length);
  for (let slot = 0; slot < order.length; slot++) ties[slot] = scramble(ids[order[slot]]);
  return ties;
}

function removeOutright(
  tree: KdTree,
  ranks: Int32Array,
  ties: Int32Array,
  threshold: Threshold,
): void {
  for (let slot = 0; slot < tree.count; slot++) {
    if (isAbove(ranks[slot], ties[slot], threshold)) tree.remove(slot);
  }
}

function countDirty(outcomes: Uint8Array, order: Int32Array, ownCount: number): number {
  let dirty = 0;
  for (let slot = 0; slot < order.length; slot++) {
    dirty += +(outcomes[slot] >= LEFT_DIRTY) & +(order[slot] < ownCount);
  }
  return dirty;
}

function ranksInGivenOrder(
  { order }: KdTree,
  survivors: Int32Array,
  ranks: Int32Array,
  ownCount: number,
): Int32Array {
  const ordered = new Int32Array(ownCount).fill(REMOVED);
  for (let at = 0; at < survivors.length; at++) {
    ordered[order[survivors[at]]] = ranks[survivors[at]];
  }
  return ordered;
}
