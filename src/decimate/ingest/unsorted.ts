/** Streams the source into the store, grouped by block. */
import type { CellGrid } from "../../kernel/cell_grid.ts";
import type { BlobRef } from "../../store/blob_ref.ts";
import { bytesOf, freeNow } from "../../store/bytes.ts";
import type { SourceFormat } from "../../store/source_table.ts";
import type { Store } from "../../store/store.ts";
import { mapInOrder } from "../../workers/in_order.ts";
import { mergeSiblings, type Page } from "../blocks/block.ts";
import { rowsStart } from "../blocks/page.ts";
import { rowFormatFor } from "../blocks/rows.ts";
import type { Engine } from "../engine.ts";
import { piecesOf, sizeOfPiece } from "../source/pieces.ts";
import type { Plan } from "../state.ts";
import type { Sample } from "../survey/survey.ts";
import type { LentRows } from "./page_jobs.ts";
import { partitionSpace } from "./partition.ts";

/** A block's rows before they are made into pages: bare blobs of them, or pages to be made anew. */
export interface UnsortedBlock {
  readonly path: string;
  readonly size: number;
  readonly blobs?: readonly BlobRef[];
  readonly pages?: readonly Page[];
}

/** With a `grid`, each piece is pre-thinned on the way. A block's rows are in input order. */
export async function scatterSource(
  engine: Engine,
  plan: Pick<Plan, "reading" | "voxels">,
  sample: Sample,
  grid?: CellGrid,
): Promise<UnsortedBlock[]> {
  const { source, store, history, pool, progress, blockPoints, model: { format } } = engine;
  const samplesPerBlock = Math.max(4, blockPoints * sample.share);
  const { partition, paths } = partitionSpace(sample.positions, samplesPerBlock, plan.voxels.edge);
  const listing = await startListing(engine, plan);
  progress.begin("reading", engine.settings.mode === "paper" ? 0.04 : 0.15, source.count);
  const task = { reading: plan.reading, grid, partition, format, listing };
  const pieces = mapInOrder(piecesOf(source), pool, async (piece) => {
    await engine.stayAlert();
    const size = sizeOfPiece(piece);
    // Pre-thinning leaves an unknown share.
    const untouched = store.blobs.takeUntouched(grid?.edge ? 0 : 4 * format.words * size);
    return { size, ...await pool.run("scatter", { piece, untouched, ...task }) };
  });
  async function* portions(): AsyncIterable<{ bytes: Uint8Array; sizes: Int32Array }> {
    for await (const { size, rows, counts, columns } of pieces) {
      yield { bytes: bytesOf(rows), sizes: counts.map((count) => 4 * format.words * count) };
      freeNow(rows);
      if (columns) await history!.addSource(columns);
      progress.advance(size);
    }
  }
  return await dealToBlocks(engine, paths, portions());
}

/** Has a kept store begin its list of the input's points, and tells their format. */
export async function startListing(
  { history, source }: Engine,
  { voxels }: Pick<Plan, "voxels">,
): Promise<SourceFormat | undefined> {
  if (!history) return undefined;
  const listing = { ...rowFormatFor(source.extents.map(({ layout }) => layout), 0), voxels };
  await history.startSource(listing);
  return listing;
}

/** `portions` hold rows, grouped by the leaves of a partition whose `paths` these are. */
export async function dealToBlocks(
  { store, blockPoints, model: { format } }: Engine,
  paths: readonly string[],
  portions: AsyncIterable<{ bytes: Uint8Array; sizes: Int32Array }>,
): Promise<UnsortedBlock[]> {
  const blobs = await store.blobs.deal(paths.length, portions);
  await store.blobs.keepOnly(blobs);
  const leaves = blobs
    .map((blob, index) => ({ path: paths[index], blob, size: blob.bytes / 4 / format.words }))
    .filter(({ size }) => size > 0);
  return mergeSiblings(leaves, ({ size }) => size, blockPoints).map(({ path, members }) => ({
    path,
    size: members.reduce((sum, { size }) => sum + size, 0),
    blobs: members.map(({ blob }) => blob),
  }));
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
  })));
  if (!isReadAgain) blobs.discard(block.blobs ?? []);
  return result;
}
