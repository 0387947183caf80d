/** Blobs on disk: cut into rows of DuckDB tables, and fetched through an index. */
import type { Database } from "../duckdb/database.ts";
import type { BlobRef } from "./blob_ref.ts";
import type { Session } from "./session.ts";

/** A blob is cut into rows of this size: under 4 KB, DuckDB stores a BLOB inline and is fastest. */
export const ROW_BYTES = 4000;
/** An append costs as much as some hundred rows, but blocks the thread that feeds the workers. */
const APPEND_ROWS = 512;
/** Only dropping a table frees its space, so a pass starts a new table once one is this large. */
const TABLE_BYTES = 16e6;

/** Blobs that one statement will read. Others can join it until its turn comes. */
interface Batch {
  readonly refs: BlobRef[];
  readonly blobs: Promise<Map<number, Uint8Array>>;
}

export class BlobTables {
  readonly #tables: Set<number>;
  #table: number;
  #tableBytes = 0;
  #blobCount: number;
  /** Rows of the current table that wait to be appended together. */
  #waiting = { blobs: [] as number[], starts: [] as number[], rows: [] as Uint8Array[] };
  #batch?: Batch;

  /** `tables` and `blobs` are those of an earlier run that this one goes on from. */
  constructor(
    private readonly session: Session,
    tables: readonly number[] = [],
    blobs: readonly BlobRef[] = [],
  ) {
    this.#tables = new Set(tables);
    this.#table = Math.max(0, ...tables) + 1;
    this.#blobCount = blobs.reduce((count, { blob }) => Math.max(count, blob + 1), 0);
  }

  /** Those of a kept store, of which `blobs` are in use. */
  static async reopen(session: Session, blobs?: readonly BlobRef[]): Promise<BlobTables> {
    const tables = await session.read((database) =>
      database.numbers(
        `SELECT table_name[8:]::DOUBLE FROM duckdb_tables()
         WHERE database_name = 'store' AND regexp_full_match(table_name, '_pages_[0-9]+')`,
      )
    );
    return new BlobTables(session, tables, blobs);
  }

  /** Whether enough rows wait for a `flush` to be worth its cost. */
  get isDue(): boolean {
    return this.#waiting.rows.length >= APPEND_ROWS;
  }

  /** Starts a blob, or adds to `onto`, a blob of this pass. The bytes must last until `flush`. */
  add(bytes: Uint8Array, onto?: BlobRef): BlobRef {
    const { table, blob, bytes: start } = onto ??
      { table: this.#table, blob: this.#blobCount++, bytes: 0 };
    this.#tableBytes += bytes.length;
    for (let at = 0; at < bytes.length; at += ROW_BYTES) {
      this.#waiting.blobs.push(blob);
      this.#waiting.starts.push(start + at);
      this.#waiting.rows.push(bytes.subarray(at, at + ROW_BYTES));
    }
    return { table, blob, bytes: start + bytes.length };
  }

  /** Hands DuckDB all that was added. */
  async flush(): Promise<void> {
    const { blobs, starts, rows } = this.#waiting;
    const table = this.#table;
    if (rows.length === 0) return;
    this.#waiting = { blobs: [], starts: [], rows: [] };
    // Its turn comes before these rows are written.
    this.#batch = undefined;
    await this.session.write(async (database) => {
      if (!this.#tables.has(table)) await this.#createTable(database, table);
      database.append(`_pages_${table}`, [Int32Array.from(blobs), Uint32Array.from(starts), rows]);
    });
  }

  /** Blobs that are asked for at about one time share a statement, which costs more than its rows. */
  async read(ref: BlobRef): Promise<Uint8Array> {
    if (ref.table === this.#table && this.#waiting.blobs.includes(ref.blob)) await this.flush();
    const { refs, blobs } = this.#batch ??= this.#queueBatch();
    refs.push(ref);
    return (await blobs).get(ref.blob)!;
  }

  /** Ends a pass, and drops the tables that hold none of these blobs. */
  async keepOnly(blobs: readonly BlobRef[]): Promise<void> {
    await this.flush();
    if (this.#tableBytes > TABLE_BYTES) {
      this.#table++;
      this.#tableBytes = 0;
    }
    // Blobs are indexed only once committed, and a small table is searched fast enough without.
    if (this.#tableBytes === 0) await this.session.commit();
    const inUse = new Set([this.#table, ...blobs.map(({ table }) => table)]);
    for (const table of this.#tables.difference(inUse)) {
      await this.session.read((database) => database.run(`DROP TABLE _pages_${table}`));
      this.#tables.delete(table);
    }
  }

  #queueBatch(): Batch {
    const refs: BlobRef[] = [];
    const blobs = this.session.read((database) => {
      if (this.#batch?.refs === refs) this.#batch = undefined;
      return readBlobs(database, refs);
    });
    return { refs, blobs };
  }

  async #createTable(database: Database, table: number): Promise<void> {
    await database.run(
      `CREATE TABLE _pages_${table} (
         page INTEGER USING COMPRESSION uncompressed,
         start UINTEGER USING COMPRESSION uncompressed,
         data BLOB USING COMPRESSION uncompressed);
       CREATE INDEX _pages_${table}_by_page ON _pages_${table} (page)`,
    );
    this.#tables.add(table);
  }
}

async function readBlobs(
  database: Database,
  refs: readonly BlobRef[],
): Promise<Map<number, Uint8Array>> {
  const blobs = new Map(refs.map(({ blob, bytes }) => [blob, new Uint8Array(bytes)]));
  // DuckDB would turn a list of consecutive blobs into a range, and scan the table for it.
  const selects = refs.map(({ table, blob }) =>
    `SELECT page, start, data FROM _pages_${Number(table)} WHERE page = ${Number(blob)}`
  );
  let missing = blobs.values().reduce((sum, { length }) => sum + length, 0);
  // Streamed, since a whole result holds its rows until the garbage collector finds it.
  using chunks = await database.stream(selects.join(" UNION ALL "));
  for (let chunk = await chunks.next(); chunk; chunk = await chunks.next()) {
    const numbers = database.columnOf(chunk, 0, "int32") as Int32Array;
    const starts = database.columnOf(chunk, 1, "uint32") as Uint32Array;
    const rows = database.blobsOf(chunk, 2);
    for (let first = 0, end = 1; first < numbers.length; first = end++) {
      // Rows that adjoin go together, since each view of DuckDB's memory costs a finaliser.
      while (
        numbers[end] === numbers[first] &&
        starts[end] === starts[end - 1] + rows.lengthOf(end - 1) &&
        rows.adjoinsPrevious(end)
      ) end++;
      const bytes = rows.bytesOf(first, end);
      blobs.get(numbers[first])!.set(bytes, starts[first]);
      missing -= bytes.length;
    }
    database.bindings.data_chunk_reset(chunk);
  }
  if (missing !== 0) throw new Error("it is damaged: a blob is incomplete");
  return blobs;
}
