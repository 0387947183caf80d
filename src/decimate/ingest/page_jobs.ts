/** Jobs that make a block's first pages. */
import { squaredGapToPoint } from "../../kernel/box.ts";
import type { CellGrid } from "../../kernel/cell_grid.ts";
import { CostTerms } from "../../kernel/cost_terms.ts";
import { FREE, thinEvenly } from "../../kernel/even.ts";
import { type Address, copyIn, freshModule, viewAt } from "../../kernel/even_module.ts";
import { raisedPositions } from "../../kernel/heights.ts";
import { indicesWhere } from "../../kernel/indices.ts";
import { KdTree } from "../../kernel/kd_tree.ts";
import { estimateNormals } from "../../kernel/normals.ts";
import { removalRanksAround } from "../../kernel/pilot.ts";
import { preThin } from "../../kernel/pre_thin.ts";
import { scratch, unclearedScratch, withScratch } from "../../kernel/scratch.ts";
import { measureOffsetsIn } from "../../kernel/surface.ts";
import { readBlob, type SharedBlob } from "../../store/shared_blob.ts";
import { type BlockTask, type Model, openNeighbourhood } from "../blocks/neighbourhood.ts";
import { type NewPage, ownSlots, PageMaker, pageOfTree } from "../blocks/page.ts";
import { pickRows, unpackRows } from "../blocks/rows.ts";
import { scalesIn, spacingsOf } from "../blocks/scales.ts";
import type { Metric } from "../source/metric.ts";

/** Rows that lie in a blob from byte `start` on. */
export interface LentRows {
  readonly blob: SharedBlob;
  readonly start: number;
  /** Without it they go to the end of the blob. */
  readonly rowCount?: number;
}

export interface RowsTask {
  readonly model: Model;
  readonly rows: readonly LentRows[];
  readonly grid: CellGrid;
}

export function readRows(lent: readonly LentRows[], words: number): Int32Array {
  const sizes = lent.map(({ blob, start, rowCount }) =>
    rowCount === undefined ? (blob.bytes - start) / 4 : rowCount * words
  );
  const rows = unclearedScratch(Int32Array, sizes.reduce((a, b) => a + b, 0));
  let filled = 0;
  lent.forEach(({ blob, start }, index) =>
    readBlob(blob, start, rows.subarray(filled, filled += sizes[index]))
  );
  return rows;
}

/** Pre-thins a block's rows, makes a page of what is left, and runs pilots in some patches of it. */
export function makePage(
  task: RowsTask & { patches: number },
): { made: NewPage; patches: Int32Array[] } {
  const { format, k, buffer, terms } = task.model;
  const all = readRows(task.rows, format.words);
  const rows = pickRows(all, preThin(unpackRows(all, format), task.grid), format.words);
  const { positions, traits } = unpackRows(rows, format);
  const tree = new KdTree(positions);
  const patches = Array.from({ length: task.patches }, (_, patch) => {
    const centre = Math.floor(tree.count * (patch + 0.5) / task.patches);
    const sizes = { k, least: k, most: k + buffer };
    return withScratch(() => removalRanksAround(tree, centre, traits, terms, sizes));
  });
  return { made: pageOfTree(tree, ownSlots(tree, tree.count), rows, format.words), patches };
}

export interface Splitting {
  readonly grid: CellGrid;
  readonly censusGrid: CellGrid;
  /** Of the census's cells, to be listed. */
  readonly share: number;
  /** Otherwise copies of a point stay among the spares, where they do no harm. */
  readonly dropsCopies: boolean;
  /** The one for which the grid was chosen. */
  readonly radius: number;
  readonly metric?: Metric;
}

/** Parts a block's points into candidates and spares, and samples the census's cells. */
export function splitBlock(
  { model, rows: lent, grid, censusGrid, share, dropsCopies, radius, metric }: RowsTask & Splitting,
): { candidates: NewPage; spares: NewPage; cells: Float64Array } {
  const rows = readRows(lent, model.format.words);
  const { positions, traits, ids: { length: count } } = unpackRows(rows, model.format);
  const terms = new CostTerms(model.terms, traits);
  const { scales } = spacingsOf(model, rows);
  // Of points in one place, that which asks for the narrowest spacing must stand for the others.
  const keys = scales || terms.weighted ? unclearedScratch(Float64Array, count) : undefined;
  keys?.forEach((_, point) => keys[point] = scales ? -scales[point] : terms.weight(point));

  const maker = new PageMaker(positions, rows, model.format.words);
  const { reserve, listCandidates } = maker.module;
  const raised = model.terms.height &&
    raisedPositions({ positions, traits }, model.terms, metric!.heightScale, !!metric!.globe);
  const shape = {
    places: maker.positions,
    positions: raised ? copyIn(raised) : maker.positions,
    count,
  };
  const offsets = measureOffsetsIn(
    maker.module,
    shape,
    radius * (scales ? scalesIn(scales).usual : 1),
  );
  const [list, ends] = [reserve(4 * count), reserve(8)];
  listCandidates(
    maker.positions,
    copyIn(keys),
    offsets,
    copyIn(scales),
    count,
    copyGridIn(grid),
    +dropsCopies,
    list,
    ends,
  );
  const [candidateCount, distinct] = viewAt(Int32Array, ends, 2);
  maker.sort(list, candidateCount);
  return {
    candidates: maker.pageOf(list, candidateCount, offsets),
    // Spares are in no rim, so they need no order.
    spares: maker.pageOf(list + 4 * candidateCount, distinct - candidateCount, offsets),
    cells: listCells(maker, list, candidateCount, censusGrid, share),
  };
}

function copyGridIn({ origin, edge }: CellGrid): Address {
  return copyIn(Float64Array.of(...origin, edge));
}

function listCells(
  { module, positions }: Pick<PageMaker, "module" | "positions">,
  list: Address,
  count: number,
  grid: CellGrid,
  share: number,
): Float64Array {
  const cells = module.reserve(24 * count);
  const found = module.listCells(positions, list, count, copyGridIn(grid), share, cells);
  return viewAt(Float64Array, cells, 3 * found).slice();
}

export interface PatchTask extends BlockTask {
  /** The census's. */
  readonly grid: CellGrid;
  readonly heaviest: number;
  readonly radius: number;
  readonly isShuffled: boolean;
  /** Given to eliminate too. */
  readonly spacing?: number;
}

/** Below this cost, in spacings, a point has about a third of the neighbours of an even set. */
const LEAST_COST_PER_NEIGHBOUR = 0.3;

/** What the darts leave inside the block's box, the cells there, and the costs at which seeds go. */
export function runPatch(task: PatchTask): { seeds: number; cells: number; costs: Float32Array } {
  const { positions, ids: { length: count }, costTerms, offsets, rows } = openNeighbourhood(task);
  const spacings = spacingsOf(task.model, rows);
  const { radius, isShuffled, spacing, heaviest, model: { k }, block: { box } } = task;
  const states = scratch(Uint8Array, count), costs = scratch(Float32Array, count);
  const limit = spacing === undefined ? Infinity : LEAST_COST_PER_NEIGHBOUR * Math.min(k, 6);
  const disks = { radius, isShuffled, spacing: spacing ?? radius, limit, effort: 0 };
  thinEvenly(
    { positions, states, ownCount: count, offsets, costTerms, spacings, heaviest, k },
    disks,
    costs,
  );
  const inner = indicesWhere(count, (point) => squaredGapToPoint(box, positions, point) === 0);
  const seeds = inner.filter((point) => states[point] !== FREE || costs[point] > 0);
  const inModule = { module: freshModule(), positions: copyIn(positions) };
  return {
    seeds: seeds.length,
    cells: listCells(inModule, copyIn(inner), inner.length, task.grid, 1).length / 3,
    costs: Float32Array.from(seeds, (point) => costs[point]).filter((cost) => cost > 0),
  };
}

/** A page of the block's points with estimated normals, which are their first three traits. */
export function addNormals(task: BlockTask): NewPage {
  const { positions, ownCount, rows, offsets } = openNeighbourhood(task);
  const { idAt, words } = task.model.format;
  const floats = new Float32Array(rows.buffer, rows.byteOffset, rows.length);
  const tree = new KdTree(positions);
  const normals = estimateNormals(tree);
  const slots = ownSlots(tree, ownCount);
  for (const slot of slots) {
    const at = tree.order[slot] * words + idAt + 1;
    for (let axis = 0; axis < 3; axis++) floats[at + axis] = normals[3 * slot + axis];
  }
  return pageOfTree(tree, slots, rows, words, offsets);
}
