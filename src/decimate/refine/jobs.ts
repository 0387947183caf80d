/** The jobs that settle points and part pairs. */
import { CHOSEN, settleByTerms } from "../../kernel/even.ts";
import { findYieldings } from "../../kernel/holes.ts";
import { indicesOf } from "../../kernel/indices.ts";
import { REMOVED, UNKNOWN } from "../../kernel/rank.ts";
import { readBlob } from "../../store/shared_blob.ts";
import { type BlockTask, openNeighbourhood } from "../blocks/neighbourhood.ts";
import { buildPage, type NewPage } from "../blocks/page.ts";
import type { Survivors } from "../blocks/page_io.ts";
import { type ChoiceTask, openChoice } from "../eliminate/darts_job.ts";

/** A page of the block's chosen candidates, after they have settled. */
export function settleBlock(task: ChoiceTask & { spacing: number; effort: number }): NewPage {
  const choice = openChoice(task, () => true);
  if (task.effort > 0) settleByTerms(choice, task.spacing, task.effort);
  const points = indicesOf(choice.states.subarray(0, choice.ownCount), CHOSEN);
  return buildPage(choice, points, task.model.format.words);
}

/** For some of the block's points, the clearance at which they would be dropped, in reaches, rising. */
export function sampleYieldings(task: BlockTask & { reach: number }): Float32Array {
  const { positions, ownCount } = openNeighbourhood(task);
  const yieldings = findYieldings(positions, ownCount, task.reach);
  const stride = ownCount > 2000 ? 4 : 1;
  return new Float32Array(Math.ceil(ownCount / stride))
    .map((_, index) => Math.sqrt(yieldings[stride * index]) / task.reach).sort();
}

/** Which rows of the block's one page are left once those that must give way are removed. */
export function partBlock(task: BlockTask & { clearance: number }): Survivors {
  const { positions, ownCount } = openNeighbourhood(task), [page] = task.block.own;
  const yieldings = findYieldings(positions, ownCount, task.clearance);
  const least = task.clearance * task.clearance;
  const ranks = new Int32Array(page.rowCount);
  if (page.ranks) readBlob(page.ranks, 0, ranks);
  let live = 0;
  for (let row = 0, point = 0; row < ranks.length; row++) {
    if (ranks[row] === REMOVED) continue;
    ranks[row] = yieldings[point++] < least ? REMOVED : UNKNOWN;
    live += +(ranks[row] !== REMOVED);
  }
  return { ranks, live };
}
