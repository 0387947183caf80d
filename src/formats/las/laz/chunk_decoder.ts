/**
 * Turns one chunk back into records, a piece at a time. LAZ has no checksums, but a sound stream is
 * used up exactly by its last point, and a damaged one hardly ever is.
 */
import { PoissonDiskError } from "../../../cloud/errors.ts";
import type { Chunk } from "./chunk_table.ts";
import { borrowDecoder, giveBack, stagingOf, stepOf } from "./codec.ts";
import { isLayered, type Scheme } from "./items.ts";
import { splitLayers } from "./layers.ts";

/** Fills `records` with the chunk's next points. The call that takes the last checks the chunk. */
export type ChunkReader = (records: Uint8Array) => void;

export interface LoadedChunk extends Chunk {
  readonly bytes: Uint8Array;
}

export function openChunk(chunk: LoadedChunk, scheme: Scheme): ChunkReader {
  const naming = <Result>(action: () => Result): Result => {
    try {
      return action();
    } catch (error) {
      const isTrap = error instanceof WebAssembly.RuntimeError;
      if (!isTrap && !(error instanceof PoissonDiskError)) throw error;
      const cause = isTrap ? "it cannot be decoded" : error.message;
      throw new PoissonDiskError(`the LAZ chunk at byte ${chunk.start} is damaged: ${cause}`);
    }
  };
  const read = naming(() => chunkReader(chunk.bytes, chunk.count, scheme));
  return (records) => naming(() => read(records));
}

export function chunkReader(bytes: Uint8Array, count: number, scheme: Scheme): ChunkReader {
  const { pointFormat, recordSize, version } = scheme;
  const firstRecord = bytes.slice(0, recordSize);
  const streams = streamsOf(bytes, count, scheme);
  const numbers = [...streams.keys()];
  const codec = borrowDecoder(streams);
  stagingOf(codec).set(firstRecord);
  codec.startDecoding(pointFormat, recordSize, version);
  const step = stepOf(codec, recordSize);
  const hasEnded = (stream: number): boolean =>
    codec.bytesLeft(stream) === 0 && (!isLayered(scheme) || codec.hasFinalValue(stream));
  let left = count;

  return (records) => {
    const isAtStart = left === count;
    if (isAtStart) records.set(firstRecord);
    for (let at = isAtStart ? recordSize : 0; at < records.length; at += step) {
      const size = Math.min(step, records.length - at);
      codec.decode(size / recordSize);
      records.set(stagingOf(codec).subarray(0, size), at);
      if (numbers.some((stream) => codec.bytesLeft(stream) < 0)) {
        throw new PoissonDiskError("its data ends before its points do");
      }
    }
    left -= records.length / recordSize;
    if (left > 0) return;
    if (!numbers.every(hasEnded)) {
      throw new PoissonDiskError("its data does not end with its last point");
    }
    giveBack(codec);
  };
}

function streamsOf(bytes: Uint8Array, count: number, scheme: Scheme): readonly Uint8Array[] {
  const chunk = isLayered(scheme)
    ? splitLayers(bytes, scheme)
    : { count, layers: [bytes.subarray(scheme.recordSize)] };
  if (chunk.count !== count) {
    throw new PoissonDiskError(`it counts ${chunk.count} points, not ${count}`);
  }
  // Only a lone point can do without the stream that says what changes.
  if (chunk.layers[0].length === 0 && count > 1) {
    throw new PoissonDiskError("its first stream is empty");
  }
  return chunk.layers;
}
