import { isFolder } from "../delivery/glob.ts";
import { type RowBatch, rowObjects, streamQuery } from "../store/query.ts";

/** Queries a kept store, or a cluster run's work folder. */
export function queryRun(path: string, sql: string, signal?: AbortSignal): AsyncIterable<RowBatch> {
  if (!isFolder(path)) return streamQuery(path, sql, signal);
  return streamQuery(
    path,
    sql,
    signal,
    async (context) => (await import("./views.ts")).viewsFor(path, sql, context),
  );
}

export function queryStore(
  path: string,
  sql: string,
  signal?: AbortSignal,
): Promise<Record<string, unknown>[]> {
  return rowObjects(queryRun(path, sql, signal));
}
