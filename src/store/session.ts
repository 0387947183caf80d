/** A run's connection to its DuckDB file. */
import { attempt, causeOf, fileError } from "../cloud/errors.ts";
import { resolve } from "../deps.ts";
import { Database, quoteText } from "../duckdb/database.ts";
import { StoreThreads } from "./store_threads.ts";

export interface SessionSettings {
  readonly path: string;
  /** Whether the file outlives the run. */
  readonly isDurable: boolean;
  readonly spillFolder: string;
  readonly memory: number;
  /** Those that read and write in bulk. Without any, the caller's does. */
  readonly threads?: number;
  readonly signal: AbortSignal;
}

/**
 * Statements run one at a time, in the order asked, inside a transaction that lasts until `commit`.
 * There is no write-ahead log, which would double the writing and which a read-only client cannot
 * always replay: after a crash the file is as its last `checkpoint` left it.
 */
export class Session implements AsyncDisposable {
  readonly threads: StoreThreads;
  #opening?: Promise<Database>;
  #queue: Promise<unknown> = Promise.resolve();
  #isInTransaction = false;
  #database?: Database;
  readonly #hadLog: boolean;
  readonly #interrupt = (): void => this.#database?.interrupt();
  readonly #explain = (error: unknown): never => {
    this.settings.signal.throwIfAborted();
    throw fileError("write", `the store ${this.settings.path}`, plainCause(error));
  };

  constructor(readonly settings: SessionSettings) {
    this.#hadLog = attempt(() => Deno.lstatSync(`${settings.path}.wal`)) !== undefined;
    this.threads = new StoreThreads(
      () => this.opened,
      settings.threads ?? 0,
      settings.signal,
      this.#explain,
    );
    settings.signal.addEventListener("abort", this.#interrupt);
  }

  /** The file is opened when it is first needed. Statements wait for that, so a caller need not. */
  get opened(): Promise<Database> {
    return this.#opening ??= attach(this.settings).then((database) => this.#database = database);
  }

  get isInUse(): boolean {
    return this.#opening !== undefined;
  }

  /** Runs work that only reads, or that writes to the `memory` catalog between transactions. */
  read<Result>(work: (database: Database) => Promise<Result> | Result): Promise<Result> {
    const result = this.#queue.then(async () => {
      this.settings.signal.throwIfAborted();
      return await work(await this.opened);
    }).catch(this.#explain);
    this.#queue = result.catch(() => {});
    return result;
  }

  write<Result>(work: (database: Database) => Promise<Result> | Result): Promise<Result> {
    return this.read(async (database) => {
      if (!this.#isInTransaction) await database.run("BEGIN");
      this.#isInTransaction = true;
      return await work(database);
    });
  }

  /** Commits what the threads wrote too. */
  async commit(): Promise<void> {
    await this.threads.commit();
    await this.read(async (database) => {
      if (this.#isInTransaction) await database.run("COMMIT");
      this.#isInTransaction = false;
    });
  }

  /** Commits, and makes all that was committed durable. */
  async checkpoint(): Promise<void> {
    await this.commit();
    await this.read((database) => database.run("CHECKPOINT store"));
  }

  /** Closes the file. What was not committed is lost. */
  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all([this.#queue, this.threads[Symbol.asyncDispose]()]);
    await this.#opening?.catch(() => {});
    this.settings.signal.removeEventListener("abort", this.#interrupt);
    const database = this.#database;
    this.#database = undefined;
    if (!database) return;
    if (!this.settings.isDurable) {
      // It fails only on a database that an earlier, reported error made unusable.
      await database.run("PRAGMA disable_checkpoint_on_shutdown").catch(() => {});
    }
    database[Symbol.dispose]();
    // A checkpoint that failed leaves a log that holds no data. Another client's log may hold some.
    if (!this.#hadLog) attempt(() => Deno.removeSync(`${this.settings.path}.wal`));
  }
}

async function attach(settings: SessionSettings): Promise<Database> {
  const database = await Database.open(":memory:", {
    threads: "1",
    memory_limit: `${Math.round(settings.memory / 1e6)}MB`,
    temp_directory: settings.spillFolder,
    write_buffer_row_group_count: "1",
    // A page is always fetched through its index, however many rows it has.
    index_scan_max_count: String(2 ** 30),
    checkpoint_threshold: "1000TB",
    // Each thread leaves a short row group, and merging those would write them all again.
    max_vacuum_tasks: "0",
  });
  // A row group waits in memory until it is full, and rows of pages are large. A blob that was
  // dealt lies in many parts, and DuckDB reads and holds a whole block for each.
  const layout = settings.isDurable
    ? "ROW_GROUP_SIZE 8192"
    : "ROW_GROUP_SIZE 2048, BLOCK_SIZE 65536";
  const options = `TYPE duckdb, ${layout}, RECOVERY_MODE 'no_wal_writes'`;
  try {
    await database.run(
      `ATTACH ${quoteText(resolve(settings.path))} AS store (${options}); USE store`,
    );
    return database;
  } catch (error) {
    database[Symbol.dispose]();
    throw error;
  }
}

function plainCause(error: unknown): unknown {
  const cause = /No space left on device|Disk quota exceeded|File too large/.exec(String(error));
  if (cause) return new Error(`${cause[0]}; the disk is full`, { cause: error });
  if (!/Out of Memory/.test(causeOf(error))) return error;
  return new Error("DuckDB ran out of memory; allow the run more with the memory option");
}
