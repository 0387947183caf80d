/**
 * LZF, in bounded memory. A stream is a series of literal runs and references to earlier output.
 * A first byte below 32 is a run's length less one. Otherwise its top 3 bits are a reference's
 * length less two (7: add the next byte), and its low 5 bits with one more byte the distance less one.
 */
import { PoissonDiskError } from "../../cloud/errors.ts";
import type { ByteCursor } from "../tabular/byte_cursor.ts";

const LONGEST_RUN = 32;
const SHORTEST_MATCH = 3;
const LONGEST_MATCH = 264;
const FARTHEST_MATCH = 8192;
const CHUNK_BYTES = 1 << 18;
const HASH_BITS = 14;

/** No stream grows more: three bytes refer to the longest match. */
export const MOST_EXPANSION = LONGEST_MATCH / 3;

/** Yields exactly `size` bytes, in pieces that are valid until the next. */
export function* decompress(input: ByteCursor, size: number): Iterable<Uint8Array> {
  const window = new Uint8Array(FARTHEST_MATCH + CHUNK_BYTES + LONGEST_MATCH);
  let [history, total] = [0, 0];
  while (input.offset < input.end && total <= size) {
    const filled = decodeChunk(input, window, history);
    total += filled - history;
    if (total <= size) yield window.subarray(history, filled);
    history = Math.min(filled, FARTHEST_MATCH);
    window.copyWithin(0, filled - history, filled);
  }
  if (total !== size) {
    throw new PoissonDiskError(`the compressed data is damaged: it does not hold ${size} bytes`);
  }
}

function decodeChunk(input: ByteCursor, window: Uint8Array, start: number): number {
  const { bytes } = input;
  let to = start;
  while (input.offset < input.end && to < start + CHUNK_BYTES) {
    const control = bytes[input.take(1)];
    if (control < LONGEST_RUN) {
      let from = input.take(control + 1);
      for (let left = control; left >= 0; left--) window[to++] = bytes[from++];
      continue;
    }
    let length = (control >> 5) + 2;
    if (length === 9) length += bytes[input.take(1)];
    let from = to - ((control & 31) << 8) - bytes[input.take(1)] - 1;
    if (from < 0) {
      throw new PoissonDiskError(`the compressed data is damaged before byte ${input.offset}`);
    }
    while (length-- > 0) window[to++] = window[from++];
  }
  return to;
}

/** Blocks compressed one by one and joined are a valid stream. */
export function compress(block: Uint8Array): Uint8Array {
  const output = new Uint8Array(block.length + Math.ceil(block.length / LONGEST_RUN) + 1);
  const lastSeen = new Int32Array(1 << HASH_BITS).fill(-FARTHEST_MATCH - 1);
  let to = 0;
  let copied = 0;
  const addLiterals = (end: number): void => {
    while (copied < end) {
      const run = Math.min(LONGEST_RUN, end - copied);
      output[to++] = run - 1;
      for (let left = run; left > 0; left--) output[to++] = block[copied++];
    }
  };
  for (let at = 0; at + SHORTEST_MATCH <= block.length;) {
    const triple = block[at] << 16 | block[at + 1] << 8 | block[at + 2];
    const hash = Math.imul(triple, 0x9e3779b1) >>> (32 - HASH_BITS);
    const earlier = lastSeen[hash];
    lastSeen[hash] = at;
    const longest = at - earlier > FARTHEST_MATCH ? 0 : Math.min(LONGEST_MATCH, block.length - at);
    let length = 0;
    while (length < longest && block[earlier + length] === block[at + length]) length++;
    if (length < SHORTEST_MATCH) {
      at++;
      continue;
    }
    addLiterals(at);
    const distance = at - earlier - 1;
    output[to++] = Math.min(7, length - 2) << 5 | distance >> 8;
    if (length >= 9) output[to++] = length - 9;
    output[to++] = distance & 255;
    copied = at += length;
  }
  addLiterals(block.length);
  return output.subarray(0, to);
}
