import { isFolder } from "../delivery/glob.ts";
import { type RowBatch, rowObjects, streamQuery } from "../store/query.ts";

/** Queries a kept store, or a cluster run's work folder. */
export async function* queryRun(
  path: string,
  sql: string,
  signal?: AbortSignal,
): AsyncIterable<RowBatch> {
  const query = isFolder(path) ? (await import("./views.ts")).queryWork : streamQuery;
  yield* query(path, sql, signal);
}

export function queryStore(
  path: string,
  sql: string,
  signal?: AbortSignal,
): Promise<Record<string, unknown>[]> {
  return rowObjects(queryRun(path, sql, signal));
}
