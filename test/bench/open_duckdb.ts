/** The least that any run must do: start Deno, and open a new DuckDB file. */
import { Database } from "../../src/duckdb/database.ts";

(await Database.open(Deno.args[0]))[Symbol.dispose]();
Deno.removeSync(Deno.args[0]);
