/** The input as numbered records that any thread can read again, cut into pieces of work. */
import { PointBatch } from "../../cloud/batch.ts";
import type { Extent, PointCloud } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import { readExtent, Spool, subExtent } from "../../cloud/extents.ts";
import { stayResponsive } from "../../cloud/file_io.ts";
import type { Bits, IdSet } from "./id_set.ts";

/** Records in a file, or in memory. */
export type Records = Extent | PointBatch;

/** Under `pulses=whole`: the returns that are set aside, and the leaders that the method kept. */
export type Flag = "followers" | "chosen";

export interface Source extends Partial<Record<Flag, IdSet>> {
  readonly extents: readonly Records[];
  readonly count: number;
  /** The ids, rising, that `noise=drop` found to be strays. Set once, before the run is planned. */
  strays?: Uint32Array;
  /** Given where the source is a part of the input: the number of each extent in the whole. */
  readonly extentNumbers?: readonly number[];
}

/** Some of the source's positions, drawn by chance. */
export interface Sample {
  readonly positions: Float64Array;
  /** The chance that a point had of being in it. */
  readonly share: number;
  /** Whether so many points coincide that they must be merged before they are dealt to blocks. */
  readonly hasCopies?: boolean;
}

/** Few enough records to stay in a core's cache while they are decoded. */
export interface Slice extends Partial<Record<Flag, Bits>> {
  /** The ordinal of its first record in the source. */
  readonly firstId: number;
  /** Which of the source's extents it is from. */
  readonly extent: number;
  readonly count: number;
  readonly records: Extent | Pick<PointBatch, "layout" | "bytes">;
  /** Which of its records are strays. */
  readonly strays?: Uint32Array;
}

export type Piece = readonly Slice[];

const SLICE_POINTS = 1 << 14;
const SLICE_BYTES = 1 << 20;
/** Wide records meet the second limit first. */
const PIECE_POINTS = 1 << 17, PIECE_BYTES = 16 << 20;
/** Ids are 32 bits wide. */
const MOST_POINTS = 2 ** 32 - 1;

export function sourceOf(extents: readonly Records[]): Source {
  const count = extents.reduce((sum, records) => sum + sizeOfExtent(records), 0);
  if (count > MOST_POINTS) {
    throw new PoissonDiskError(
      `the input has ${count} points; one run takes ${MOST_POINTS} at most`,
    );
  }
  return { extents, count };
}

export function isInMemory({ extents }: Source): boolean {
  return extents[0] instanceof PointBatch;
}

/** The cloud's own files if its records lie there as they are; otherwise a copy in a spool. */
export async function replayableSource(
  cloud: PointCloud,
  context: RunContext,
  onProgress: (share: number) => void,
): Promise<Source> {
  if (cloud.extents) return sourceOf(cloud.extents);
  using spool = new Spool(context.tempPath("input"));
  let count = 0;
  for await (const batch of cloud.batches()) {
    await stayResponsive(context.signal);
    spool.append(batch);
    count += batch.length;
    onProgress(count / Math.max(count, cloud.header.expectedCount ?? count + 2e7));
  }
  return sourceOf(spool.extents);
}

export function* slicesOf(source: Source): Iterable<Slice> {
  const { extents, strays, extentNumbers, followers, chosen } = source;
  let firstId = 0, nextStray = 0;
  for (const [extent, all] of extents.entries()) {
    const { layout } = all;
    const step = Math.min(SLICE_POINTS, Math.ceil(SLICE_BYTES / layout.recordSize));
    for (let start = 0; start < sizeOfExtent(all); start += step) {
      const count = Math.min(step, sizeOfExtent(all) - start);
      // Bytes in memory are copied, because sending them to a worker takes them away.
      const records = all instanceof PointBatch
        ? { layout, bytes: all.slice(start, start + count).bytes.slice() }
        : subExtent(all, start, count);
      const firstStray = nextStray;
      while (strays && strays[nextStray] < firstId + count) nextStray++;
      const own = strays?.subarray(firstStray, nextStray).map((id) => id - firstId);
      yield {
        firstId,
        extent: extentNumbers?.[extent] ?? extent,
        count,
        records,
        strays: own,
        followers: followers?.(firstId, count),
        chosen: chosen?.(firstId, count),
      };
      firstId += count;
    }
  }
}

export function* piecesOf(source: Source): Iterable<Piece> {
  let piece: Slice[] = [], bytes = 0;
  for (const slice of slicesOf(source)) {
    const size = slice.count * slice.records.layout.recordSize;
    const points = slice.firstId + slice.count - (piece[0] ?? slice).firstId;
    if (piece.length > 0 && (points > PIECE_POINTS || bytes + size > PIECE_BYTES)) {
      yield piece;
      [piece, bytes] = [[], 0];
    }
    bytes += size;
    piece.push(slice);
  }
  if (piece.length > 0) yield piece;
}

export function sizeOfPiece(piece: Piece): number {
  return piece.reduce((sum, slice) => sum + slice.count, 0);
}

let readBuffer: Uint8Array | undefined;

/** The batch is valid only until this thread reads its next slice. */
export function readSlice({ records }: Slice): PointBatch {
  if ("bytes" in records) return new PointBatch(records.layout, records.bytes);
  return readExtent(records, readBuffer ??= new Uint8Array(SLICE_BYTES + (1 << 16)));
}

function sizeOfExtent(records: Records): number {
  return records instanceof PointBatch ? records.length : records.count;
}
