/** Jobs that make a block's first pages. */
import type { CellGrid } from "../../kernel/cell_grid.ts";
import { CostTerms } from "../../kernel/cost_terms.ts";
import { KdTree } from "../../kernel/kd_tree.ts";
import { NeighbourLists } from "../../kernel/neighbour_lists.ts";
import { estimateNormals } from "../../kernel/normals.ts";
import { preThin } from "../../kernel/pre_thin.ts";
import { rankOf } from "../../kernel/rank.ts";
import { scratch } from "../../kernel/scratch.ts";
import { buildPage, type NewPage, ownLiveSlots } from "../blocks/page.ts";
import { copyRow, unpackRows } from "../blocks/rows.ts";
import { type BlockTask, type Model, openNeighbourhood } from "./neighbourhood.ts";

export interface SettledBlock {
  readonly page: NewPage;
  /** The ranks of some of its points, found without a rim. */
  readonly sampledRanks: Int32Array;
}

/** About this many of a block's leaves have their costs sampled. */
const SAMPLED_LEAVES = 96;

/** Pre-thins a block's rows, and makes a page of what is left. */
export function settle(task: { model: Model; rows: Int32Array; grid: CellGrid }): SettledBlock {
  const { format, k, terms } = task.model;
  const winners = preThin(unpackRows(task.rows, format), task.grid);
  const rows = scratch(Int32Array, winners.length * format.words);
  for (let row = 0; row < winners.length; row++) {
    copyRow(task.rows, winners[row], rows, row, format.words);
  }
  const { positions, traits } = unpackRows(rows, format);
  const tree = new KdTree(positions);
  const lists = new NeighbourLists(
    tree,
    { k, least: k, most: k + 1 },
    new CostTerms(terms, traits),
  );
  const sampledRanks: number[] = [];
  const step = Math.ceil(tree.leaves.length / SAMPLED_LEAVES);
  for (let index = step >> 1; index < tree.leaves.length; index += step) {
    const leaf = tree.leaves[index];
    for (let slot = tree.starts[leaf]; slot < tree.ends[leaf]; slot++) {
      sampledRanks.push(rankOf(lists.freshCost(slot)));
    }
  }
  const page = buildPage(tree, ownLiveSlots(tree, tree.count), rows, format.words);
  return { page, sampledRanks: Int32Array.from(sampledRanks) };
}

/** A page of the block's points with estimated normals, which are their first three traits. */
export function addNormals(task: BlockTask): NewPage {
  const { positions, ownCount } = openNeighbourhood(task);
  const { idAt, words } = task.model.format;
  const { rows } = task.gathered;
  const floats = new Float32Array(rows.buffer, rows.byteOffset, rows.length);
  const tree = new KdTree(positions);
  const normals = estimateNormals(tree);
  const slots = ownLiveSlots(tree, ownCount);
  for (const slot of slots) {
    const at = tree.order[slot] * words + idAt + 1;
    for (let axis = 0; axis < 3; axis++) floats[at + axis] = normals[3 * slot + axis];
  }
  return buildPage(tree, slots, rows, words);
}
