/** Shared memory in slots of one size, which are used again and again: fresh memory costs page faults. */
import { type SharedBlob, SLOT_BYTES } from "./shared_blob.ts";

/** Every job is sent the list of slabs, so there are few. What is never touched takes no memory. */
const SLABS_PER_BUDGET = 4, LEAST_SLAB_SLOTS = 1 << 10, MOST_SLAB_SLOTS = 1 << 18;

export class SlotPool {
  readonly #slabs: SharedArrayBuffer[] = [];
  readonly #slabSlots: number;
  readonly #free: number[] = [];
  #made = 0;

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
    while (slots.length * SLOT_BYTES < bytes) slots.push(this.#free.pop() ?? this.#makeSlot());
    return { slabs: this.#slabs, slots, bytes };
  }

  /** Takes the slots back, and empties the list. */
  release(slots: number[]): void {
    while (slots.length > 0) this.#free.push(slots.pop()!);
  }

  #makeSlot(): number {
    if (this.#made === this.#slabs.length * this.#slabSlots) {
      this.#slabs.push(new SharedArrayBuffer(this.#slabSlots * SLOT_BYTES));
    }
    return this.#made++;
  }
}
