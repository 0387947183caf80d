/** The table after the chunks that gives the size of each. The points begin with its offset. */
import { PoissonDiskError } from "../../../cloud/errors.ts";
import { viewOf } from "../../../cloud/field_codec.ts";
import { readExactly, writeFully } from "../../../cloud/file_io.ts";
import { setUint64 } from "../header.ts";
import type { CountRange } from "../point_count.ts";
import type { LasSource } from "../source.ts";
import { isKind, LASZIP_VLR, readPayload } from "../vlr.ts";
import { borrowDecoder, encodeStreams, giveBack } from "./codec.ts";
import { isLayered, type Scheme } from "./items.ts";
import { parseScheme } from "./laszip_vlr.ts";

export interface Chunk {
  readonly start: number;
  readonly size: number;
  readonly count: number;
}

export const TABLE_OFFSET_SIZE = 8;

const TABLE_HEADER_SIZE = 8;
const MOST_CHUNKS = 1 << 20;
/** Two integers cannot take more than this, however ill their models predict them. */
const MOST_ENTRY_BYTES = 16;
const [COUNT_CONTEXT, SIZE_CONTEXT] = [0, 1];

/** How the file says that it is compressed. */
export function readScheme(file: Deno.FsFile, source: LasSource): Scheme {
  const vlr = source.vlrs.find((vlr) => isKind(vlr, LASZIP_VLR));
  if (!vlr) throw new PoissonDiskError("it is marked as compressed, but has no LASzip VLR");
  return parseScheme(readPayload(file, vlr), source.header);
}

/** The chunks that hold points. They lie inside the file and add up to the header's count. */
export function readChunkTable(file: Deno.FsFile, source: LasSource, scheme: Scheme): Chunk[] {
  const { pointCount } = source.header;
  if (pointCount === 0) return [];
  let left = pointCount;
  const chunks = listedChunks(file, source, scheme).map((chunk) => {
    const count = scheme.chunkPoints === undefined ? chunk.count : Math.min(chunk.count, left);
    if (count === 0) throw miscounted(`more chunks than the header's ${pointCount} points fill`);
    left -= count;
    return { ...chunk, count };
  });
  if (left !== 0) throw miscounted(`${pointCount - left} points, the header ${pointCount}`);
  return chunks;

  function miscounted(contents: string): PoissonDiskError {
    const hasOwnCounts = scheme.chunkPoints === undefined || isLayered(scheme);
    const wayOut = hasOwnCounts ? "; --readers.las.salvage=true ignores the header's count" : "";
    return damaged(`it has ${contents}${wayOut}`);
  }
}

/** How many points there are by the chunks alone. Before format 6 a last chunk does not say. */
export function pointsInChunks(file: Deno.FsFile, source: LasSource): CountRange {
  const { pointsStart, recordSize } = source.header;
  if (source.pointsEnd - pointsStart < TABLE_OFFSET_SIZE + recordSize) return [0, 0];
  const scheme = readScheme(file, source);
  const chunks = listedChunks(file, source, scheme);
  const most = chunks.reduce((sum, { count }) => sum + count, 0);
  const last = chunks.at(-1);
  if (!last || scheme.chunkPoints === undefined) return [most, most];
  const before = most - last.count;
  if (!isLayered(scheme)) return [before + 1, most];
  const count = readView(file, last.start + recordSize, 4).getUint32(0, true);
  return [before + count, before + count];
}

/** The table's chunks but the empty ones. Those of a fixed number of points all count as full. */
function listedChunks(file: Deno.FsFile, source: LasSource, scheme: Scheme): Chunk[] {
  const { pointsStart, recordSize } = source.header;
  const tableStart = findTable(file, source);
  const head = readView(file, tableStart, TABLE_HEADER_SIZE);
  const length = head.getUint32(4, true);
  if (head.getUint32(0, true) !== 0) throw damaged("its version is not 0");
  if (length > MOST_CHUNKS) throw damaged(`${length} chunks are over the limit of ${MOST_CHUNKS}`);

  const entriesStart = tableStart + TABLE_HEADER_SIZE;
  const room = Math.min(source.pointsEnd - entriesStart, MOST_ENTRY_BYTES * (length + 1));
  const codec = borrowDecoder([readExactly(file, entriesStart, new Uint8Array(room))]);
  codec.startTable(true);
  const chunks: Chunk[] = [];
  let [start, count, size] = [pointsStart + TABLE_OFFSET_SIZE, 0, 0];
  for (let index = 0; index < length; index++, start += size) {
    count = scheme.chunkPoints ?? codec.codeEntry(count, 0, COUNT_CONTEXT) >>> 0;
    size = codec.codeEntry(size, 0, SIZE_CONTEXT) >>> 0;
    if (codec.bytesLeft(0) < 0) {
      throw new PoissonDiskError("the file is truncated: it ends inside the LAZ chunk table");
    }
    const isEmpty = scheme.chunkPoints === undefined ? count === 0 : size < recordSize;
    if (start + size > tableStart || (!isEmpty && size < recordSize)) {
      throw damaged(`chunk ${index + 1} cannot have ${size} bytes`);
    }
    if (!isEmpty) chunks.push({ start, size, count });
  }
  giveBack(codec);
  return chunks;
}

function readView(file: Deno.FsFile, at: number, size: number): DataView {
  return viewOf(readExactly(file, at, new Uint8Array(size)));
}

function damaged(cause: string): PoissonDiskError {
  return new PoissonDiskError(`the LAZ chunk table is damaged: ${cause}`);
}

function findTable(file: Deno.FsFile, { header, pointsEnd }: LasSource): number {
  const offsetAt = (at: number): number =>
    Number(readView(file, at, TABLE_OFFSET_SIZE).getBigInt64(0, true));
  let start = offsetAt(header.pointsStart);
  // A writer that could not seek back leaves -1 there, and the offset at the end of the file.
  if (start === -1) start = offsetAt(file.statSync().size - TABLE_OFFSET_SIZE);
  if (start < header.pointsStart + TABLE_OFFSET_SIZE) {
    throw new PoissonDiskError("the file is truncated or unfinished: it has no LAZ chunk table");
  }
  if (start + TABLE_HEADER_SIZE > pointsEnd) {
    throw new PoissonDiskError(
      `the file is truncated: it ends before its LAZ chunk table at byte ${start}`,
    );
  }
  return start;
}

/** Writes a table at the file's position, and its offset at `pointsStart`. */
export function writeChunkTable(file: Deno.FsFile, pointsStart: number, table: Uint8Array[]): void {
  const offset = new Uint8Array(TABLE_OFFSET_SIZE);
  setUint64(viewOf(offset), 0, file.seekSync(0, Deno.SeekMode.Current));
  for (const piece of table) writeFully(file, piece);
  file.seekSync(pointsStart, Deno.SeekMode.Start);
  writeFully(file, offset);
  file.seekSync(0, Deno.SeekMode.End);
}

/** The pieces of the table. Chunks of a fixed number of points have no `counts`. */
export function encodeChunkTable(
  sizes: readonly number[],
  counts?: readonly number[],
): Uint8Array[] {
  const head = new Uint8Array(Uint32Array.of(0, sizes.length).buffer);
  if (sizes.length === 0) return [head];
  const entries = encodeStreams([true], (codec) => {
    codec.startTable(false);
    sizes.forEach((size, index) => {
      if (counts) codec.codeEntry(counts[index - 1] ?? 0, counts[index], COUNT_CONTEXT);
      codec.codeEntry(sizes[index - 1] ?? 0, size, SIZE_CONTEXT);
    });
  });
  return [head, ...entries];
}
