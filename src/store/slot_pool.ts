/** Shared memory in slots of one size, which are used again and again: fresh memory costs page faults. */
import { type SharedBlob, SLOT_BYTES } from "./shared_blob.ts";

/** Every job is sent the list of slabs, so there are few. What is never touched takes no memory. */
const SLABS_PER_BUDGET = 4, LEAST_SLAB_SLOTS = 1 << 10, MOST_SLAB_SLOTS = 1 << 18;

export class SlotPool {
  readonly #slabs: SharedArrayBuffer[] = [];
  readonly #slabSlots: number;
  readonly #free: number[] = [];
  #made = 0;
  #touched = 0;

  /** It hands out more than `budget` bytes if it is asked to; `hasRoomFor` tells when to make room. */
  constructor(private readonly budget: number) {
    const slots = Math.ceil(budget / SLOT_BYTES / SLABS_PER_BUDGET);
    this.#slabSlots = Math.min(MOST_SLAB_SLOTS, Math.max(LEAST_SLAB_SLOTS, slots));
  }

  hasRoomFor(bytes: number): boolean {
    return (this.#made - this.#free.length) * SLOT_BYTES + bytes <= this.budget;
  }

  /** Adds to `slots` until they hold `bytes`. */
  extend(slots: number[], bytes: number): SharedBlob {
    while (slots.length * SLOT_BYTES < bytes) {
      slots.push(this.#free.pop() ?? this.#provide(this.#made++));
    }
    return { slabs: this.#slabs, slots, bytes };
  }

  /** Takes the slots back, and empties the list. */
  release(slots: number[]): void {
    while (slots.length > 0) this.#free.push(slots.pop()!);
  }

  /** The next slots that nothing has touched yet, within the budget. They are not handed out. */
  takeUntouched(bytes: number): SharedBlob {
    const slots: number[] = [];
    this.#touched = Math.max(this.#touched, this.#made);
    while (slots.length * SLOT_BYTES < bytes && (this.#touched + 1) * SLOT_BYTES <= this.budget) {
      slots.push(this.#provide(this.#touched++));
    }
    return { slabs: this.#slabs, slots, bytes: slots.length * SLOT_BYTES };
  }

  #provide(slot: number): number {
    if (slot === this.#slabs.length * this.#slabSlots) {
      this.#slabs.push(new SharedArrayBuffer(this.#slabSlots * SLOT_BYTES));
    }
    return slot;
  }
}
