/** Some of a source's records, as a bit for each. */
import type { RunContext } from "../../cloud/context.ts";
import { bytesOf } from "../../store/bytes.ts";

/** Sets the bit of each id from `firstId` on, as far as `bits` has room. */
export type IdMarker = (bits: Int32Array, firstId: number) => Promise<void> | void;

/** The bits of `count` records from `firstId` on, in a new array. */
export type IdSet = (firstId: number, count: number) => Bits;

export interface Bits {
  readonly bytes: Uint8Array;
  /** The bit of the first record. */
  readonly start: number;
}

/** Bits are held for as many records at a time as fit in this share of the memory budget. */
export const BITS_SHARE = 0.03;

export function hasBit({ bytes, start }: Bits, record: number): boolean {
  return (bytes[start + record >>> 3] >> (start + record & 7) & 1) === 1;
}

export function idSetIn(bits: Int32Array): IdSet {
  return fromBytes((start, end) => bytesOf(bits).slice(start, end));
}

/** It lies in a temporary file if it is large, and lasts as long as `context`. */
export async function collectIds(
  context: RunContext,
  records: number,
  mark: IdMarker,
): Promise<IdSet> {
  const room = Math.ceil(Math.min(records, 8 * BITS_SHARE * context.memory) / 32);
  const bits = new Int32Array(new SharedArrayBuffer(4 * room));
  if (32 * room >= records) {
    await mark(bits, 0);
    return idSetIn(bits);
  }
  const path = context.tempPath("ids");
  for (let firstId = 0; firstId < records; firstId += 32 * room) {
    await mark(bits.fill(0), firstId);
    Deno.writeFileSync(path, bytesOf(bits).slice(), { append: true });
  }
  return fromBytes((start, end) => {
    using file = Deno.openSync(path);
    const bytes = new Uint8Array(end - start);
    file.seekSync(start, Deno.SeekMode.Start);
    for (let filled = 0; filled < bytes.length;) {
      filled += file.readSync(bytes.subarray(filled)) ?? Infinity;
    }
    return bytes;
  });
}

function fromBytes(read: (start: number, end: number) => Uint8Array): IdSet {
  return (firstId, count) => ({
    bytes: read(Math.floor(firstId / 8), Math.ceil((firstId + count) / 8)),
    start: firstId % 8,
  });
}
