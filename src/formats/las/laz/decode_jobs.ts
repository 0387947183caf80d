/** What a worker does for a LAZ reader. */
import { defineJobs } from "../../../workers/pool.ts";
import { openChunk } from "./chunk_decoder.ts";
import type { Chunk } from "./chunk_table.ts";
import type { Scheme } from "./items.ts";

export function pointsIn(chunks: readonly Chunk[]): number {
  return chunks.reduce((sum, { count }) => sum + count, 0);
}

function decode(
  { path, chunks, scheme }: { path: string; chunks: readonly Chunk[]; scheme: Scheme },
): Uint8Array {
  const records = new Uint8Array(pointsIn(chunks) * scheme.recordSize);
  let at = 0;
  for (const chunk of chunks) {
    const read = openChunk(path, chunk, scheme);
    read(records.subarray(at, at += chunk.count * scheme.recordSize));
  }
  return records;
}

export const jobs = defineJobs(import.meta.url, { decode });
