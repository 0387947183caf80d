/** What the units of one task work with. */
import type { RunContext } from "../../cloud/context.ts";
import type { Engine } from "../../decimate/passes/engine.ts";
import { type Budget, shareBudget } from "../../decimate/setup/budget.ts";
import { startEngine } from "../../decimate/setup/start_engine.ts";
import type { Flag } from "../../decimate/source/pieces.ts";
import { DuckDbStore } from "../../store/duckdb_store.ts";
import { MemoryStore } from "../../store/memory_store.ts";
import { Session } from "../../store/session.ts";
import type { WorkFolder } from "../work/folder.ts";
import type { Job } from "../work/job.ts";
import { DATABASE_BYTES, LinkedTables } from "../work/region_stores.ts";

/** What the steps so far have found out about the shares. */
export interface Shares {
  /** The id of each one's first point. */
  readonly firstIds: readonly number[];
  /** The step that told them their strays. */
  readonly strays?: string;
  /** The steps that told them which records have each flag. */
  readonly flags?: Partial<Record<Flag, string>>;
}

/** DuckDB holds about this multiple of its limit. */
const DATABASE_OVERHEAD = 1.5;
const LEAST_CACHE_BYTES = 16e6;

/** It lasts as long as its context. */
export class Task {
  /** For work that stores nothing, and so need not load DuckDB. */
  readonly bareEngine: Engine;
  readonly #budget: Budget;
  #opened?: { engine: Engine; tables: LinkedTables };

  constructor(
    readonly work: WorkFolder,
    readonly job: Job,
    readonly step: string,
    readonly shares: Shares,
    readonly context: RunContext,
  ) {
    const { blockPoints, unitPoints } = job.scale;
    const { threads } = this.#budget = shareBudget(context, job.settings, unitPoints);
    const workers = startEngine(context, { threads, blockPoints, isBounded: true });
    this.bareEngine = { ...workers, store: new MemoryStore() };
  }

  /** An engine with a store of its own, and that store's links to the blobs of earlier steps. */
  open(): { engine: Engine; tables: LinkedTables } {
    if (this.#opened) return this.#opened;
    const { context } = this, { databaseBytes, cacheBytes } = this.#budget;
    const session = new Session({
      path: context.tempPath("store.duckdb"),
      isDurable: false,
      spillFolder: context.tempPath("spill"),
      memory: databaseBytes,
      signal: context.signal,
    });
    context.defer(() => session[Symbol.asyncDispose]());
    const tables = new LinkedTables(session, this.work, context);
    context.defer(() => tables[Symbol.asyncDispose]());
    const cache = Math.max(LEAST_CACHE_BYTES, cacheBytes - 2 * DATABASE_OVERHEAD * DATABASE_BYTES);
    const store = new DuckDbStore(session, cache, tables);
    return this.#opened = { engine: { ...this.bareEngine, store }, tables };
  }

  pathOf(unit: number, ending: string): string {
    return this.work.unitPath(this.step, unit, ending);
  }

  /** Ends the use of all pages. */
  async clear(): Promise<void> {
    await this.#opened?.engine.store.blobs.keepOnly([]);
    this.#opened?.tables.forgetLinks();
  }
}
