/** Reads the numbers and text of a Parquet file as points, streamed through DuckDB in row order. */
import { emptyBatch, type PointBatch } from "../../cloud/batch.ts";
import type { PointCloud } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { isInteger, isText, POSITION, sizeOf } from "../../cloud/dimensions.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import { copyStrided, encodeField, viewOf } from "../../cloud/field_codec.ts";
import type { FormatOptions } from "../../cloud/format.ts";
import { type Layout, packedLayout } from "../../cloud/layout.ts";
import type { DuckDb } from "../../deps.ts";
import type { Database } from "../../duckdb/database.ts";
import { attend, openEngine, sqlTypeOf } from "./engine.ts";
import { readMetadata } from "./metadata.ts";
import { selectColumns } from "./selection.ts";
import { quotedSource } from "./source.ts";

export const OPTIONS: readonly string[] = [];

/** Of the run's memory. A reading holds a page and a dictionary of each column, far less as a rule. */
const MEMORY_SHARE = 1 / 4;
const BATCH_BYTES = 1 << 20;

type Warn = (message: string) => void;

export async function open(
  path: string,
  _options: FormatOptions,
  context: RunContext,
): Promise<PointCloud> {
  const { signal } = context;
  const warn: Warn = (message) => context.warn(`${path}: ${message}`);
  const source = quotedSource(path, context);
  using database = await openEngine(context.memory * MEMORY_SHARE);
  const metadata = await decode(database, signal, () => readMetadata(database, source));
  const selection = await decode(database, signal, () => selectColumns(database, metadata, warn));
  const { table, count, selected, crs } = selection;
  const dimensions = selected.map(({ dimension }) => dimension);
  const layout = packedLayout(dimensions);
  const values = selected.map(({ dimension, sql }) => `(${sql})::${sqlTypeOf(dimension)}`);
  return {
    header: {
      dimensions,
      crs,
      expectedCount: count,
      origins: [{ path, format: "arrow", dimensions, timeBase: metadata.timeBase }],
    },
    async *batches(): AsyncIterable<PointBatch> {
      using database = await openEngine(context.memory * MEMORY_SHARE);
      const { bindings, connection } = database;
      const statement = await decode(
        database,
        signal,
        () => bindings.prepare(connection, `SELECT ${values.join()} FROM ${table}`),
      );
      let rows = 0;
      try {
        const start = (): Promise<DuckDb.Result> => bindings.execute_prepared_streaming(statement);
        const result = await decode(database, signal, start);
        for (let chunks; (chunks = await nextChunks(database, result, layout)).length > 0;) {
          rows += rowsOf(database, chunks);
          const batch = batchOf(database, chunks, layout, warn);
          if (batch.length > 0) yield batch;
        }
      } finally {
        bindings.destroy_prepare_sync(statement);
      }
      if (rows === count) return;
      // A stream that fails just ends. The same reading, not streamed, throws the cause.
      const everyValue = `SELECT max(hash(${values.join()})) FROM ${table}`;
      await decode(database, signal, () => database.run(everyValue));
      throw new PoissonDiskError(`the file is damaged: it holds ${rows} of its ${count} rows`);
    },
  };
}

function decode<Result>(
  database: Database,
  signal: AbortSignal,
  statements: () => Promise<Result>,
): Promise<Result> {
  return attend(
    database,
    signal,
    statements,
    (cause) =>
      /allocate|pin block/.test(cause)
        ? `the file is damaged, or its pages need a larger memory budget (DuckDB: ${cause})`
        : `the file is damaged or of an unsupported kind (DuckDB: ${cause})`,
  );
}

/** Enough chunks for a batch, or none at the end. */
async function nextChunks(
  database: Database,
  result: DuckDb.Result,
  { recordSize }: Layout,
): Promise<DuckDb.DataChunk[]> {
  const chunks: DuckDb.DataChunk[] = [];
  for (let bytes = 0; bytes < BATCH_BYTES;) {
    const chunk = await database.bindings.fetch_chunk(result);
    const rows = chunk ? rowsOf(database, [chunk]) : 0;
    if (rows === 0) break;
    chunks.push(chunk!);
    bytes += rows * recordSize;
  }
  return chunks;
}

function rowsOf({ bindings }: Database, chunks: DuckDb.DataChunk[]): number {
  return chunks.reduce((rows, chunk) => rows + bindings.data_chunk_get_size(chunk), 0);
}

/** A null becomes NaN, or 0 in an integer. A row with a null coordinate is no point. */
function batchOf(
  database: Database,
  chunks: DuckDb.DataChunk[],
  layout: Layout,
  warn: Warn,
): PointBatch {
  const { bindings } = database;
  const { recordSize } = layout;
  const batch = emptyBatch(layout, rowsOf(database, chunks));
  const unplaced = new Set<number>();
  let firstRow = 0;
  for (const chunk of chunks) {
    const rows = bindings.data_chunk_get_size(chunk);
    const records = viewOf(batch.bytes.subarray(firstRow * recordSize));
    layout.fields.forEach((field, index) => {
      if (isText(field)) {
        const texts = database.blobsOf(chunk, index);
        for (let row = 0; row < rows; row++) {
          const text = texts.bytesOf(row).subarray(0, field.textBytes);
          batch.bytes.set(text, (firstRow + row) * recordSize + field.byteOffset);
        }
        return;
      }
      const size = sizeOf(field.type);
      const vector = bindings.data_chunk_get_vector(chunk, index);
      const from = { view: viewOf(bindings.vector_get_data(vector, rows * size)), start: 0 };
      const to = { view: records, start: field.byteOffset, stride: recordSize };
      copyStrided({ ...from, stride: size }, to, size, rows);

      const nulls = nullRows(bindings.vector_get_validity(vector, Math.ceil(rows / 8)), rows);
      if (nulls.length === 0) return;
      if (POSITION.some((name) => name === field.name)) {
        warn("rows without a position are left out");
        return nulls.forEach((row) => unplaced.add(firstRow + row));
      }
      const blank = [isInteger(field.type) ? 0 : NaN];
      warn(`nulls in ${field.name} are read as ${blank[0]}`);
      for (const row of nulls) {
        const byteOffset = field.byteOffset + row * recordSize;
        encodeField(records, recordSize, { ...field, byteOffset }, blank);
      }
    });
    firstRow += rows;
  }
  if (unplaced.size === 0) return batch;
  return batch.select([...Array(batch.length).keys()].filter((row) => !unplaced.has(row)));
}

/** `validity` has a bit set for each row that has a value, and is absent when all do. */
function nullRows(validity: Uint8Array | null, rows: number): number[] {
  const nulls: number[] = [];
  if (!validity) return nulls;
  for (let row = 0; row < rows; row++) {
    if ((validity[row >>> 3] >>> (row & 7) & 1) === 0) nulls.push(row);
  }
  return nulls;
}
