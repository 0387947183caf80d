/** The few bytes of a LAS or LAZ file that tell where its points are, without the points. */
import { PointBatch } from "../../cloud/batch.ts";
import { type Box, boxesMeet } from "../../cloud/box.ts";
import { POSITION } from "../../cloud/dimensions.ts";
import { viewOf } from "../../cloud/field_codec.ts";
import { bytesAt, type RangedFile } from "../../cloud/ranged_file.ts";
import { getText, getUint64, HEADER_SIZES, type LasHeader, parseHeader } from "./header.ts";
import { TABLE_OFFSET_SIZE } from "./laz/chunk_table.ts";
import { isCountInDoubt } from "./point_count.ts";
import { standardLayout } from "./point_formats.ts";
import { EVLR_HEADER_SIZE, isKind, type VlrKind } from "./vlr.ts";

/** The highest and the lowest X, then Y, then Z. */
const BOX_START = 179;
/** Each EVLR that is looked at costs a request, which is not worth it for few bytes. */
const [MOST_EVLRS_VISITED, FEW_BYTES] = [4, 8192];

/**
 * Fetches what opening a LAZ file reads: all but its chunks and the payload of a `deferred` EVLR.
 * False if it is not compressed, or is so irregular that its reader may look elsewhere too.
 */
export async function fetchOutline(file: RangedFile, deferred: VlrKind): Promise<boolean> {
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
  if (!isRegular) return false;
  let rest = tableStart;
  for (let at = evlrStart, left = Math.min(evlrCount, MOST_EVLRS_VISITED); left > 0; left--) {
    if (file.size - rest < FEW_BYTES || at + EVLR_HEADER_SIZE > file.size) break;
    await file.fetch({ start: rest, end: at + EVLR_HEADER_SIZE });
    const bytes = await bytesAt(file, at, EVLR_HEADER_SIZE);
    const kind = { userId: getText(bytes, 2, 16), recordId: viewOf(bytes).getUint16(18, true) };
    rest = at + EVLR_HEADER_SIZE;
    at = rest + getUint64(viewOf(bytes), 20);
    if (isKind(kind, deferred)) rest = at;
  }
  await file.fetch({ start: rest, end: file.size });
  return true;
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
