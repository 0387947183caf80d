/**
 * Working arrays that a thread reuses from job to job. Fresh ones would cost a page fault for every
 * few hundred points, and pile up until the garbage collector ran.
 */

interface ArrayType<Made> {
  new (buffer: ArrayBuffer, byteOffset: number, length: number): Made;
  new (length: number): Made;
  readonly BYTES_PER_ELEMENT: number;
}

const CACHE_LINE = 64;

let arena = new Uint8Array(0);
let used = 0;
let isOpen = false;
const releases: (() => void)[] = [];

/**
 * An array with any contents, for a caller that writes before it reads. Inside `withScratch` it
 * lasts until that returns; elsewhere it is a plain one.
 */
export function unclearedScratch<Made>(type: ArrayType<Made>, length: number): Made {
  const end = used + CACHE_LINE * Math.ceil(length * type.BYTES_PER_ELEMENT / CACHE_LINE);
  if (!isOpen || end > arena.length) return new type(length);
  const array = new type(arena.buffer, used, length);
  used = end;
  return array;
}

/** The same, filled with zeros. */
export function scratch<Made>(type: ArrayType<Made>, length: number): Made {
  const start = used;
  const array = unclearedScratch(type, length);
  arena.fill(0, start, used);
  return array;
}

/** Inside `withScratch`, has that call `release` as it returns. Elsewhere it only returns false. */
export function whenScratchEnds(release: () => void): boolean {
  if (isOpen) releases.push(release);
  return isOpen;
}

/** A job that needs more takes the rest from the heap. */
const ARENA_BYTES = 64 << 20;

/** Runs synchronous work, whose result must hold no scratch array made in it. Calls may nest. */
export function withScratch<Result>(work: () => Result): Result {
  const wasOpen = isOpen, usedBefore = used, releasesBefore = releases.length;
  isOpen = true;
  // Pages of it that are never touched take no memory.
  if (arena.length === 0) arena = new Uint8Array(ARENA_BYTES);
  try {
    return work();
  } finally {
    isOpen = wasOpen;
    used = usedBefore;
    while (releases.length > releasesBefore) releases.pop()!();
  }
}
