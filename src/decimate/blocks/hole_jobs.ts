/** The jobs that list holes, and that add the points chosen among them to a page. */
import { longestEdge } from "../../kernel/box.ts";
import { type HoleRange, measureHoles } from "../../kernel/holes.ts";
import { allIndices, indicesAbove, valuesAt } from "../../kernel/indices.ts";
import { preferredValues } from "../../kernel/preferred.ts";
import { unclearedScratch } from "../../kernel/scratch.ts";
import { gather } from "./gather.ts";
import { type BlockTask, openNeighbourhood } from "./neighbourhood.ts";
import { buildPage, type NewPage } from "./page.ts";
import { pickRows, positionsOf, type RowFormat } from "./rows.ts";

/** Holes for one job to choose among. */
export interface Batch {
  readonly rows: Int32Array;
  readonly keys: Float64Array;
  /** No hole that was left out has a higher key than this. */
  readonly least: number;
  readonly isAll: boolean;
  /** The paths of the rows' pages, and where each one's rows end. */
  readonly owners: readonly { readonly path: string; readonly end: number }[];
}

/** The block's points that are far from all of its rim, in their order, and their keys. */
export function listHoles(
  task: BlockTask & { range: HoleRange },
): { page: NewPage; keys: Float64Array } {
  const points = openNeighbourhood(task);
  const { range, block: { box } } = task;
  const span = longestEdge(box) + 2 * range.widest;
  const widths = measureHoles(points.positions, points.ownCount, range, span);
  const holes = indicesAbove(widths, 0);
  const keys = valuesAt(task.model.terms.preferred ? preferredValues(points) : widths, holes);
  const { format } = task.model;
  const rows = pickRows(points.rows, holes, format.words);
  return { page: pageOfRows(rows, format, true), keys };
}

export function extendPage(
  { model: { format }, block, added }: BlockTask & { added: Int32Array },
): NewPage {
  const own = gather(block, format.words).rows;
  const rows = unclearedScratch(Int32Array, own.length + added.length);
  rows.set(own);
  rows.set(added, own.length);
  return pageOfRows(rows, format, false);
}

function pageOfRows(rows: Int32Array, format: RowFormat, isInOrder: boolean): NewPage {
  const positions = positionsOf(rows, format);
  return buildPage(
    { positions, rows },
    allIndices(positions.length / 3),
    format.words,
    isInOrder,
  );
}
