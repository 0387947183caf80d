/** How blobs lie in DuckDB: packed into the rows of tables, and fetched through an index. */
import type { Connection } from "../duckdb/connection.ts";
import { MOST_PLAIN_BYTES, packBytes, roomForPack, unpackBytes } from "../kernel/packing.ts";
import type { BlobRef } from "./blob_ref.ts";
import { readBlob, type SharedBlob, writeBlob } from "./shared_blob.ts";

/** A blob's bytes from `start` on, or the place for them. */
export interface BlobPart {
  readonly ref: BlobRef;
  readonly start: number;
  readonly bytes: SharedBlob;
}

/** Under 4 KB, DuckDB stores a BLOB inline. */
const ROW_BYTES = 4000;
/** Added to the start of a row that is packed, as all are but those of format 1. */
const IS_PACKED = 2 ** 31;
/** An append costs as much as a hundred rows. */
const APPEND_ROWS = 1024;

export function tableName(table: number): string {
  return `_pages_${Number(table)}`;
}

export function tableDefinition(table: number): string {
  return `CREATE TABLE ${tableName(table)} (
      page INTEGER USING COMPRESSION uncompressed,
      start UINTEGER USING COMPRESSION uncompressed,
      data BLOB USING COMPRESSION uncompressed);
    CREATE INDEX ${tableName(table)}_by_page ON ${tableName(table)} (page)`;
}

let room: Uint8Array<ArrayBuffer> | undefined;

export function writeBlobs(connection: Connection, parts: readonly BlobPart[]): void {
  const packs = room ??= new Uint8Array(APPEND_ROWS * ROW_BYTES);
  for (const [table, ofTable] of Map.groupBy(parts, ({ ref }) => ref.table)) {
    const blobs: number[] = [], starts: number[] = [], lengths: number[] = [];
    const append = (): void =>
      connection.append(tableName(table), [
        Int32Array.from(blobs.splice(0)),
        Uint32Array.from(starts.splice(0)),
        { bytes: packs, stride: ROW_BYTES, lengths: lengths.splice(0) },
      ]);
    for (const part of ofTable) {
      packPart(part, (pack, start) => {
        packs.set(pack, lengths.length * ROW_BYTES);
        blobs.push(part.ref.blob);
        starts.push(IS_PACKED + start);
        if (lengths.push(pack.length) === APPEND_ROWS) append();
      });
    }
    if (lengths.length > 0) append();
  }
}

function packPart(
  { start, bytes }: BlobPart,
  take: (pack: Uint8Array, start: number) => void,
): void {
  for (let at = 0; at < bytes.bytes; at += MOST_PLAIN_BYTES) {
    packBytes(
      Math.min(MOST_PLAIN_BYTES, bytes.bytes - at),
      ROW_BYTES,
      (plain) => readBlob(bytes, at, plain),
      (pack, offset) => take(pack, start + at + offset),
    );
  }
}

/** Fills in whole blobs, from the tables of the database in use. */
export function readBlobs(connection: Connection, wanted: readonly BlobPart[]): void {
  const targets = new Map(wanted.map(({ ref, bytes }) => [ref.blob, bytes]));
  const row = roomForPack();
  let missing = wanted.reduce((sum, { ref }) => sum + ref.bytes, 0);
  for (const [table, parts] of Map.groupBy(wanted, ({ ref }) => ref.table)) {
    // Without the -2, DuckDB would take consecutive blobs for a range, and scan the table for it.
    const blobs = parts.map(({ ref }) => Number(ref.blob));
    using result = connection.queryNow(
      `SELECT page, start, data FROM ${tableName(table)} WHERE page IN (-2, ${blobs})`,
    );
    for (const chunk of result.chunks()) {
      const numbers = chunk.numbersOf(0, "int32") as Int32Array;
      const starts = chunk.numbersOf(1, "uint32") as Uint32Array;
      let index = 0;
      for (const length of chunk.copyBlobs(2, () => row)) {
        const bytes = starts[index] >= IS_PACKED ? unpackBytes() : row.subarray(0, length);
        writeBlob(targets.get(numbers[index])!, starts[index++] % IS_PACKED, bytes);
        missing -= bytes.length;
      }
    }
  }
  if (missing !== 0) throw new Error("it is damaged: a blob is incomplete");
}
