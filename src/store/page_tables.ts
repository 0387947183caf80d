/** Pages on disk: cut into rows of DuckDB tables, and fetched through an index. */
import type { Database } from "../duckdb/database.ts";
import type { Session } from "./session.ts";
import type { PageRef } from "./store.ts";

/** A page is cut into rows of this size: under 4 KB, DuckDB stores a BLOB inline and is fastest. */
export const ROW_BYTES = 4000;
/** An append costs as much as some hundred rows, but blocks the thread that feeds the workers. */
const APPEND_ROWS = 512;
/** Only dropping a table frees its space, so a pass starts a new table once one is this large. */
const TABLE_BYTES = 16e6;

/** Pages that one statement will read. Others can join it until its turn comes. */
interface Batch {
  readonly refs: PageRef[];
  readonly pages: Promise<Map<number, Uint8Array>>;
}

export class PageTables {
  readonly #tables: Set<number>;
  #table: number;
  #tableBytes = 0;
  #pageCount: number;
  /** Rows of the current table that wait to be appended together. */
  #waiting = { pages: [] as number[], starts: [] as number[], rows: [] as Uint8Array[] };
  #batch?: Batch;

  /** `tables` and `pages` are those of an earlier run that this one goes on from. */
  constructor(
    private readonly session: Session,
    tables: readonly number[] = [],
    pages: readonly PageRef[] = [],
  ) {
    this.#tables = new Set(tables);
    this.#table = Math.max(0, ...tables) + 1;
    this.#pageCount = pages.reduce((count, { page }) => Math.max(count, page + 1), 0);
  }

  /** Those of a kept store, of which `pages` are in use. */
  static async reopen(session: Session, pages?: readonly PageRef[]): Promise<PageTables> {
    const tables = await session.read((database) =>
      database.numbers(
        `SELECT table_name[8:]::DOUBLE FROM duckdb_tables()
         WHERE database_name = 'store' AND regexp_full_match(table_name, '_pages_[0-9]+')`,
      )
    );
    return new PageTables(session, tables, pages);
  }

  /** Whether enough rows wait for a `flush` to be worth its cost. */
  get isDue(): boolean {
    return this.#waiting.rows.length >= APPEND_ROWS;
  }

  /** Starts a page, or adds to `onto`, a page of this pass. The bytes must last until `flush`. */
  add(bytes: Uint8Array, onto?: PageRef): PageRef {
    const { table, page, bytes: start } = onto ??
      { table: this.#table, page: this.#pageCount++, bytes: 0 };
    this.#tableBytes += bytes.length;
    for (let at = 0; at < bytes.length; at += ROW_BYTES) {
      this.#waiting.pages.push(page);
      this.#waiting.starts.push(start + at);
      this.#waiting.rows.push(bytes.subarray(at, at + ROW_BYTES));
    }
    return { table, page, bytes: start + bytes.length };
  }

  /** Hands DuckDB all that was added. */
  async flush(): Promise<void> {
    const { pages, starts, rows } = this.#waiting;
    const table = this.#table;
    if (rows.length === 0) return;
    this.#waiting = { pages: [], starts: [], rows: [] };
    // Its turn comes before these rows are written.
    this.#batch = undefined;
    await this.session.write(async (database) => {
      if (!this.#tables.has(table)) await this.#createTable(database, table);
      database.append(`_pages_${table}`, [Int32Array.from(pages), Uint32Array.from(starts), rows]);
    });
  }

  /** Pages that are asked for at about one time share a statement, which costs more than its rows. */
  async read(ref: PageRef): Promise<Uint8Array> {
    if (ref.table === this.#table && this.#waiting.pages.includes(ref.page)) await this.flush();
    const { refs, pages } = this.#batch ??= this.#queueBatch();
    refs.push(ref);
    return (await pages).get(ref.page)!;
  }

  /** Ends a pass, and drops the tables that hold none of these pages. */
  async keepOnly(pages: readonly PageRef[]): Promise<void> {
    await this.flush();
    if (this.#tableBytes > TABLE_BYTES) {
      this.#table++;
      this.#tableBytes = 0;
    }
    // Pages are indexed only once committed, and a small table is searched fast enough without.
    if (this.#tableBytes === 0) await this.session.commit();
    const inUse = new Set([this.#table, ...pages.map(({ table }) => table)]);
    for (const table of this.#tables.difference(inUse)) {
      await this.session.read((database) => database.run(`DROP TABLE _pages_${table}`));
      this.#tables.delete(table);
    }
  }

  #queueBatch(): Batch {
    const refs: PageRef[] = [];
    const pages = this.session.read((database) => {
      if (this.#batch?.refs === refs) this.#batch = undefined;
      return readPages(database, refs);
    });
    return { refs, pages };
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

async function readPages(
  database: Database,
  refs: readonly PageRef[],
): Promise<Map<number, Uint8Array>> {
  const pages = new Map(refs.map(({ page, bytes }) => [page, new Uint8Array(bytes)]));
  // DuckDB would turn a list of consecutive pages into a range, and scan the table for it.
  const selects = refs.map(({ table, page }) =>
    `SELECT page, start, data FROM _pages_${Number(table)} WHERE page = ${Number(page)}`
  );
  let missing = pages.values().reduce((sum, { length }) => sum + length, 0);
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
      pages.get(numbers[first])!.set(bytes, starts[first]);
      missing -= bytes.length;
    }
    database.bindings.data_chunk_reset(chunk);
  }
  if (missing !== 0) throw new Error("it is damaged: a page is incomplete");
  return pages;
}
