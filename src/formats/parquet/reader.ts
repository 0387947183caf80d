/** Reads the numbers and text of a Parquet file as points, streamed through DuckDB in row order. */
import { emptyBatch, type PointBatch } from "../../cloud/batch.ts";
import type { PointCloud } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { isInteger, isText, POSITION, sizeOf } from "../../cloud/dimensions.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import { copyStrided, encodeField, viewOf } from "../../cloud/field_codec.ts";
import type { FormatOptions } from "../../cloud/format.ts";
import { type Layout, packedLayout } from "../../cloud/layout.ts";
import type { Chunk } from "../../duckdb/chunk.ts";
import type { Database } from "../../duckdb/database.ts";
import type { Result } from "../../duckdb/result.ts";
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
      const query = `SELECT ${values.join()} FROM ${table}`;
      using result = await decode(database, signal, () => database.stream(query));
      let rows = 0;
      while (true) {
        using held = new DisposableStack();
        const chunks = await nextChunks(result, layout, held);
        if (chunks.length === 0) break;
        rows += rowsOf(chunks);
        const batch = batchOf(chunks, layout, warn);
        if (batch.length > 0) yield batch;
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
  result: Result,
  { recordSize }: Layout,
  held: DisposableStack,
): Promise<Chunk[]> {
  const chunks: Chunk[] = [];
  while (rowsOf(chunks) * recordSize < BATCH_BYTES) {
    const chunk = held.use(await result.nextChunk());
    if (!chunk) break;
    chunks.push(chunk);
  }
  return chunks;
}

function rowsOf(chunks: Chunk[]): number {
  return chunks.reduce((rows, chunk) => rows + chunk.rows, 0);
}

/** A null becomes NaN, or 0 in an integer. A row with a null coordinate is no point. */
function batchOf(chunks: Chunk[], layout: Layout, warn: Warn): PointBatch {
  const { recordSize } = layout;
  const batch = emptyBatch(layout, rowsOf(chunks));
  const unplaced = new Set<number>();
  let firstRow = 0;
  for (const chunk of chunks) {
    const { rows } = chunk;
    const records = viewOf(batch.bytes.subarray(firstRow * recordSize));
    layout.fields.forEach((field, index) => {
      if (isText(field)) {
        let at = firstRow * recordSize + field.byteOffset;
        const place = (): Uint8Array => batch.bytes.subarray(at, at + field.textBytes!);
        for (const _length of chunk.copyBlobs(index, place)) at += recordSize;
        return;
      }
      const size = sizeOf(field.type);
      const from = { view: viewOf(chunk.bytesOf(index, size)), start: 0 };
      const to = { view: records, start: field.byteOffset, stride: recordSize };
      copyStrided({ ...from, stride: size }, to, size, rows);

      const nulls = nullRows(chunk.validityOf(index), rows);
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
function nullRows(validity: Uint8Array | undefined, rows: number): number[] {
  const nulls: number[] = [];
  if (!validity) return nulls;
  for (let row = 0; row < rows; row++) {
    if ((validity[row >>> 3] >>> (row & 7) & 1) === 0) nulls.push(row);
  }
  return nulls;
}
