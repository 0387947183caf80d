/** Blobs on disk: which tables hold them, and when they can be read. */
import type { BlobRef } from "./blob_ref.ts";
import { type BlobPart, tableDefinition, tableName } from "./blob_rows.ts";
import type { Session } from "./session.ts";

/** Only dropping a table frees its space, so a pass starts a new table once one is this large. */
const TABLE_BYTES = 16e6;

export class BlobTables {
  /** Each settles once its table exists. */
  readonly #tables: Map<number, Promise<void> | undefined>;
  #table: number;
  #tableBytes = 0;
  #blobCount: number;
  readonly #uncommitted = new Set<number>();

  /** `tables` and `blobs` are those of an earlier run that this one goes on from. */
  constructor(
    private readonly session: Session,
    tables: readonly number[] = [],
    blobs: readonly BlobRef[] = [],
  ) {
    this.#tables = new Map(tables.map((table) => [table, undefined]));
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

  newRef(bytes: number): BlobRef {
    return { table: this.#table, blob: this.#blobCount++, bytes };
  }

  /** The parts' memory must not change until it settles. */
  async write(parts: readonly BlobPart[]): Promise<void> {
    const { threads } = this.session;
    for (const { ref: { table }, bytes } of parts) {
      this.#tableBytes += bytes.bytes;
      await this.#tables.getOrInsertComputed(table, () => threads.define(tableDefinition(table)));
    }
    await threads.write("writeBlobs", parts);
    for (const { ref } of parts) this.#uncommitted.add(ref.blob);
  }

  /** Fills in whole blobs, whose writes have settled. They share a statement. */
  async read(wanted: readonly BlobPart[]): Promise<void> {
    if (wanted.some(({ ref }) => this.#uncommitted.has(ref.blob))) await this.#commit();
    await this.session.threads.read("readBlobs", wanted);
  }

  /** Ends a pass, and drops the tables that hold none of these blobs. No write may be under way. */
  async keepOnly(blobs: readonly BlobRef[]): Promise<void> {
    if (this.#tableBytes > TABLE_BYTES) {
      this.#table++;
      this.#tableBytes = 0;
    }
    const inUse = new Set([this.#table, ...blobs.map(({ table }) => table)]);
    for (const table of new Set(this.#tables.keys()).difference(inUse)) {
      await this.#commit();
      await this.session.threads.define(`DROP TABLE ${tableName(table)}`);
      this.#tables.delete(table);
    }
  }

  async #commit(): Promise<void> {
    const written = [...this.#uncommitted];
    await this.session.threads.commit();
    for (const blob of written) this.#uncommitted.delete(blob);
  }
}
