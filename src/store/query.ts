/** SQL on a kept store, read-only. */
import { RunContext } from "../cloud/context.ts";
import { PoissonDiskError } from "../cloud/errors.ts";
import { loadDuckDbApi, resolve } from "../deps.ts";
import { Database } from "../duckdb/database.ts";
import { openingStore, storeError, versionProblem } from "./store_file.ts";

export interface RowBatch {
  readonly columns: readonly string[];
  readonly rows: readonly unknown[][];
}

/**
 * The result in batches, of which the first always comes, even without rows. Values are JSON's:
 * numbers of any SQL type become numbers, and dates and the like become text.
 */
export async function* streamQuery(
  path: string,
  sql: string,
  signal?: AbortSignal,
  open = openStore,
): AsyncIterable<RowBatch> {
  await using context = new RunContext({ signal });
  using database = await open(path, context);
  const api = await loadDuckDbApi();
  const interrupt = (): void => database.interrupt();
  context.signal.addEventListener("abort", interrupt);
  context.defer(() => context.signal.removeEventListener("abort", interrupt));
  const toJson: typeof api.JsonDuckDBValueConverter = (value, type, converter) => {
    if (typeof value === "number" || typeof value === "bigint") return Number(value);
    if (value instanceof api.DuckDBDecimalValue) return value.toDouble();
    return api.JsonDuckDBValueConverter(value, type, converter);
  };
  try {
    context.signal.throwIfAborted();
    // Not streamed from DuckDB, which would end a stream silently on an error in a later row.
    const result = new api.DuckDBMaterializedResult(await database.run(sql));
    const columns = result.deduplicatedColumnNames();
    yield { columns, rows: [] };
    for (let chunk = 0; chunk < result.chunkCount; chunk++) {
      yield { columns, rows: result.getChunk(chunk).convertRows(toJson) };
    }
  } catch (error) {
    context.signal.throwIfAborted();
    const cause = (error as Error).message.split(/\n\s*\n/)[0].replaceAll("\n", " ");
    throw new PoissonDiskError(`the query on ${path} failed: ${cause}`, { cause: error });
  }
}

async function openStore(path: string, context: RunContext): Promise<Database> {
  const settings = { access_mode: "READ_ONLY", temp_directory: context.tempPath("spill") };
  const database = await openingStore(path, () => Database.open(resolve(path), settings));
  const problem = await versionProblem(database);
  if (!problem) return database;
  database[Symbol.dispose]();
  throw storeError(path, problem);
}

/** One object for each row. */
export async function rowObjects(
  batches: AsyncIterable<RowBatch>,
): Promise<Record<string, unknown>[]> {
  const objects: Record<string, unknown>[] = [];
  for await (const { columns, rows } of batches) {
    for (const row of rows) objects.push(rowObject(columns, row));
  }
  return objects;
}

export function rowObject(columns: readonly string[], row: unknown[]): Record<string, unknown> {
  return Object.fromEntries(columns.map((name, index) => [name, row[index]]));
}
