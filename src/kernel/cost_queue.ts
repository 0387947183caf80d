import { unclearedScratch } from "./scratch.ts";

export const EMPTY = -1;

/** About 32 points share a bucket. */
const BUCKET_BITS = 5;

/**
 * Yields points by falling rank, then falling tie. Ranks only fall, so points wait unsorted in
 * buckets, and only the highest bucket is kept as a heap. The order is exact, because the jobs on
 * the two sides of a border must come to the same decisions.
 */
export class CostQueue {
  readonly #bucketHeads: Int32Array;
  readonly #nextInBucket: Int32Array;
  readonly #heap: Int32Array;
  readonly #shift: number;
  #heapSize = 0;
  #openBucket: number;

  /** `ranks[slot]` must lie in `lowest` to `highest`, and not change while the slot is queued. */
  constructor(
    private readonly ranks: Int32Array,
    private readonly ties: Int32Array,
    private readonly lowest: number,
    highest: number,
  ) {
    this.#shift = Math.max(
      0,
      BUCKET_BITS + Math.clz32(ranks.length | 1 << BUCKET_BITS) - Math.clz32(highest - lowest),
    );
    this.#openBucket = ((highest - lowest) >> this.#shift) + 1;
    this.#bucketHeads = unclearedScratch(Int32Array, this.#openBucket).fill(EMPTY);
    this.#nextInBucket = unclearedScratch(Int32Array, ranks.length);
    this.#heap = unclearedScratch(Int32Array, ranks.length);
  }

  push(slot: number): void {
    const bucket = (this.ranks[slot] - this.lowest) >> this.#shift;
    if (bucket >= this.#openBucket) return this.#pushOnHeap(slot);
    this.#nextInBucket[slot] = this.#bucketHeads[bucket];
    this.#bucketHeads[bucket] = slot;
  }

  /**
   * Takes the points of the highest bucket out, into `slots`, and returns their number: 0 at the
   * end. The caller pushes them back, with their ranks brought up to date.
   */
  openBucket(slots: Int32Array): number {
    let count = 0;
    while (count === 0 && this.#openBucket > 0) {
      const head = this.#bucketHeads[--this.#openBucket];
      for (let slot = head; slot !== EMPTY; slot = this.#nextInBucket[slot]) slots[count++] = slot;
    }
    return count;
  }

  /** The highest point of the open bucket, or EMPTY. */
  pop(): number {
    if (this.#heapSize === 0) return EMPTY;
    const heap = this.#heap;
    const top = heap[0];
    const size = --this.#heapSize;
    const sinking = heap[size];
    let place = 0;
    for (let child = 1; child < size; child = 2 * place + 1) {
      if (child + 1 < size) child += this.#outranks(heap[child + 1], heap[child]);
      if (!this.#outranks(heap[child], sinking)) break;
      heap[place] = heap[child];
      place = child;
    }
    heap[place] = sinking;
    return top;
  }

  #pushOnHeap(slot: number): void {
    const heap = this.#heap;
    let place = this.#heapSize++;
    while (place > 0 && this.#outranks(slot, heap[(place - 1) >> 1])) {
      heap[place] = heap[(place - 1) >> 1];
      place = (place - 1) >> 1;
    }
    heap[place] = slot;
  }

  #outranks(slot: number, other: number): number {
    const difference = this.ranks[slot] - this.ranks[other];
    return difference === 0 ? +(this.ties[slot] > this.ties[other]) : +(difference > 0);
  }
}
