// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/**
 * Yields points by falling *priority*: their rank, then their tie. Ranks only fall, so points wait
 * unsorted in buckets, and only the highest bucket is kept as a heap. The order is exact, because
 * the jobs on the two sides of a border must come to the same decisions.
 */
import { Ints } from "../shared/arrays";
import { arrayAt, uncleared } from "./memory";

export const EMPTY = -1;
/** About 32 points share a bucket. */
const BUCKET_BITS = 5;

let lowestRank = 0, shift = 0, openBucket = 0, heapSize = 0;
let bucketHeads = arrayAt<i32>(0), nextInBucket = arrayAt<i32>(0);
let heapSlots = arrayAt<i32>(0), heapPriorities = arrayAt<i64>(0);

export function priorityOf(rank: i32, tie: i32): i64 {
  return (i64(rank) << 32) + (i64(tie) - i32.MIN_VALUE);
}

/** For slots below `count`, with ranks from `lowest` to `highest`. */
export function makeQueue(count: i32, lowest: i32, highest: i32): void {
  lowestRank = lowest;
  shift = max(0, BUCKET_BITS + clz(count | 1 << BUCKET_BITS) - clz(highest - lowest));
  openBucket = ((highest - lowest) >> shift) + 1;
  heapSize = 0;
  bucketHeads = uncleared<i32>(openBucket);
  memory.fill(changetype<usize>(bucketHeads), u8(EMPTY), 4 * openBucket);
  nextInBucket = uncleared<i32>(count);
  heapSlots = uncleared<i32>(count + 1);
  heapPriorities = uncleared<i64>(count + 1);
}

export function push(slot: i32, priority: i64): void {
  const bucket = (i32(priority >> 32) - lowestRank) >> shift;
  if (bucket >= openBucket) siftUp(heapSize++, slot, priority);
  else {
    nextInBucket[slot] = bucketHeads[bucket];
    bucketHeads[bucket] = slot;
  }
}

/**
 * Takes the points of the highest bucket out, into `slots`, and returns their number: 0 at the end.
 * The caller pushes them back, with their ranks brought up to date.
 */
export function openNextBucket(slots: Ints): i32 {
  let count = 0;
  while (count == 0 && openBucket > 0) {
    const next = nextInBucket;
    for (let slot = bucketHeads[--openBucket]; slot != EMPTY; slot = next[slot]) {
      slots[count++] = slot;
    }
  }
  return count;
}

/** The highest point of the open bucket, or EMPTY. */
export function pop(): i32 {
  if (heapSize == 0) return EMPTY;
  const slots = heapSlots, priorities = heapPriorities, top = slots[0], size = --heapSize;
  // The hole sinks to the bottom without a branch on a priority, and the last point rises from there.
  let place = 0;
  for (let child = 1; child < size; child = 2 * place + 1) {
    child += i32(priorities[child + 1] > priorities[child]) & i32(child + 1 < size);
    slots[place] = slots[child];
    priorities[place] = priorities[child];
    place = child;
  }
  siftUp(place, slots[size], priorities[size]);
  return top;
}

function siftUp(place: i32, slot: i32, priority: i64): void {
  const slots = heapSlots, priorities = heapPriorities;
  for (let parent = (place - 1) >> 1; place > 0 && priority > priorities[parent];) {
    slots[place] = slots[parent];
    priorities[place] = priorities[parent];
    place = parent;
    parent = (place - 1) >> 1;
  }
  slots[place] = slot;
  priorities[place] = priority;
}
