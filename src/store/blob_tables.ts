/** Blobs on disk: packed into rows of DuckDB tables, and fetched through an index. */
import type { Database } from "../duckdb/database.ts";
import { MOST_PLAIN_BYTES, packBytes, unpackBytes } from "../kernel/packing.ts";
import type { BlobRef } from "./blob_ref.ts";
import type { Session } from "./session.ts";
import { readBlob, type SharedBlob, writeBlob } from "./shared_blob.ts";

/** Under 4 KB, DuckDB stores a BLOB inline and is fastest. */
const ROW_BYTES = 4000;
/** Added to the start of a row that is packed, as all are but those of format 1. */
const IS_PACKED = 2 ** 31;
/** An append costs as much as some hundred rows, but blocks the thread that feeds the workers. */
const APPEND_ROWS = 512;
/** Only dropping a table frees its space, so a pass starts a new table once one is this large. */
const TABLE_BYTES = 16e6;

/** Blobs that one statement will read. Others can join it until its turn comes. */
interface Batch {
  readonly targets: Map<BlobRef, SharedBlob>;
  readonly done: Promise<void>;
}

interface Row {
  readonly table: number;
  readonly blob: number;
  readonly start: number;
  readonly bytes: Uint8Array;
}

export class BlobTables {
  readonly #tables: Set<number>;
  #table: number;
  #tableBytes = 0;
  #blobCount: number;
  /** Rows that wait to be appended together, and the memory that they are copied to. */
  #waiting: Row[] = [];
  readonly #spareRooms: Uint8Array[] = [];
  readonly #rooms: Uint8Array[] = [];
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

  get isDurable(): boolean {
    return this.session.settings.isDurable;
  }

  newRef(bytes: number): BlobRef {
    return { table: this.#table, blob: this.#blobCount++, bytes };
  }

  /** Takes a copy of `bytes`, which are the blob's from `start` on. */
  add({ table, blob }: BlobRef, start: number, bytes: SharedBlob): void {
    this.#tableBytes += bytes.bytes;
    for (let at = 0; at < bytes.bytes; at += MOST_PLAIN_BYTES) {
      packBytes(
        Math.min(MOST_PLAIN_BYTES, bytes.bytes - at),
        ROW_BYTES,
        (plain) => readBlob(bytes, at, plain),
        (pack, offset) => this.#addRow(table, blob, IS_PACKED + start + at + offset, pack),
      );
    }
  }

  async flushIfDue(): Promise<void> {
    if (this.#waiting.length >= APPEND_ROWS) await this.flush();
  }

  /** Hands DuckDB all that was added. */
  async flush(): Promise<void> {
    const waiting = this.#waiting.splice(0), rooms = this.#rooms.splice(0);
    if (waiting.length === 0) return;
    // Its turn comes before these rows are written.
    this.#batch = undefined;
    await this.session.write(async (database) => {
      for (const [table, rows] of Map.groupBy(waiting, ({ table }) => table)) {
        if (!this.#tables.has(table)) await this.#createTable(database, table);
        database.append(`_pages_${table}`, [
          Int32Array.from(rows, ({ blob }) => blob),
          Uint32Array.from(rows, ({ start }) => start),
          rows.map(({ bytes }) => bytes),
        ]);
      }
    });
    this.#spareRooms.push(...rooms.slice(0, 2));
  }

  /** Rows are indexed only once committed. */
  async commit(): Promise<void> {
    await this.flush();
    await this.session.commit();
  }

  /** Blobs that are asked for at about one time share a statement, which costs more than its rows. */
  async read(ref: BlobRef, target: SharedBlob): Promise<void> {
    if (this.#waiting.some(({ blob }) => blob === ref.blob)) await this.flush();
    const { targets, done } = this.#batch ??= this.#queueBatch();
    targets.set(ref, target);
    await done;
  }

  /** Ends a pass, and drops the tables that hold none of these blobs. */
  async keepOnly(blobs: readonly BlobRef[]): Promise<void> {
    await this.flush();
    if (this.#tableBytes > TABLE_BYTES) {
      this.#table++;
      this.#tableBytes = 0;
    }
    // A small table is searched fast enough without its index.
    if (this.#tableBytes === 0 && this.#tables.size > 0) await this.session.commit();
    const inUse = new Set([this.#table, ...blobs.map(({ table }) => table)]);
    for (const table of this.#tables.difference(inUse)) {
      await this.session.read((database) => database.run(`DROP TABLE _pages_${table}`));
      this.#tables.delete(table);
    }
  }

  #addRow(table: number, blob: number, start: number, pack: Uint8Array): void {
    const place = this.#waiting.length % APPEND_ROWS * ROW_BYTES;
    if (place === 0) {
      this.#rooms.push(this.#spareRooms.pop() ?? new Uint8Array(APPEND_ROWS * ROW_BYTES));
    }
    const bytes = this.#rooms.at(-1)!.subarray(place, place + pack.length);
    bytes.set(pack);
    this.#waiting.push({ table, blob, start, bytes });
  }

  #queueBatch(): Batch {
    const targets = new Map<BlobRef, SharedBlob>();
    const done = this.session.read((database) => {
      if (this.#batch?.targets === targets) this.#batch = undefined;
      return readBlobs(database, targets);
    });
    return { targets, done };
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

/** Fills each target from the tables of the database in use. */
export async function readBlobs(
  database: Database,
  targets: ReadonlyMap<BlobRef, SharedBlob>,
): Promise<void> {
  const refs = [...targets.keys()];
  const blobs = new Map(refs.map((ref) => [ref.blob, targets.get(ref)!]));
  // DuckDB would turn a list of consecutive blobs into a range, and scan the table for it.
  const selects = refs.map(({ table, blob }) =>
    `SELECT page, start, data FROM _pages_${Number(table)} WHERE page = ${Number(blob)}`
  );
  let missing = refs.reduce((sum, { bytes }) => sum + bytes, 0);
  // Streamed, since a whole result holds its rows until the garbage collector finds it.
  using chunks = await database.stream(selects.join(" UNION ALL "));
  for (let chunk = await chunks.next(); chunk; chunk = await chunks.next()) {
    const numbers = database.columnOf(chunk, 0, "int32") as Int32Array;
    const starts = database.columnOf(chunk, 1, "uint32") as Uint32Array;
    const rows = database.blobsOf(chunk, 2);
    let index = 0;
    for (const row of rows.values()) {
      const bytes = starts[index] >= IS_PACKED ? unpackBytes(row) : row;
      writeBlob(blobs.get(numbers[index])!, starts[index++] % IS_PACKED, bytes);
      missing -= bytes.length;
    }
    database.bindings.data_chunk_reset(chunk);
  }
  if (missing !== 0) throw new Error("it is damaged: a blob is incomplete");
}
