/** Bytes sorted into many blobs, each to be taken once. They go to disk only if memory runs out. */
import type { BlobRef } from "./blob_ref.ts";
import { type BlobTables, ROW_BYTES as SLOT_BYTES } from "./blob_tables.ts";
import { concatenate } from "./bytes.ts";

/** Slots are cut from slabs large enough for the allocator to give them back to the system. */
const SLAB_SLOTS = 1024;

interface GrowingBlob {
  /** Its first bytes, once they are on disk. */
  stored?: BlobRef;
  /** The rest. Only the last slot may have room. */
  slots: Uint8Array[];
  heldBytes: number;
}

export class GrowingBlobs {
  readonly #blobs: GrowingBlob[];
  #freeSlots: Uint8Array[] = [];
  #slabs: ArrayBuffer[] = [];
  #nextToSpill = 0;

  constructor(count: number, private readonly disk?: { tables: BlobTables; beyondBytes: number }) {
    this.#blobs = Array.from({ length: count }, () => ({ slots: [], heldBytes: 0 }));
  }

  bytesIn(index: number): number {
    const { stored, heldBytes } = this.#blobs[index];
    return (stored?.bytes ?? 0) + heldBytes;
  }

  /** Adds `sizes[n]` of the bytes to the n-th blob, in turn. Await each call before the next. */
  async deal(bytes: Uint8Array, sizes: ArrayLike<number>): Promise<void> {
    for (let index = 0, at = 0; index < sizes.length; index++) {
      const blob = this.#blobs[index];
      for (const end = at + sizes[index]; at < end;) {
        if (blob.heldBytes % SLOT_BYTES === 0) {
          if (this.#freeSlots.length === 0) await this.#findSlots();
          blob.slots.push(this.#freeSlots.pop()!);
        }
        const filled = blob.heldBytes % SLOT_BYTES;
        const length = Math.min(end - at, SLOT_BYTES - filled);
        blob.slots.at(-1)!.set(bytes.subarray(at, at += length), filled);
        blob.heldBytes += length;
      }
    }
  }

  /** Ends the dealing. Returns the blobs on disk, which are then all of the bytes or none. */
  async finish(): Promise<BlobRef[]> {
    if (!this.#blobs.some(({ stored }) => stored)) return [];
    while (this.#blobs.some(({ heldBytes }) => heldBytes > 0)) await this.#spillSome();
    this[Symbol.dispose]();
    return this.#blobs.flatMap(({ stored }) => stored ?? []);
  }

  /** Some blobs end to end, for the caller to keep. */
  async take(indices: readonly number[]): Promise<Uint8Array> {
    const blobs = indices.map((index) => this.#blobs[index]);
    const read = blobs.flatMap(({ stored }) => stored ? this.disk!.tables.read(stored) : []);
    if (read.length > 0) return concatenate(await Promise.all(read));
    const held = blobs.flatMap(filledSlotsOf);
    return held.length === 1 ? held[0].slice() : concatenate(held);
  }

  /** Frees the memory at once, for the blob cache to use. */
  [Symbol.dispose](): void {
    for (const slab of this.#slabs.splice(0)) slab.transfer(0);
    this.#freeSlots = [];
  }

  async #findSlots(): Promise<void> {
    const bytes = this.#slabs.length * SLAB_SLOTS * SLOT_BYTES;
    if (this.disk && bytes > this.disk.beyondBytes) return await this.#spillSome();
    const slab = new ArrayBuffer(SLAB_SLOTS * SLOT_BYTES);
    this.#slabs.push(slab);
    for (let slot = SLAB_SLOTS - 1; slot >= 0; slot--) {
      this.#freeSlots.push(new Uint8Array(slab, slot * SLOT_BYTES, SLOT_BYTES));
    }
  }

  /** Whole blobs go in turn, so that a blob's rows lie together in the file; few, so no worker waits. */
  async #spillSome(): Promise<void> {
    const { tables } = this.disk!;
    const spilled: Uint8Array[][] = [];
    for (let left = this.#blobs.length; left > 0 && !tables.isDue; left--) {
      const blob = this.#blobs[this.#nextToSpill++ % this.#blobs.length];
      for (const bytes of filledSlotsOf(blob)) blob.stored = tables.add(bytes, blob.stored);
      spilled.push(blob.slots.splice(0));
      blob.heldBytes = 0;
    }
    await tables.flush();
    this.#freeSlots = this.#freeSlots.concat(spilled.flat());
  }
}

function filledSlotsOf({ slots, heldBytes }: GrowingBlob): Uint8Array[] {
  return slots.map((slot, index) => slot.subarray(0, heldBytes - index * SLOT_BYTES));
}
