/**
 * Writes points as a Parquet file with a column for each dimension. DuckDB writes only the result
 * of a query, so it is given one row group at a time, and its small files are joined.
 */
import type { PointBatch } from "../../cloud/batch.ts";
import type { CloudHeader } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { crsName } from "../../cloud/crs.ts";
import { type Dimension, isScaled } from "../../cloud/dimensions.ts";
import { UsageError } from "../../cloud/errors.ts";
import type { FormatOptions, PointSink, WriteTarget } from "../../cloud/format.ts";
import { commonTimeBase } from "../../cloud/gps_time.ts";
import { dimensionOf, packedLayout } from "../../cloud/layout.ts";
import { wholeText } from "../../crs/text.ts";
import { resolve } from "../../deps.ts";
import { CHUNK_ROWS } from "../../duckdb/chunk.ts";
import { quoteName, quoteText } from "../../duckdb/database.ts";
import { PendingColumns } from "./columns.ts";
import { attend, CRS_KEY, GRIDS_KEY, openEngine, sqlTypeOf, TIME_BASE_KEY } from "./engine.ts";
import { JoinedFile } from "./joined_file.ts";

export const OPTIONS: readonly string[] = ["format"];
export const HOLDS_TEXT = true;

/** DuckDB needs about ten times a row group's size to write it. */
const FIRST_GROUP_BYTES = 2 << 20;
/** Row groups double each time that the footer has grown by this much, to keep it readable. */
const FOOTER_STEP_BYTES = 12 << 20;
/** DuckDB's limit, far above what one row group and its encoders take. */
const MOST_MEMORY = 4e9;

type Warn = (message: string) => void;

export async function create(
  target: WriteTarget,
  header: CloudHeader,
  { format = "parquet" }: FormatOptions,
  context: RunContext,
): Promise<PointSink> {
  if (format.toLowerCase() !== "parquet") {
    throw new UsageError(`format is ${JSON.stringify(format)}; only "parquet" can be written`);
  }
  const warn: Warn = (message) => context.warn(`${target.name}: ${message}`);
  const columns = header.dimensions.map((dimension): Dimension =>
    isScaled(dimension) ? { name: dimension.name, type: "double" } : dimension
  );
  const definitions = columnNames(columns, warn)
    .map((name, index) => `${quoteName(name)} ${sqlTypeOf(columns[index])}`);
  const { recordSize } = packedLayout(columns);
  const firstGroupRows = Math.ceil(FIRST_GROUP_BYTES / recordSize / CHUNK_ROWS) * CHUNK_ROWS;
  let pending = new PendingColumns(columns, firstGroupRows);
  const part = resolve(context.tempPath("group.parquet"));
  const metadata = await metadataOf(header, warn);
  const copy = (): string =>
    `COPY points TO ${quoteText(part)} (
    FORMAT parquet, COMPRESSION snappy, USE_TMP_FILE false,
    ROW_GROUP_SIZE ${pending.capacity}, KV_METADATA ${metadata})`;

  // Closing twice is harmless. The first time frees the memory early.
  const held = new DisposableStack();
  context.defer(() => held.dispose());
  const database = held.use(await openEngine(MOST_MEMORY));
  const file = held.use(new JoinedFile(target.path));
  const writeGroup = async (): Promise<void> => {
    await attend(database, context.signal, async () => {
      // A transaction that is rolled back never copies its rows into the table's own blocks.
      await database.run(`BEGIN; CREATE TABLE points (${definitions.join()})`);
      database.append("points", pending.take());
      await database.run(`${copy()}; ROLLBACK`);
    });
    file.append(part);
    const rows = firstGroupRows * 2 ** Math.floor(file.footerBytes / FOOTER_STEP_BYTES);
    if (rows > pending.capacity) pending = new PendingColumns(columns, rows);
  };
  return {
    async write(batch: PointBatch): Promise<void> {
      for (let start = 0; start < batch.length;) {
        const fitting = batch.slice(start, start + pending.capacity - pending.rows);
        pending.add(fitting);
        start += fitting.length;
        if (pending.rows === pending.capacity) await writeGroup();
      }
    },
    async finish(): Promise<void> {
      if (pending.rows > 0 || file.footerBytes === 0) await writeGroup();
      file.finish();
      held.dispose();
    },
  };
}

/** DuckDB's names ignore the case of ASCII letters, and cannot be empty or hold a zero byte. */
function columnNames(columns: readonly Dimension[], warn: Warn): string[] {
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

async function metadataOf({ crs, dimensions, origins }: CloudHeader, warn: Warn): Promise<string> {
  const entries = [[GRIDS_KEY, JSON.stringify(dimensions.filter(isScaled).map(dimensionOf))]];
  const text = await wholeText(crs);
  if (text) entries.push([CRS_KEY, text.replaceAll("\0", "")]);
  else if (crs) warn(`it cannot hold the coordinate system (CRS), ${crsName(crs)}`);
  const timeBase = commonTimeBase(origins);
  if (timeBase !== undefined) entries.push([TIME_BASE_KEY, String(timeBase)]);
  return `{${entries.map((entry) => entry.map(quoteText).join(": ")).join()}}`;
}
