/** The entry of a store's threads. Each job is lent a connection, by its address. */
import type { Values } from "../duckdb/chunk.ts";
import { loadDuckDb } from "../duckdb/c_api.ts";
import { Connection } from "../duckdb/connection.ts";
import { defineJobs } from "../workers/pool.ts";
import { readBlobs, writeBlobs } from "./blob_rows.ts";

export interface Lent<Task> {
  readonly address: bigint;
  readonly task: Task;
}

function connected<Task>(
  job: (connection: Connection, task: Task) => void,
): (lent: Lent<Task>) => Promise<void> {
  return async ({ address, task }) => {
    await loadDuckDb();
    job(new Connection(address), task);
  };
}

function appendRows(
  connection: Connection,
  { table, columns }: { table: string; columns: readonly Values[] },
): void {
  connection.append(table, columns);
}

export const jobs = defineJobs(import.meta.url, {
  readBlobs: connected(readBlobs),
  writeBlobs: connected(writeBlobs),
  appendRows: connected(appendRows),
});
