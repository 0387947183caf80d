/** What a worker does for a COPC writer. */
import { copyBytes, viewOf } from "../../../cloud/field_codec.ts";
import { defineJobs } from "../../../workers/pool.ts";
import type { RecordShape } from "../../las/laz/items.ts";
import { encodeChunk } from "../../las/laz/chunk_encoder.ts";

const TIME_AT = 22;

interface Nodes {
  /** The records of one node after another. */
  readonly records: Uint8Array;
  readonly counts: readonly number[];
  readonly shape: RecordShape;
}

export interface Chunks {
  readonly bytes: Uint8Array;
  /** For each node. One without points has no chunk, and a size of 0. */
  readonly sizes: readonly number[];
}

function encode({ records, counts, shape }: Nodes): Chunks {
  let read = 0;
  const chunks = counts.map((count) => {
    const own = records.subarray(read, read += count * shape.recordSize);
    return count > 0 ? encodeChunk(inOrderOfTime(own, shape.recordSize), shape) : [];
  });
  const sizes = chunks.map((pieces) => pieces.reduce((size, { length }) => size + length, 0));
  const bytes = new Uint8Array(sizes.reduce((sum, size) => sum + size, 0));
  let written = 0;
  for (const piece of chunks.flat()) {
    bytes.set(piece, written);
    written += piece.length;
  }
  return { bytes, sizes };
}

/** LAZ predicts a record from the one before, which works best in the order they were measured. */
function inOrderOfTime(records: Uint8Array, recordSize: number): Uint8Array {
  const from = viewOf(records);
  const times = new Float64Array(records.length / recordSize);
  let isSorted = true;
  for (let record = 0; record < times.length; record++) {
    times[record] = from.getFloat64(record * recordSize + TIME_AT, true) || 0;
    if (record > 0 && times[record] < times[record - 1]) isSorted = false;
  }
  if (isSorted) return records;
  const order = Array.from(times.keys()).sort((a, b) => times[a] - times[b] || a - b);
  const sorted = new Uint8Array(records.length);
  const to = viewOf(sorted);
  order.forEach((record, slot) => {
    copyBytes(from, record * recordSize, to, slot * recordSize, recordSize);
  });
  return sorted;
}

export const jobs = defineJobs(import.meta.url, { encode });
