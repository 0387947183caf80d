/** What a worker does for a LAZ writer. */
import { defineJobs } from "../../../workers/pool.ts";
import { encodeChunk } from "./chunk_encoder.ts";
import type { RecordShape } from "./items.ts";

function encode({ records, shape }: { records: Uint8Array; shape: RecordShape }): Uint8Array[] {
  return encodeChunk(records, shape);
}

export const jobs = defineJobs(import.meta.url, { encode });
