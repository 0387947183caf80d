/** Deals rows out to the leaves of a partition of space. */
import { bytesOf, freeNow } from "../../store/bytes.ts";
import { mapInOrder } from "../../workers/in_order.ts";
import { mergeSiblings } from "../blocks/block.ts";
import type { RowFormat } from "../blocks/rows.ts";
import { defineJob, type Engine } from "../passes/engine.ts";
import type { UnsortedBlock } from "../passes/layer.ts";
import { piecesOf, sizeOfPiece, type Source } from "../source/pieces.ts";
import { scatter, type ScatteredPiece, scatterRows, type ScatterTask } from "./scatter_job.ts";

const runScatter = defineJob(scatter);
export const scatterAgain = defineJob(scatterRows);

/** The source's rows, a piece at a time, in order. `isStored` if this engine's store will take them. */
export function scatterPieces(
  engine: Engine,
  source: Source,
  task: Omit<ScatterTask, "piece" | "untouched">,
  isStored: boolean,
): AsyncIterable<ScatteredPiece> {
  return mapInOrder(piecesOf(source), engine.pool, async (piece) => {
    await engine.stayAlert();
    const size = sizeOfPiece(piece);
    // Pre-thinning leaves an unknown share.
    const bytes = isStored && !task.grid?.edge ? 4 * task.format.words * size : 0;
    const untouched = engine.store.blobs.takeUntouched(bytes);
    const scattered = await runScatter(engine, { ...task, piece, untouched });
    engine.progress.advance(size);
    return scattered;
  });
}

/** Stores rows that are grouped by the leaves of a partition whose `paths` these are. */
export async function dealToBlocks(
  { store, blockPoints }: Engine,
  { words }: RowFormat,
  paths: readonly string[],
  pieces: AsyncIterable<ScatteredPiece>,
): Promise<UnsortedBlock[]> {
  async function* portions(): AsyncIterable<{ bytes: Uint8Array; sizes: Int32Array }> {
    for await (const { rows, counts } of pieces) {
      yield { bytes: bytesOf(rows), sizes: counts.map((count) => 4 * words * count) };
      freeNow(rows);
    }
  }
  const leaves = (await store.blobs.deal(paths.length, portions()))
    .map((blob, index) => ({ path: paths[index], blob, size: blob.bytes / 4 / words }))
    .filter(({ size }) => size > 0);
  return mergeSiblings(leaves, ({ size }) => size, blockPoints).map(({ path, members }) => ({
    path,
    size: members.reduce((sum, { size }) => sum + size, 0),
    blobs: members.map(({ blob }) => blob),
  }));
}
