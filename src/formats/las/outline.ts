/** The few bytes of a LAS or LAZ file that tell where its points are, without the points. */
import { PointBatch } from "../../cloud/batch.ts";
import { type Box, boxesMeet } from "../../cloud/box.ts";
import { POSITION } from "../../cloud/dimensions.ts";
import { viewOf } from "../../cloud/field_codec.ts";
import { readExactly } from "../../cloud/file_io.ts";
import type { RangedFile } from "../../cloud/ranged_file.ts";
import { getUint64, HEADER_SIZES, type LasHeader, parseHeader } from "./header.ts";
import { TABLE_OFFSET_SIZE } from "./laz/chunk_table.ts";
import { isCountInDoubt } from "./point_count.ts";
import { standardLayout } from "./point_formats.ts";

/** The highest and the lowest X, then Y, then Z. */
const BOX_START = 179;

/**
 * Fetches all of a LAZ file but its chunks, which is what opening it reads. False if it is not
 * compressed, or is so irregular that its reader may look elsewhere too.
 */
export async function fetchOutline(file: RangedFile): Promise<boolean> {
  const header = await fetchHeader(file);
  const { pointsStart, evlrStart, evlrCount, waveformStart } = header;
  const chunksStart = pointsStart + TABLE_OFFSET_SIZE;
  if (!header.compressed || isCountInDoubt({ header }) || chunksStart > file.size) return false;
  await file.fetch({ start: 0, end: chunksStart });
  const tableStart = getUint64(viewOf(await bytesAt(file, pointsStart, TABLE_OFFSET_SIZE)), 0);
  const isAfterChunks = (start: number): boolean => start >= tableStart;
  const isRegular = tableStart >= chunksStart && tableStart < file.size &&
    (evlrCount === 0 || isAfterChunks(evlrStart)) &&
    (waveformStart === 0 || isAfterChunks(waveformStart));
  if (isRegular) await file.fetch({ start: tableStart, end: file.size });
  return isRegular;
}

/**
 * Whether the header's box shows that no point lies in `box`. Programs that move points may leave
 * the old box, so it is believed only if the first point is in it.
 */
export async function liesOutside(file: RangedFile, box: Box): Promise<boolean> {
  const { compressed, pointsStart, pointFormat, grids } = await fetchHeader(file);
  const view = viewOf(await bytesAt(file, BOX_START, 48));
  const stated = grids.map((_, axis) => ({
    high: view.getFloat64(16 * axis, true),
    low: view.getFloat64(16 * axis + 8, true),
  }));
  const margins = grids.map(({ scale }) => Math.abs(scale));
  const layout = standardLayout(pointFormat, grids);
  // A LAZ chunk begins with its first point as it is.
  const start = pointsStart + (compressed ? TABLE_OFFSET_SIZE : 0);
  if (boxesMeet(stated, box, margins) || start + layout.recordSize > file.size) return false;
  const first = new PointBatch(layout, await bytesAt(file, start, layout.recordSize));
  const place = POSITION.map((name) => first.column(name)[0]).map((low) => ({ low, high: low }));
  return boxesMeet(stated, place, margins);
}

async function fetchHeader(file: RangedFile): Promise<LasHeader> {
  return parseHeader(await bytesAt(file, 0, Math.min(file.size, HEADER_SIZES.at(-1)!)));
}

async function bytesAt(file: RangedFile, start: number, size: number): Promise<Uint8Array> {
  await file.fetch({ start, end: start + size });
  using local = Deno.openSync(file.path);
  return readExactly(local, start, new Uint8Array(size));
}
