/**
 * Working arrays that a thread reuses from job to job. Fresh ones would cost a page fault for every
 * few hundred points, and pile up until the garbage collector ran.
 */

interface ArrayType<Made> {
  new (buffer: ArrayBuffer, byteOffset: number, length: number): Made;
  new (length: number): Made;
  readonly BYTES_PER_ELEMENT: number;
}

let arena = new Uint8Array(0);
let used = 0;
let isOpen = false;

/** A zeroed array. Inside `withScratch` it lasts until that returns; elsewhere it is a plain one. */
export function scratch<Made>(type: ArrayType<Made>, length: number): Made {
  if (!isOpen) return new type(length);
  const start = used;
  used += 8 * Math.ceil(length * type.BYTES_PER_ELEMENT / 8);
  if (used > arena.length) return new type(length);
  arena.fill(0, start, used);
  return new type(arena.buffer, start, length);
}

/** A job that needs more takes the rest from the heap. */
const ARENA_BYTES = 64 << 20;

/** Runs synchronous work, whose result must hold no scratch array. */
export function withScratch<Result>(work: () => Result): Result {
  if (isOpen) return work();
  isOpen = true;
  used = 0;
  // Pages of it that are never touched take no memory.
  if (arena.length === 0) arena = new Uint8Array(ARENA_BYTES);
  try {
    return work();
  } finally {
    isOpen = false;
  }
}
