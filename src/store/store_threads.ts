/** Threads that read and write a store in bulk, side by side, through connections of their own. */
import type { Connection } from "../duckdb/connection.ts";
import type { Database } from "../duckdb/database.ts";
import { WorkerPool } from "../workers/pool.ts";
import { jobs } from "./jobs.ts";

type Jobs = typeof jobs.handlers;
type TaskOf<Name extends keyof Jobs> = Parameters<Jobs[Name]>[0]["task"];

/** A connection, and the work that waits for it. After a failure it does no more. */
class Lane {
  waiting = 0;
  isInTransaction = false;
  #queue?: Promise<Connection>;

  constructor(private readonly connect: () => Promise<Connection>) {}

  async run(work: (connection: Connection) => Promise<void> | undefined): Promise<void> {
    this.waiting++;
    await (this.#queue = (this.#queue ?? this.connect()).then(async (connection) => {
      await work(connection);
      this.waiting--;
      return connection;
    }));
  }

  /** Waits for the work that it has, and refuses any more. */
  async close(): Promise<void> {
    const last = this.#queue;
    (this.#queue = Promise.reject(new Error("it is closed"))).catch(() => {});
    await last?.catch(() => {});
  }
}

/** Threads and connections start when first needed. */
export class StoreThreads implements AsyncDisposable {
  readonly #pool: WorkerPool<Jobs>;
  readonly #readers: Lane[];
  readonly #writers: Lane[];

  /** With no threads, all is done on the caller's. `explain` words a failure. */
  constructor(
    open: () => Promise<Database>,
    threads: number,
    private readonly signal: AbortSignal,
    private readonly explain: (error: unknown) => never,
  ) {
    // A thread that was stopped inside DuckDB would leave its connection in use, so none is.
    this.#pool = new WorkerPool(jobs, threads, new AbortController().signal, {
      usesWorkers: threads > 0,
    });
    const connect = async (): Promise<Connection> => {
      const connection = (await open()).connect();
      await connection.run("USE store");
      return connection;
    };
    this.#readers = Array.from({ length: this.#pool.capacity }, () => new Lane(connect));
    this.#writers = Array.from({ length: Math.max(1, threads) }, () => new Lane(connect));
  }

  /** It sees only what was committed. */
  read<Name extends keyof Jobs>(job: Name, task: TaskOf<Name>): Promise<void> {
    return leastBusy(this.#readers).run((connection) => this.#run(job, connection, task))
      .catch(this.explain);
  }

  /**
   * It writes in a transaction that lasts until `commit`, since long ones let DuckDB write whole
   * row groups straight to the file.
   */
  write<Name extends keyof Jobs>(job: Name, task: TaskOf<Name>): Promise<void> {
    const lane = leastBusy(this.#writers), begins = !lane.isInTransaction;
    lane.isInTransaction = true;
    return lane.run(async (connection) => {
      if (begins) await connection.run("BEGIN");
      await this.#run(job, connection, task);
    }).catch(this.explain);
  }

  /** Makes or drops tables, at once. Transactions that began before would not see it, and are ended. */
  async define(sql: string): Promise<void> {
    await leastBusy(this.#readers).run((connection) => connection.run(sql)).catch(this.explain);
    await this.commit();
  }

  /** Waits for all that `write` was given. */
  async commit(): Promise<void> {
    const commits = this.#writers.filter((lane) => lane.isInTransaction || lane.waiting > 0)
      .map((lane) => {
        const ends = lane.isInTransaction;
        lane.isInTransaction = false;
        return lane.run((connection) => ends ? connection.run("COMMIT") : undefined);
      });
    await Promise.all(commits).catch(this.explain);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all([...this.#readers, ...this.#writers].map((lane) => lane.close()));
    this.#pool[Symbol.dispose]();
  }

  async #run(job: keyof Jobs, { address }: Connection, task: unknown): Promise<void> {
    this.signal.throwIfAborted();
    await this.#pool.run(job, { address, task } as never);
  }
}

function leastBusy(lanes: readonly Lane[]): Lane {
  return lanes.reduce((least, lane) => lane.waiting < least.waiting ? lane : least);
}
