/** A blob as any thread can read it: in slots of shared memory, which need not adjoin. */

/** Small, since thousands of blobs grow at once; and under a page of memory, for `touchBlob`. */
export const SLOT_BYTES = 4000;

/** Of each run of adjoining slots, the first and the end. No run leaves its slab. */
export type Runs = number[];

export interface SharedBlob {
  /** All of one size. Slots are numbered through them. */
  readonly slabs: readonly SharedArrayBuffer[];
  readonly runs: Runs;
  readonly bytes: number;
}

/** Calls `visit` for each stretch of memory that the bytes from `start` up to `end` lie in. */
function visitBytes(
  { slabs, runs }: SharedBlob,
  start: number,
  end: number,
  visit: (bytes: Uint8Array, offset: number) => void,
): void {
  const slabSlots = slabs[0]?.byteLength / SLOT_BYTES;
  for (let run = 0, runStart = 0; runStart < end; run += 2) {
    const slot = runs[run], runEnd = runStart + (runs[run + 1] - slot) * SLOT_BYTES;
    if (runEnd > start) {
      const from = Math.max(start, runStart), slab = slabs[Math.floor(slot / slabSlots)];
      const byteOffset = slot % slabSlots * SLOT_BYTES + from - runStart;
      visit(new Uint8Array(slab, byteOffset, Math.min(end, runEnd) - from), from - start);
    }
    runStart = runEnd;
  }
}

/** Fills `target` with the blob's bytes from `start` on. */
export function readBlob<Target extends ArrayBufferView>(
  blob: SharedBlob,
  start: number,
  target: Target,
): Target {
  const bytes = new Uint8Array(target.buffer, target.byteOffset, target.byteLength);
  visitBytes(
    blob,
    start,
    start + bytes.length,
    (stretch, offset) => copy(stretch, bytes.subarray(offset)),
  );
  return target;
}

export function writeBlob(blob: SharedBlob, start: number, bytes: Uint8Array): void {
  visitBytes(blob, start, start + bytes.length, (stretch, offset) => {
    copy(
      stretch.length === bytes.length ? bytes : bytes.subarray(offset, offset + stretch.length),
      stretch,
    );
  });
}

const WORD_BYTES = 8, STEP_BYTES = 1 << 15;
const between = new Uint8Array(STEP_BYTES + WORD_BYTES);

/**
 * V8 copies shared memory byte by byte unless both sides are aligned alike. Going through a buffer
 * that is aligned as the shared side is then four times as fast.
 */
function copy(from: Uint8Array, to: Uint8Array): void {
  if ((from.byteOffset - to.byteOffset) % WORD_BYTES === 0 || from.length < SLOT_BYTES / 4) {
    return to.set(from);
  }
  const shift = (from.buffer instanceof SharedArrayBuffer ? from : to).byteOffset % WORD_BYTES;
  for (let at = 0; at < from.length; at += STEP_BYTES) {
    const part = from.subarray(at, at + STEP_BYTES);
    between.set(part, shift);
    to.set(between.subarray(shift, shift + part.length), at);
  }
}

/**
 * Has the system provide the memory, and changes no byte. That is most of the cost of filling the
 * cache, so the workers do it, ahead of the one thread that fills it.
 */
export function touchBlob(blob: SharedBlob): void {
  visitBytes(blob, 0, blob.bytes, (stretch) => {
    // Any other atomic operation reads first, and the page then faults twice and stalls all cores.
    for (let at = 0; at < stretch.length; at += SLOT_BYTES) {
      Atomics.compareExchange(stretch, at, 0, 0);
    }
  });
}
