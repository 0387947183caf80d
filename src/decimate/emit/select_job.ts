/** Reads a piece of the source again, and picks records by their fate. */
import { PointBatch } from "../../cloud/batch.ts";
import { copyBytes, viewOf } from "../../cloud/field_codec.ts";
import { type Layout, sameLayout } from "../../cloud/layout.ts";
import { unclearedScratch } from "../../kernel/scratch.ts";
import { gather } from "../blocks/gather.ts";
import type { BlockTask } from "../blocks/neighbourhood.ts";
import { countNoise, type NoiseCount, noNoise } from "../noise/jobs.ts";
import { BYPASSED, eligibilityTest, ELIGIBLE } from "../source/eligibility.ts";
import { type Mark, markedLayout, setMark } from "../source/marks.ts";
import { type Piece, readSlice, sizeOfPiece } from "../source/pieces.ts";
import type { Reading } from "../source/read_points.ts";

/** Fates beyond the statuses of `eligibility.ts`. A record that stays ELIGIBLE was removed. */
export const KEPT = 8, KEPT_COPY = 9;

/** Spreads `copies` evenly over `removed` records: one is kept each time `credit` fills up. */
export interface CopyRation {
  readonly copies: number;
  readonly removed: number;
  readonly credit: number;
}

export interface SelectTask {
  readonly piece: Piece;
  readonly reading: Reading;
  /** A bit for each kept id, from id `firstBit` on. */
  readonly keptBits: Int32Array;
  readonly firstBit: number;
  readonly ration: CopyRation;
  readonly wanted: readonly number[];
  /** Given to have the noise counted: the ids of the sampled strays in the piece. */
  readonly strays?: readonly number[];
}

export interface SelectedPiece {
  readonly bytes: Uint8Array;
  /** How the bytes divide into records of different layouts. */
  readonly layouts: readonly { readonly layout: Layout; count: number }[];
  readonly ids: Uint32Array;
  readonly fates: Uint8Array;
  /** For the next piece. */
  readonly ration: CopyRation;
  readonly noise: NoiseCount;
}

/** Sets the bits of the block's ids, as far as `bits`, which all threads share, has room for them. */
export function markIds(
  { model: { format: { words, idAt } }, block, bits, firstBit }: BlockTask & {
    bits: Int32Array;
    firstBit: number;
  },
): void {
  const { rows } = gather(block, words);
  for (let at = idAt; at < rows.length; at += words) {
    const bit = (rows[at] >>> 0) - firstBit;
    if (bit >= 0 && bit < 32 * bits.length) Atomics.or(bits, bit >>> 5, 1 << bit);
  }
}

export function selectPiece(task: SelectTask): SelectedPiece {
  const { piece, reading, ration: { copies, removed } } = task;
  const test = eligibilityTest(reading, reading.isFinite);
  const wantedBits = task.wanted.reduce((bits, fate) => bits | 1 << fate, 0);
  const mostBytes = piece.reduce(
    (sum, { count, records }) => sum + count * records.layout.recordSize,
    0,
  );
  const bytes = unclearedScratch(Uint8Array, mostBytes);
  const ids = unclearedScratch(Uint32Array, sizeOfPiece(piece) + 1);
  const chosenFates = unclearedScratch(Uint8Array, sizeOfPiece(piece));
  const layouts: { layout: Layout; count: number }[] = [];
  const noise = noNoise(), strays = task.strays && new Set(task.strays);
  let [credit, count, filled] = [task.ration.credit, 0, 0];
  for (const slice of piece) {
    const batch = readSlice(slice);
    const fates = test(batch, slice.strays) ??
      unclearedScratch(Uint8Array, slice.count).fill(ELIGIBLE);
    markKept(task.keptBits, slice.firstId - task.firstBit, fates);
    for (let record = 0; copies > 0 && record < fates.length; record++) {
      if (fates[record] !== ELIGIBLE || (credit += copies) < removed) continue;
      fates[record] = KEPT_COPY;
      credit -= removed;
    }
    const chosen = listWanted(fates, wantedBits, ids.subarray(count));
    const [from, to, size] = [viewOf(batch.bytes), viewOf(bytes), batch.layout.recordSize];
    const isWhole = chosen === slice.count;
    if (isWhole) bytes.set(batch.bytes, filled);
    for (let index = 0; index < chosen; index++, count++, filled += size) {
      if (!isWhole) copyBytes(from, ids[count] * size, to, filled, size);
      chosenFates[count] = fates[ids[count]];
      ids[count] += slice.firstId;
    }
    const layout = markedLayout(batch.layout, reading.marks ?? []);
    const picked = new PointBatch(layout, bytes.subarray(filled - chosen * size, filled));
    const pickedFates = chosenFates.subarray(count - chosen, count);
    if (strays) {
      const isKept = pickedFates.map((fate) => +(fate >= KEPT));
      countNoise(picked, ids.subarray(count - chosen, count), isKept, strays, noise);
    }
    for (const mark of reading.marks ?? []) markByFate(picked, pickedFates, mark);
    const last = layouts.at(-1);
    if (last && sameLayout(last.layout, layout)) last.count += chosen;
    else layouts.push({ layout, count: chosen });
  }
  return {
    bytes: bytes.slice(0, filled),
    layouts,
    ids: ids.slice(0, count),
    fates: chosenFates.slice(0, count),
    ration: { copies, removed, credit },
    noise,
  };
}

/** The others are all that a run without marks would delete. */
function markByFate(batch: PointBatch, fates: Uint8Array, mark: Mark): void {
  if (mark.option === "mark") setMark(batch, mark, (record) => fates[record] >= KEPT);
  else setMark(batch, mark, (record) => fates[record] < KEPT && fates[record] !== BYPASSED);
}

function markKept(bits: Int32Array, start: number, fates: Uint8Array): void {
  for (let word = start >>> 5; 32 * word < start + fates.length; word++) {
    for (let left = bits[word]; left !== 0; left &= left - 1) {
      const record = 32 * word + 31 - Math.clz32(left & -left) - start;
      if (record >= 0 && record < fates.length) fates[record] = KEPT;
    }
  }
}

function listWanted(fates: Uint8Array, wantedBits: number, indices: Uint32Array): number {
  let count = 0;
  for (let record = 0; record < fates.length; record++) {
    indices[count] = record;
    count += (wantedBits >> fates[record]) & 1;
  }
  return count;
}
