/** The jobs that list holes, and that add the points chosen among them to a page. */
import { boxOf, longestEdge, squaredGapToPoint } from "../../kernel/box.ts";
import { type HoleRange, measureHoles } from "../../kernel/holes.ts";
import { allIndices, indicesAbove, valuesAt } from "../../kernel/indices.ts";
import { preferredValues } from "../../kernel/preferred.ts";
import { unclearedScratch } from "../../kernel/scratch.ts";
import { readBlob, type SharedBlob } from "../../store/shared_blob.ts";
import { gather } from "./gather.ts";
import { type BlockTask, type Model, openNeighbourhood } from "./neighbourhood.ts";
import { buildPage, type NewPage, rowsStart } from "./page.ts";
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

export interface NewHoles {
  readonly page: NewPage;
  readonly keys: Float64Array;
}

/** The block's points that are far from all of its rim, in their order, and their keys. */
export function listHoles(
  task: BlockTask & { range: HoleRange },
): NewHoles {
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

export interface NarrowingTask {
  readonly model: Model;
  readonly pages: readonly Record<"rows" | "keys", SharedBlob>[];
  /** The rows of new kept points, anywhere. */
  readonly added: SharedBlob;
  readonly range: HoleRange;
}

/** Each page's holes that are still wide enough, with their new widths. */
export function narrowPages({ model: { format }, pages, added, range }: NarrowingTask): NewHoles[] {
  const { words } = format, sizes = pages.map(({ keys }) => keys.bytes / 8);
  const count = sizes.reduce((a, b) => a + b);
  const rows = unclearedScratch(Int32Array, count * words + added.bytes / 4);
  const keys = unclearedScratch(Float64Array, count);
  let filled = 0;
  pages.forEach((page, index) => {
    readBlob(
      page.rows,
      rowsStart(sizes[index]),
      rows.subarray(filled * words, (filled + sizes[index]) * words),
    );
    readBlob(page.keys, 0, keys.subarray(filled, filled += sizes[index]));
  });
  readBlob(added, 0, rows.subarray(count * words));
  const positions = positionsOf(rows, format), box = boxOf(positions, 0, count);
  const limit = (1.001 * range.widest) ** 2;
  let end = 3 * count;
  for (let at = end; at < positions.length; at += 3) {
    if (squaredGapToPoint(box, positions, at / 3) > limit) continue;
    for (let axis = 0; axis < 3; axis++) positions[end++] = positions[at + axis];
  }
  const span = longestEdge(box) + 2 * range.widest;
  const widths = measureHoles(positions.subarray(0, end), count, range, span);
  for (let hole = 0; hole < count; hole++) keys[hole] = Math.min(keys[hole], widths[hole]);
  filled = 0;
  return sizes.map((size) => {
    const ownRows = rows.subarray(filled * words), ownKeys = keys.subarray(filled, filled += size);
    const left = indicesAbove(ownKeys, 0);
    return {
      page: pageOfRows(pickRows(ownRows, left, words), format, true),
      keys: valuesAt(ownKeys, left),
    };
  });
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
