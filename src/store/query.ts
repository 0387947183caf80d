/** SQL on a kept store, read-only. */
import { RunContext } from "../cloud/context.ts";
import { PoissonDiskError } from "../cloud/errors.ts";
import { type DuckDbApi, loadDuckDbApi, resolve } from "../deps.ts";
import { OFFLINE } from "../duckdb/database.ts";
import { openingStore, storeError, versionProblem } from "./store_file.ts";

export interface RowBatch {
  readonly columns: readonly string[];
  readonly rows: readonly unknown[][];
}

/**
 * The result in batches, of which the first always comes, even without rows. Values are JSON's:
 * numbers of any SQL type become numbers, and dates and the like become text. Given `views`,
 * the query is on what that SQL makes, and `path` only names them.
 */
export async function* streamQuery(
  path: string,
  sql: string,
  signal?: AbortSignal,
  views?: string,
): AsyncIterable<RowBatch> {
  await using context = new RunContext({ signal });
  const database =
    await (views === undefined ? openStore(path, context) : connect(":memory:", context));
  if (views !== undefined) await database.run(views);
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
    const result = await database.run(sql);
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

/** The connection lasts until `context` ends. */
async function connect(
  path: string,
  context: RunContext,
  settings: Record<string, string> = {},
): Promise<DuckDbApi.DuckDBConnection> {
  const { DuckDBInstance } = await loadDuckDbApi();
  const spill = { temp_directory: context.tempPath("spill") };
  const instance = await DuckDBInstance.create(path, { ...OFFLINE, ...spill, ...settings });
  context.defer(() => instance.closeSync());
  const connection = await instance.connect();
  context.defer(() => connection.closeSync());
  return connection;
}

async function openStore(path: string, context: RunContext): Promise<DuckDbApi.DuckDBConnection> {
  const settings = { access_mode: "READ_ONLY" };
  const connection = await openingStore(path, () => connect(resolve(path), context, settings));
  const problem = await versionProblem({
    numbers: async (sql) => (await connection.runAndReadAll(sql)).getColumns()[0] as number[] ?? [],
  });
  if (problem) throw storeError(path, problem);
  return connection;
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
