/** What a worker does for a LAZ writer. */
import { defineJobs } from "../../../workers/pool.ts";
import { isLayered, type RecordShape } from "./items.ts";
import { encodeLayered } from "./layered_encoder.ts";
import { encodePointwise } from "./pointwise_encoder.ts";

/** The chunk's pieces in order. */
function encode({ records, shape }: { records: Uint8Array; shape: RecordShape }): Uint8Array[] {
  return (isLayered(shape) ? encodeLayered : encodePointwise)(records, shape);
}

export const jobs = defineJobs(import.meta.url, { encode });
