/** Shared memory in slots of one size, which are used again and again: fresh memory costs page faults. */
import { type Runs, type SharedBlob, SLOT_BYTES } from "./shared_blob.ts";

/** Every job is sent the list of slabs, so there are few. What is never touched takes no memory. */
const SLABS_PER_BUDGET = 4, LEAST_SLAB_SLOTS = 1 << 6, MOST_SLAB_SLOTS = 1 << 18;

/** Free slots are taken in turn, round and round, so that most of a blob's slots adjoin. */
export class SlotPool {
  readonly #slabs: SharedArrayBuffer[] = [];
  readonly #slabSlots: number;
  #isFree = new Uint8Array(0);
  #freeCount = 0;
  #next = 0;
  #made = 0;
  #touched = 0;

  /** It hands out more than `budget` bytes if it is asked to; `hasRoomFor` tells when to make room. */
  constructor(private readonly budget: number) {
    const slots = Math.ceil(budget / SLOT_BYTES / SLABS_PER_BUDGET);
    this.#slabSlots = Math.min(MOST_SLAB_SLOTS, Math.max(LEAST_SLAB_SLOTS, slots));
  }

  hasRoomFor(bytes: number): boolean {
    return (this.#made - this.#freeCount) * SLOT_BYTES + bytes <= this.budget;
  }

  /** Adds to runs that hold `held` bytes until they hold `bytes`. */
  extend(runs: Runs, held: number, bytes: number): SharedBlob {
    let missing = Math.ceil(bytes / SLOT_BYTES) - Math.ceil(held / SLOT_BYTES);
    while (missing > 0) {
      const first = this.#freeCount > 0 ? this.#nextFree() : this.#made;
      const limit = this.#endWithinSlab(first, missing);
      const end = first === this.#made ? this.#made = limit : this.#takeFree(first, limit);
      if (runs.at(-1) === first && first % this.#slabSlots !== 0) runs[runs.length - 1] = end;
      else runs.push(first, end);
      missing -= end - first;
    }
    return this.blobOf(runs, bytes);
  }

  blobOf(runs: Runs, bytes: number): SharedBlob {
    return { slabs: this.#slabs, runs, bytes };
  }

  /** Takes the slots back, and empties the list. */
  release(runs: Runs): void {
    for (let run = 0; run < runs.length; run += 2) {
      this.#isFree.fill(1, runs[run], runs[run + 1]);
      this.#freeCount += runs[run + 1] - runs[run];
    }
    runs.length = 0;
  }

  /** The next slots that nothing has touched yet, within the budget. They are not handed out. */
  takeUntouched(bytes: number): SharedBlob {
    const runs: Runs = [], first = this.#touched = Math.max(this.#touched, this.#made);
    const end = Math.floor(Math.min(first + bytes / SLOT_BYTES, this.budget / SLOT_BYTES));
    while (this.#touched < end) {
      runs.push(
        this.#touched,
        this.#touched = this.#endWithinSlab(this.#touched, end - this.#touched),
      );
    }
    return this.blobOf(runs, (this.#touched - first) * SLOT_BYTES);
  }

  #nextFree(): number {
    const slot = this.#isFree.indexOf(1, this.#next);
    return slot < 0 ? this.#isFree.indexOf(1) : slot;
  }

  /** Returns where the free slots from `first` ended, `limit` at most. */
  #takeFree(first: number, limit: number): number {
    const isFree = this.#isFree;
    let end = first;
    while (end < limit && isFree[end]) isFree[end++] = 0;
    this.#freeCount -= end - first;
    return this.#next = end;
  }

  /** The end of `count` slots from `first`, or of its slab, which is made if need be. */
  #endWithinSlab(first: number, count: number): number {
    const slab = Math.floor(first / this.#slabSlots);
    if (slab === this.#slabs.length) {
      this.#slabs.push(new SharedArrayBuffer(this.#slabSlots * SLOT_BYTES));
      this.#isFree = new Uint8Array(this.#isFree.buffer.transfer((slab + 1) * this.#slabSlots));
    }
    return Math.min(first + count, (slab + 1) * this.#slabSlots);
  }
}
