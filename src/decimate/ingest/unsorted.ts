/** Gives a pass the rows of which it makes a region's first pages. */
import type { CellGrid } from "../../kernel/cell_grid.ts";
import type { BlobRef } from "../../store/blob_ref.ts";
import { bytesOf, freeNow, wordsOf } from "../../store/bytes.ts";
import type { Store } from "../../store/store.ts";
import type { Block, Page } from "../blocks/block.ts";
import { rowsStart } from "../blocks/page.ts";
import { idsIn } from "../blocks/page_io.ts";
import { idOf, type RowFormat } from "../blocks/rows.ts";
import type { Dealt, Layer, UnsortedBlock } from "../passes/layer.ts";
import type { Region } from "../passes/region.ts";
import type { Sample } from "../source/pieces.ts";
import type { Plan, Run, RunState } from "../state.ts";
import { gridOf } from "../survey/plan.ts";
import type { LentRows } from "./page_jobs.ts";

/** With a `grid`, each piece is pre-thinned on the way. `sample` is a measured one. */
export function dealSource(
  { executor }: Run,
  { model, reading, voxels }: Plan,
  sample: Sample,
  grid?: CellGrid,
): Promise<Dealt> {
  return executor.deal({ model, reading, voxelEdge: voxels.edge, sample, grid });
}

/** Every distinct point. An earlier step may have dealt them already. */
export async function dealAll(run: Run, state: RunState, sample: Sample): Promise<Dealt> {
  // Masses of copies would all land in one block.
  const grid = sample.hasCopies ? gridOf(state.plan, sample, 0) : undefined;
  return state.unstored!.dealt ?? await dealSource(run, state.plan, sample, grid);
}

/** `blocksOf` groups the pages, where the rows are in pages already. */
export async function unsortedIn(
  region: Region,
  rows: Dealt | Layer,
  blocksOf: (pages: Page[]) => Block[] = () => [],
): Promise<UnsortedBlock[]> {
  if ("lists" in rows) {
    return blocksOf(region.pagesOf(rows)).map((block) => ({ ...block, size: block.live }));
  }
  const blocks = await region.blocksOf(rows), { strays, model: { format } } = rows;
  if (!strays?.live) return blocks;
  const ids = (await idsIn(region.store, region.pagesOf(strays), strays.model.format)).sort();
  const cleaned: UnsortedBlock[] = [];
  for (const { path, blobs: all } of blocks) {
    await region.stayAlert();
    const blobs: BlobRef[] = [];
    for (const blob of all!) blobs.push(...await blobWithout(region.store, blob, ids, format));
    const size = blobs.reduce((sum, { bytes }) => sum + bytes, 0) / 4 / format.words;
    if (size > 0) cleaned.push({ path, size, blobs });
  }
  return cleaned;
}

/** The ids of its rows rise, as the strays do. */
async function blobWithout(
  { blobs }: Store,
  blob: BlobRef,
  strays: Float64Array,
  format: RowFormat,
): Promise<BlobRef[]> {
  const rows = wordsOf(await blobs.get(blob)), { words } = format;
  let filled = 0, start = 0, nextStray = -1;
  for (let row = 0, at = 0; at < rows.length; row++, at += words) {
    const id = idOf(rows, row, format);
    if (id > nextStray) nextStray = firstFrom(strays, id);
    if (id !== nextStray) continue;
    rows.copyWithin(filled, start, at);
    filled += at - start;
    start = at + words;
  }
  let left = [blob];
  if (start > 0) {
    const rest = rows.copyWithin(filled, start).subarray(0, filled + rows.length - start);
    blobs.discard(left);
    left = rest.length > 0 ? [await blobs.put(bytesOf(rest))] : [];
  }
  freeNow(rows);
  return left;
}

/** The first of some rising ids that is at least `least`, or Infinity. */
function firstFrom(ids: Float64Array, least: number): number {
  let low = 0, high = ids.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (ids[middle] < least) low = middle + 1;
    else high = middle;
  }
  return ids[low] ?? Infinity;
}

/** Lends a block's rows to a job. Unless bare blobs are to be read again, their memory is then freed. */
export async function takeRows<Result>(
  { blobs }: Store,
  block: UnsortedBlock,
  job: (rows: LentRows[]) => Promise<Result>,
  isReadAgain = false,
): Promise<Result> {
  using loan = await blobs.lend(block.blobs ?? block.pages!.map(({ rows }) => rows));
  const result = await job(loan.blobs.map((blob, index) => ({
    blob,
    start: block.pages ? rowsStart(block.pages[index].rowCount) : 0,
    rowCount: block.pages?.[index].rowCount,
  })));
  if (!isReadAgain) blobs.discard(block.blobs ?? []);
  return result;
}
