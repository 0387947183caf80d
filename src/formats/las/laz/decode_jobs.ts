/**
 * What a worker does for a LAZ reader. It is given bytes and not a path, since the modules that read
 * files would make it take half as long again to start.
 */
import { defineJobs } from "../../../workers/pool.ts";
import { type LoadedChunk, openChunk } from "./chunk_decoder.ts";
import type { Chunk } from "./chunk_table.ts";
import type { Scheme } from "./items.ts";

export function pointsIn(chunks: readonly Chunk[]): number {
  return chunks.reduce((sum, { count }) => sum + count, 0);
}

function decode(
  { chunks, scheme }: { chunks: readonly LoadedChunk[]; scheme: Scheme },
): Uint8Array {
  const records = new Uint8Array(pointsIn(chunks) * scheme.recordSize);
  let at = 0;
  for (const chunk of chunks) {
    const read = openChunk(chunk, scheme);
    read(records.subarray(at, at += chunk.count * scheme.recordSize));
  }
  return records;
}

export const jobs = defineJobs(import.meta.url, { decode });
