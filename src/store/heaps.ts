/** Bytes sorted into many heaps, each to be taken once. They go to disk only if memory runs out. */
import { concatenate } from "./bytes.ts";
import { type PageTables, ROW_BYTES as SLOT_BYTES } from "./page_tables.ts";
import type { PageRef } from "./store.ts";

/** Slots are cut from slabs large enough for the allocator to give them back to the system. */
const SLAB_SLOTS = 1024;

interface Heap {
  /** Its first bytes, once they are on disk. */
  page?: PageRef;
  /** The rest. Only the last slot may have room. */
  slots: Uint8Array[];
  heldBytes: number;
}

export class Heaps {
  readonly #heaps: Heap[];
  #freeSlots: Uint8Array[] = [];
  #slabs: ArrayBuffer[] = [];
  #nextToSpill = 0;

  constructor(count: number, private readonly disk?: { tables: PageTables; beyondBytes: number }) {
    this.#heaps = Array.from({ length: count }, () => ({ slots: [], heldBytes: 0 }));
  }

  bytesIn(index: number): number {
    const { page, heldBytes } = this.#heaps[index];
    return (page?.bytes ?? 0) + heldBytes;
  }

  /** Adds `sizes[n]` of the bytes to the n-th heap, in turn. Await each call before the next. */
  async deal(bytes: Uint8Array, sizes: ArrayLike<number>): Promise<void> {
    for (let index = 0, at = 0; index < sizes.length; index++) {
      const heap = this.#heaps[index];
      for (const end = at + sizes[index]; at < end;) {
        if (heap.heldBytes % SLOT_BYTES === 0) {
          if (this.#freeSlots.length === 0) await this.#findSlots();
          heap.slots.push(this.#freeSlots.pop()!);
        }
        const filled = heap.heldBytes % SLOT_BYTES;
        const length = Math.min(end - at, SLOT_BYTES - filled);
        heap.slots.at(-1)!.set(bytes.subarray(at, at += length), filled);
        heap.heldBytes += length;
      }
    }
  }

  /** Ends the dealing. Returns the pages on disk, which are then all of the bytes or none. */
  async finish(): Promise<PageRef[]> {
    if (!this.#heaps.some(({ page }) => page)) return [];
    while (this.#heaps.some(({ heldBytes }) => heldBytes > 0)) await this.#spillSome();
    this[Symbol.dispose]();
    return this.#heaps.flatMap(({ page }) => page ?? []);
  }

  /** Some heaps end to end, for the caller to keep. */
  async take(indices: readonly number[]): Promise<Uint8Array> {
    const heaps = indices.map((index) => this.#heaps[index]);
    const stored = heaps.flatMap(({ page }) => page ? this.disk!.tables.read(page) : []);
    if (stored.length > 0) return concatenate(await Promise.all(stored));
    const held = heaps.flatMap(filledPartsOf);
    return held.length === 1 ? held[0].slice() : concatenate(held);
  }

  /** Frees the memory at once, for the page cache to use. */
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

  /** Whole heaps go in turn, so that a heap's rows lie together in the file; few, so no worker waits. */
  async #spillSome(): Promise<void> {
    const { tables } = this.disk!;
    const spilled: Uint8Array[][] = [];
    for (let left = this.#heaps.length; left > 0 && !tables.isDue; left--) {
      const heap = this.#heaps[this.#nextToSpill++ % this.#heaps.length];
      for (const bytes of filledPartsOf(heap)) heap.page = tables.add(bytes, heap.page);
      spilled.push(heap.slots.splice(0));
      heap.heldBytes = 0;
    }
    await tables.flush();
    this.#freeSlots = this.#freeSlots.concat(spilled.flat());
  }
}

function filledPartsOf({ slots, heldBytes }: Heap): Uint8Array[] {
  return slots.map((slot, index) => slot.subarray(0, heldBytes - index * SLOT_BYTES));
}
