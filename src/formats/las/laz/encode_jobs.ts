/** What a worker does for a LAZ writer. */
import { defineJobs } from "../../../workers/pool.ts";
import { isLayered, type RecordShape } from "./items.ts";
import { encodeLayered } from "./layered_encoder.ts";
import { encodePointwise } from "./pointwise_encoder.ts";

function encode({ records, shape }: { records: Uint8Array; shape: RecordShape }): Uint8Array {
  const pieces = (isLayered(shape) ? encodeLayered : encodePointwise)(records, shape);
  const chunk = new Uint8Array(pieces.reduce((size, piece) => size + piece.length, 0));
  let at = 0;
  for (const piece of pieces) {
    chunk.set(piece, at);
    at += piece.length;
  }
  return chunk;
}

export const jobs = defineJobs(import.meta.url, { encode });
