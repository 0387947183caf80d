/** The store on disk: pages in DuckDB tables, behind a cache. */
import type { Database } from "../duckdb/database.ts";
import { discarded } from "../workers/garbage.ts";
import { concatenate } from "./bytes.ts";
import { PageCache } from "./page_cache.ts";
import type { Session } from "./session.ts";
import type { PageRef, Store } from "./store.ts";

/** A page is cut into rows of this size: under 4 KB, DuckDB stores a BLOB inline and is fastest. */
const ROW_BYTES = 4000;
/** An append costs as much as some hundred rows, but blocks the thread that feeds the workers. */
const APPEND_ROWS = 512;
/** Only dropping a table frees its space, so a pass starts a new table once one is this large. */
const TABLE_BYTES = 16e6;

export const NEIGHBOURS_QUERY =
  "SELECT neighbour::DOUBLE FROM memory.block_links WHERE block = ? ORDER BY place";

export class DuckDbStore implements Store {
  readonly #cache: PageCache;
  readonly #tables: Set<number>;
  #table: number;
  #tableBytes = 0;
  #pageCount: number;
  #hasOrder = false;
  /** Rows of the current table that wait to be appended together. */
  #waiting = { pages: [] as number[], starts: [] as number[], rows: [] as Uint8Array[] };

  /** `pages` are those of an earlier run that this one goes on from. */
  constructor(
    private readonly session: Session,
    cacheBytes: number,
    tables: readonly number[] = [],
    pages: readonly PageRef[] = [],
  ) {
    this.#cache = new PageCache(cacheBytes);
    this.#tables = new Set(tables);
    this.#table = Math.max(0, ...tables) + 1;
    this.#pageCount = pages.reduce((count, { page }) => Math.max(count, page + 1), 0);
  }

  /** The numbers of the page tables in a kept store. */
  static tablesIn(session: Session): Promise<number[]> {
    return session.read((database) =>
      database.numbers(
        `SELECT table_name[8:]::DOUBLE FROM duckdb_tables()
         WHERE database_name = 'store' AND regexp_full_match(table_name, '_pages_[0-9]+')`,
      )
    );
  }

  async put(given: Uint8Array, onto?: PageRef): Promise<PageRef> {
    const { table, page, bytes: start } = onto ??
      { table: this.#table, page: this.#pageCount++, bytes: 0 };
    const earlier = onto ? this.#cache.take(page) : [];
    // A copy, because the allocator reuses memory only for the thread that first asked for it: a
    // cache of the workers' buffers would come on top of this thread's.
    const bytes = given.slice();
    if (earlier) this.#cache.add(page, [...earlier, bytes]);
    this.#tableBytes += bytes.length;
    for (let at = 0; at < bytes.length; at += ROW_BYTES) {
      this.#waiting.pages.push(page);
      this.#waiting.starts.push(start + at);
      this.#waiting.rows.push(bytes.subarray(at, at + ROW_BYTES));
    }
    if (this.#waiting.rows.length >= APPEND_ROWS) await this.flush();
    return { table, page, bytes: start + bytes.length };
  }

  /** Hands DuckDB all that was put. */
  async flush(): Promise<void> {
    const { pages, starts, rows } = this.#waiting;
    const table = this.#table;
    if (rows.length === 0) return;
    this.#waiting = { pages: [], starts: [], rows: [] };
    await this.session.write(async (database) => {
      if (!this.#tables.has(table)) await this.#createTable(database, table);
      database.append(`_pages_${table}`, [Int32Array.from(pages), Uint32Array.from(starts), rows]);
    });
  }

  async get(ref: PageRef): Promise<Uint8Array> {
    const bytes = concatenate(this.#cache.take(ref.page) ?? await this.#read(ref));
    this.#cache.add(ref.page, [bytes]);
    return bytes;
  }

  async take(refs: readonly PageRef[]): Promise<Uint8Array> {
    const pieces: Uint8Array[] = [];
    for (const ref of refs) pieces.push(...this.#cache.take(ref.page) ?? await this.#read(ref));
    // A single piece may still wait for its append, and the caller may give the bytes away.
    return pieces.length === 1 ? pieces[0].slice() : concatenate(pieces);
  }

  async #read(ref: PageRef): Promise<Uint8Array[]> {
    if (ref.table === this.#table && this.#waiting.pages.includes(ref.page)) await this.flush();
    // Another job may have read the page while this one waited for its turn.
    return await this.session.read(async (database) =>
      this.#cache.take(ref.page) ?? [await readPage(database, ref)]
    );
  }

  async keepOnly(pages: readonly PageRef[]): Promise<void> {
    await this.flush();
    this.#cache.keepOnly(new Set(pages.map(({ page }) => page)));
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

  async setNeighbours(lists: readonly (readonly number[])[]): Promise<void> {
    const columns = [
      lists.flatMap((list, block) => list.map(() => block)),
      lists.flatMap((list) => [...list.keys()]),
      lists.flat(),
    ].map((values) => Int32Array.from(values));
    await this.flush();
    await this.session.commit();
    await this.session.read(async (database) => {
      await database.run(
        "CREATE OR REPLACE TABLE memory.block_links (block INTEGER, place INTEGER, neighbour INTEGER)",
      );
      database.append("block_links", columns, "memory");
      await database.run("CREATE INDEX block_links_by_block ON memory.block_links (block)");
    });
  }

  neighboursOf(block: number): Promise<readonly number[]> {
    return this.session.read((database) => database.numbers(NEIGHBOURS_QUERY, [block]));
  }

  addToOrder(ids: Uint32Array, keys: Float64Array): Promise<void> {
    return this.session.write(async (database) => {
      if (!this.#hasOrder) {
        await database.run("CREATE OR REPLACE TABLE _order (id UINTEGER, key DOUBLE)");
      }
      this.#hasOrder = true;
      database.append("_order", [ids, keys]);
    });
  }

  async *placesById(): AsyncIterable<Uint32Array> {
    if (!this.#hasOrder) return;
    // A table keeps the order in which it was filled, so two plain sorts, which spill to disk, do.
    await this.session.write((database) =>
      database.run("CREATE OR REPLACE TABLE _sorted AS SELECT id FROM _order ORDER BY key, id")
    );
    await this.session.commit();
    const chunks = await this.session.read((database) =>
      database.stream("SELECT rowid::UINTEGER FROM _sorted ORDER BY id")
    );
    while (true) {
      const places = await this.session.read(async (database) => {
        const chunk = await chunks.next();
        return chunk && database.columnOf(chunk, 0, "uint32") as Uint32Array;
      });
      if (!places) break;
      yield places;
    }
    await this.session.read((database) => database.run("DROP TABLE _order; DROP TABLE _sorted"));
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

async function readPage(database: Database, { table, page, bytes }: PageRef): Promise<Uint8Array> {
  const whole = new Uint8Array(bytes);
  const sql = `SELECT start, data FROM _pages_${Number(table)} WHERE page = ${Number(page)}`;
  let filled = 0;
  for (const chunk of database.chunksOf(await database.run(sql))) {
    const starts = database.columnOf(chunk, 0, "uint32") as Uint32Array;
    database.blobsOf(chunk, 1).forEach((row, index) => {
      whole.set(row, starts[index]);
      filled += row.length;
    });
    database.bindings.data_chunk_reset(chunk);
  }
  if (filled !== bytes) throw new Error(`it is damaged: page ${page} is incomplete`);
  await discarded(bytes);
  return whole;
}
