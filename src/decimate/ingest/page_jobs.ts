/** Jobs that make a block's first pages. */
import type { CellGrid } from "../../kernel/cell_grid.ts";
import { KdTree } from "../../kernel/kd_tree.ts";
import { estimateNormals } from "../../kernel/normals.ts";
import { removalRanksAround } from "../../kernel/pilot.ts";
import { preThin } from "../../kernel/pre_thin.ts";
import { type BlockTask, type Model, openNeighbourhood } from "../blocks/neighbourhood.ts";
import { buildPage, type NewPage, ownSlots } from "../blocks/page.ts";
import { pickRows, unpackRows } from "../blocks/rows.ts";

export interface PageTask {
  readonly model: Model;
  readonly rows: Int32Array;
  readonly grid: CellGrid;
  readonly patches: number;
}

/** Pre-thins a block's rows, makes a page of what is left, and runs pilots in some patches of it. */
export function makePage(task: PageTask): { made: NewPage; patches: Int32Array[] } {
  const { format, k, buffer, terms } = task.model;
  const winners = preThin(unpackRows(task.rows, format), task.grid);
  const rows = pickRows(task.rows, winners, format.words);
  const { positions, traits } = unpackRows(rows, format);
  const tree = new KdTree(positions);
  const patches = Array.from({ length: task.patches }, (_, patch) => {
    const centre = Math.floor(tree.count * (patch + 0.5) / task.patches);
    return removalRanksAround(tree, centre, traits, terms, { k, least: k, most: k + buffer });
  });
  return { made: buildPage(tree, ownSlots(tree, tree.count), rows, format.words), patches };
}

/** A page of the block's points with estimated normals, which are their first three traits. */
export function addNormals(task: BlockTask): NewPage {
  const { positions, ownCount } = openNeighbourhood(task);
  const { idAt, words } = task.model.format;
  const { rows } = task.gathered;
  const floats = new Float32Array(rows.buffer, rows.byteOffset, rows.length);
  const tree = new KdTree(positions);
  const normals = estimateNormals(tree);
  const slots = ownSlots(tree, ownCount);
  for (const slot of slots) {
    const at = tree.order[slot] * words + idAt + 1;
    for (let axis = 0; axis < 3; axis++) floats[at + axis] = normals[3 * slot + axis];
  }
  return buildPage(tree, slots, rows, words);
}
