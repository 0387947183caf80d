/**
 * Writes points as a Parquet file with a column for each dimension. DuckDB writes only the result
 * of a query, so the points first gather in a table that spills to the run's temporary folder.
 */
import { type PointBatch, repack } from "../../cloud/batch.ts";
import type { CloudHeader } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { ARRAY_OF_TYPE, type Dimension, isScaled, sizeOf } from "../../cloud/dimensions.ts";
import { UsageError } from "../../cloud/errors.ts";
import type { FormatOptions, PointSink, WriteTarget } from "../../cloud/format.ts";
import { dimensionOf, packedLayout } from "../../cloud/layout.ts";
import { wholeText } from "../../crs/text.ts";
import { resolve } from "../../deps.ts";
import { CHUNK_ROWS, quoteName, quoteText } from "../../duckdb/database.ts";
import { attend, CRS_KEY, GRIDS_KEY, openEngine, SQL_TYPES } from "./engine.ts";

export const OPTIONS: readonly string[] = ["format"];

/** A row group is held whole while it is written, so wide records get shorter ones. */
const ROW_GROUP_BYTES = 8 << 20;
const MOST_GROUP_CHUNKS = 60;
const APPEND_ROWS = 6 * CHUNK_ROWS;
/** DuckDB's memory: room for a row group and its encoders, and a few blocks of each column. */
const BASE_MEMORY = 48 << 20;
const COLUMN_MEMORY = 1 << 20;

export async function create(
  target: WriteTarget,
  header: CloudHeader,
  { format = "parquet" }: FormatOptions,
  context: RunContext,
): Promise<PointSink> {
  if (format.toLowerCase() !== "parquet") {
    throw new UsageError(`format is ${JSON.stringify(format)}; only "parquet" can be written`);
  }
  const columns = header.dimensions.map((dimension): Dimension =>
    isScaled(dimension) ? { name: dimension.name, type: "double" } : dimension
  );
  const names = columnNames(columns, (message) => context.warn(`${target.name}: ${message}`));
  const database = await openEngine(
    BASE_MEMORY + columns.length * COLUMN_MEMORY,
    resolve(context.tempPath("parquet")),
  );
  // Closing twice is harmless. The first one frees the memory and the disk early.
  context.defer(() => database[Symbol.dispose]());
  const definitions = columns.map(({ type }, index) =>
    `${quoteName(names[index])} ${SQL_TYPES[type]}`
  );
  await database.run(`CREATE TABLE points (${definitions.join()})`);

  const { recordSize } = packedLayout(columns);
  const chunks = Math.min(MOST_GROUP_CHUNKS, Math.ceil(ROW_GROUP_BYTES / recordSize / CHUNK_ROWS));
  const groupRows = chunks * CHUNK_ROWS;
  const copy = `COPY points TO ${quoteText(resolve(target.path))} (
    FORMAT parquet, COMPRESSION snappy, USE_TMP_FILE false,
    ROW_GROUP_SIZE ${groupRows}, KV_METADATA ${await metadataOf(header)})`;

  // Where DuckDB cuts a file depends on the sizes of the appends, so all but the last are equal.
  const pending = columns.map(({ type }) => new ARRAY_OF_TYPE[type](APPEND_ROWS));
  let pendingRows = 0;
  const flush = (): void => {
    database.append("points", pending.map((column) => column.subarray(0, pendingRows)));
    pendingRows = 0;
  };
  return {
    write(batch: PointBatch): void {
      for (let start = 0; start < batch.length;) {
        const part = batch.slice(start, start + APPEND_ROWS - pendingRows);
        columns.forEach((column, index) => {
          const position = pendingRows * sizeOf(column.type);
          new Uint8Array(pending[index].buffer).set(bytesOf(part, column), position);
        });
        start += part.length;
        pendingRows += part.length;
        if (pendingRows === APPEND_ROWS) flush();
      }
    },
    async finish(): Promise<void> {
      flush();
      await attend(database, context.signal, () => database.run(copy));
      database[Symbol.dispose]();
    },
  };
}

/** DuckDB's names ignore the case of ASCII letters, and cannot be empty or hold a zero byte. */
function columnNames(columns: readonly Dimension[], warn: (message: string) => void): string[] {
  const taken = new Set<string>();
  const folded = (name: string): string => name.replace(/[A-Z]/g, (char) => char.toLowerCase());
  return columns.map(({ name }) => {
    let free = name.replaceAll("\0", "_") || "_";
    while (taken.has(folded(free))) free += "_";
    taken.add(folded(free));
    if (free !== name) warn(`${JSON.stringify(name)} is written as ${JSON.stringify(free)}`);
    return free;
  });
}

async function metadataOf({ crs, dimensions }: CloudHeader): Promise<string> {
  const entries = [[GRIDS_KEY, JSON.stringify(dimensions.filter(isScaled).map(dimensionOf))]];
  const text = await wholeText(crs);
  if (text) entries.push([CRS_KEY, text.replaceAll("\0", "")]);
  return `{${entries.map((entry) => entry.map(quoteText).join(": ")).join()}}`;
}

function bytesOf(batch: PointBatch, dimension: Dimension): Uint8Array {
  return dimension.type === "double"
    ? new Uint8Array(batch.column(dimension.name).buffer)
    : repack(batch, packedLayout([dimension])).bytes;
}
