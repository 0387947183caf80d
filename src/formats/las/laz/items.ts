/** How LAZ splits a record into items. */
import { standardLayout } from "../point_formats.ts";

export interface RecordShape {
  readonly pointFormat: number;
  readonly recordSize: number;
}

/** What decoding a file's chunks depends on. */
export interface Scheme extends RecordShape {
  /** 2 in formats 0 to 3; 3 or 4 in formats 6 to 8. */
  readonly version: number;
  /** Absent where the chunk table counts each chunk's points. */
  readonly chunkPoints?: number;
}

/** The size that LASzip and PDAL use. */
export const CHUNK_POINTS = 50_000;

/** Formats 6 to 10 give each field a stream of its own; earlier ones share one. */
export function isLayered({ pointFormat }: RecordShape): boolean {
  return pointFormat >= 6;
}

export function extraByteCount({ pointFormat, recordSize }: RecordShape): number {
  return recordSize - standardLayout(pointFormat).recordSize;
}

/** The item version that every LAZ reader knows. */
export function writtenVersion(shape: RecordShape): number {
  return isLayered(shape) ? 3 : 2;
}
