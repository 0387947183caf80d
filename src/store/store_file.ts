/** Checks, with clear messages, that a file is a store which this release can open. */
import { causeOf, PoissonDiskError } from "../cloud/errors.ts";
import { pathKey } from "../cloud/file_io.ts";
import type { Database } from "../duckdb/database.ts";
import { FORMAT_VERSION } from "./schema.ts";

/** DuckDB's file lock keeps out other processes only. */
const heldPaths = new Set<string>();

/** Marks a store as written by this process until the result is disposed of. */
export function holdStore(path: string): Disposable {
  heldPaths.add(pathKey(path));
  return { [Symbol.dispose]: () => heldPaths.delete(pathKey(path)) };
}

export function storeError(path: string, cause: string): PoissonDiskError {
  return new PoissonDiskError(`cannot open the store ${path}: ${cause}`);
}

/** Runs `open` on an existing store, and words its failures. */
export async function openingStore<Opened>(
  path: string,
  open: () => Promise<Opened>,
): Promise<Opened> {
  if (heldPaths.has(pathKey(path))) throw storeError(path, "it is in use by a run of this process");
  try {
    if (!hasDuckDbSignature(path)) throw new Error(NOT_A_STORE);
    return await open();
  } catch (error) {
    if (!/Could not set lock|being used by another process/.test(String(error))) {
      throw storeError(path, causeOf(error));
    }
    const holder = /PID \d+/.exec(String(error));
    throw storeError(
      path,
      `it is in use (locked) by another process${holder ? `, ${holder}` : ""}`,
    );
  }
}

const NOT_A_STORE = "it is not a poissondisk store";

/** DuckDB would also open a CSV or Parquet file as if it were a database. */
function hasDuckDbSignature(path: string): boolean {
  // Opening a pipe could wait for ever.
  if (!Deno.statSync(path).isFile) return false;
  using file = Deno.openSync(path);
  const start = new Uint8Array(12);
  file.readSync(start);
  return new TextDecoder().decode(start.subarray(8)) === "DUCK";
}

/** What is wrong with the open store's format version, if anything. */
export async function versionProblem(
  database: Pick<Database, "numbers">,
): Promise<string | undefined> {
  const [version] = await database.numbers("SELECT format_version::DOUBLE FROM poissondisk")
    .catch(() => []);
  if (version === undefined) return NOT_A_STORE;
  if (version <= FORMAT_VERSION) return undefined;
  return `it has format version ${version}, from a newer poissondisk; ` +
    `this one reads up to version ${FORMAT_VERSION}`;
}
