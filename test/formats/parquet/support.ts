import { Database, quoteText } from "../../../src/duckdb/database.ts";
import { scratchFolder } from "../../support/environment.ts";
import { readOrRefusal } from "../whole_cloud.ts";

/** Reads a file that DuckDB alone wrote from a query. */
export async function readQuery(query, options = "") {
  using scratch = scratchFolder();
  const path = scratch.path("a.parquet");
  using database = await Database.open(":memory:", { threads: "1" });
  await database.run(`COPY (${query}) TO ${quoteText(path)} (FORMAT parquet ${options})`);
  return await readOrRefusal(path);
}
