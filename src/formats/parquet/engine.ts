/** The DuckDB database behind one reading or writing, and the types that both sides share. */
import { type Dimension, isText, type ScalarType } from "../../cloud/dimensions.ts";
import { causeOf, PoissonDiskError } from "../../cloud/errors.ts";
import { Database } from "../../duckdb/database.ts";

export const SQL_TYPES: Readonly<Record<ScalarType, string>> = {
  int8: "TINYINT",
  uint8: "UTINYINT",
  int16: "SMALLINT",
  uint16: "USMALLINT",
  int32: "INTEGER",
  uint32: "UINTEGER",
  int64: "BIGINT",
  uint64: "UBIGINT",
  float: "FLOAT",
  double: "DOUBLE",
};

export function sqlTypeOf(dimension: Dimension): string {
  return isText(dimension) ? "VARCHAR" : SQL_TYPES[dimension.type];
}

/** Keys of a file's metadata: the CRS, the scaled dimensions as JSON, and GPS time's base. */
export const CRS_KEY = "crs";
export const GRIDS_KEY = "poissondisk:grids";
export const TIME_BASE_KEY = "poissondisk:time_base";

/**
 * An in-memory database that never spills. It has one thread, which keeps rows in order without
 * buffering and makes a file's bytes the same on any machine.
 */
export async function openEngine(memory: number): Promise<Database> {
  const database = await Database.open(":memory:", {
    threads: "1",
    memory_limit: `${Math.round(memory)}B`,
    temp_directory: "",
  });
  await database.run(
    "SET enable_external_file_cache = false; SET enable_geoparquet_conversion = false",
  );
  return database;
}

/**
 * Awaits statements that may take long. They stop with the run, and fail with one clean line,
 * which `explain` words from DuckDB's own.
 */
export async function attend<Result>(
  database: Database,
  signal: AbortSignal,
  statements: () => Promise<Result>,
  explain = (cause: string): string => cause,
): Promise<Result> {
  signal.throwIfAborted();
  const interrupt = (): void => database.interrupt();
  signal.addEventListener("abort", interrupt);
  try {
    return await statements();
  } catch (error) {
    signal.throwIfAborted();
    if (error instanceof PoissonDiskError) throw error;
    const cause = causeOf(error).replace(/^[\w ]*Error: /, "").replace(/\p{Cc}/gu, " ");
    throw new PoissonDiskError(explain(cause.slice(0, 300)), { cause: error });
  } finally {
    signal.removeEventListener("abort", interrupt);
  }
}
