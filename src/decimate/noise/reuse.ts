/** Hands ingest the rows that were scattered to find the strays, which saves reading them again. */
import type { BlobRef } from "../../store/blob_ref.ts";
import { bytesOf, freeNow, wordsOf } from "../../store/bytes.ts";
import type { RowFormat } from "../blocks/rows.ts";
import { sweep } from "../blocks/sweep.ts";
import type { Engine } from "../engine.ts";
import { startListing, type UnsortedBlock } from "../ingest/unsorted.ts";
import { piecesOf } from "../source/pieces.ts";
import type { Plan } from "../state.ts";

/** The blocks without the strays, as if they had been scattered for `plan`. */
export async function reuseBlocks(
  engine: Engine,
  plan: Plan,
  blocks: readonly UnsortedBlock[],
): Promise<UnsortedBlock[]> {
  const { source: { strays }, store, model: { format } } = engine;
  await recordSource(engine, plan);
  if (!strays?.length) return [...blocks];
  const cleaned: UnsortedBlock[] = [];
  for (const block of blocks) {
    await engine.stayAlert();
    const blobs: BlobRef[] = [];
    for (const blob of block.blobs!) {
      const rows = wordsOf(await store.blobs.get(blob)), left = without(strays, rows, format);
      if (left.length === rows.length) blobs.push(blob);
      else {
        store.blobs.discard([blob]);
        if (left.length > 0) blobs.push(await store.blobs.put(bytesOf(left)));
      }
      freeNow(rows);
    }
    const size = blobs.reduce((sum, { bytes }) => sum + bytes, 0) / 4 / format.words;
    if (size > 0) cleaned.push({ path: block.path, size, blobs });
  }
  return cleaned;
}

/** Closes the rows up in place. Their ids rise, as the strays do. */
function without(strays: Uint32Array, rows: Int32Array, { idAt, words }: RowFormat): Int32Array {
  let filled = 0, start = 0, nextStray = -1;
  for (let at = 0; at < rows.length; at += words) {
    const id = rows[at + idAt] >>> 0;
    if (id > nextStray) nextStray = firstFrom(strays, id);
    if (id !== nextStray) continue;
    rows.copyWithin(filled, start, at);
    filled += at - start;
    start = at + words;
  }
  if (start > 0) rows.copyWithin(filled, start);
  return rows.subarray(0, filled + rows.length - start);
}

/** The first of some rising ids that is at least `least`, or Infinity. */
function firstFrom(ids: Uint32Array, least: number): number {
  let low = 0, high = ids.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (ids[middle] < least) low = middle + 1;
    else high = middle;
  }
  return ids[low] ?? Infinity;
}

/** A kept store lists the points that take part, which were not known when they were scattered. */
async function recordSource(engine: Engine, plan: Plan): Promise<void> {
  const { source, history, pool } = engine, listing = await startListing(engine, plan);
  if (!listing) return;
  await sweep(engine, piecesOf(source), () => 0, async (piece) => {
    await history!.addSource(
      await pool.run("listPiece", { piece, reading: plan.reading, listing }),
    );
  });
}
