/** What the units of one task work with. */
import { RunContext } from "../../cloud/context.ts";
import { type Block, byPath, liveIn, type Page, planBlocks } from "../../decimate/blocks/block.ts";
import { BoxIndex } from "../../decimate/blocks/box_index.ts";
import type { RowFormat } from "../../decimate/blocks/rows.ts";
import type { Engine } from "../../decimate/engine.ts";
import { RunProgress } from "../../decimate/progress.ts";
import { type Budget, shareBudget } from "../../decimate/setup/budget.ts";
import type { Source } from "../../decimate/source/pieces.ts";
import { createEngine, startWorkers } from "../../decimate/thin_source.ts";
import { type Box, nowhere, unite } from "../../kernel/box.ts";
import { DuckDbStore } from "../../store/duckdb_store.ts";
import { MemoryStore } from "../../store/memory_store.ts";
import { Session } from "../../store/session.ts";
import type { Store } from "../../store/store.ts";
import { loadValue, saveValue, type WorkFolder } from "../work/folder.ts";
import type { Job } from "../work/job.ts";
import type { Runs } from "../work/parcels.ts";
import { DATABASE_BYTES, LinkedTables, type SavedPage } from "../work/region_stores.ts";

/** What the steps so far have found, and all later ones need. */
export interface Findings {
  /** The step that surveyed the shares. */
  survey?: string;
  /** The id of each share's first point. */
  firstIds: number[];
  format?: RowFormat;
  /** The inputs whose colours go up to 65535. */
  deepColorInputs: number[];
  /** The step that told the shares their strays. */
  strays?: { step: string; senders: Runs[] };
  /** Of each region's points. */
  boxes: Box[];
}

/** Lists of pages that every region has, each named `STEP/LIST`. */
export type Lists = readonly string[];

/** What a driver learns of one region's list. */
export interface ListFacts {
  readonly live: number;
  readonly box: Box;
}

/** The 26 that can touch a cube. */
const MOST_NEIGHBOURS = 26;
/** DuckDB holds about this multiple of its limit. */
const DATABASE_OVERHEAD = 1.5;
const LEAST_CACHE_BYTES = 16e6;

const NO_SOURCE: Source = { extents: [], count: 0 };

/** An engine with a store in memory, which reports no progress. */
export function bareEngine(
  { dimensions, crs, settings, scale }: Job,
  source: Source,
  threads: number,
  context: RunContext,
): Promise<Engine> {
  return createEngine({
    source,
    header: { dimensions, crs, origins: [] },
    settings,
    storage: { store: new MemoryStore() },
    pool: startWorkers(threads, context),
    context,
    progress: new RunProgress(new RunContext()),
    memoryBound: context.memory,
    blockPoints: scale.blockPoints,
  });
}

export class Workshop {
  #stored?: { store: Store; tables: LinkedTables };
  #index?: BoxIndex;

  private constructor(
    readonly work: WorkFolder,
    readonly job: Job,
    readonly step: string,
    readonly findings: Findings,
    private readonly budget: Budget,
    private readonly bare: Engine,
  ) {}

  /** It lasts as long as `context`. */
  static async open(
    work: WorkFolder,
    job: Job,
    step: string,
    findings: Findings,
    context: RunContext,
  ): Promise<Workshop> {
    const budget = shareBudget(context, job.settings, job.scale.unitPoints);
    // The driver has worked out from the CRS how to measure.
    const engine = await bareEngine({ ...job, crs: undefined }, NO_SOURCE, budget.threads, context);
    const model = { ...engine.model, format: findings.format ?? engine.model.format };
    return new Workshop(work, job, step, findings, budget, { ...engine, model });
  }

  get context(): RunContext {
    return this.bare.context;
  }

  /** An engine whose store is this task's. */
  get engine(): Engine {
    return this.engineOn(NO_SOURCE, this.#open().store);
  }

  /** Without a store, DuckDB is not loaded. */
  engineOn(source: Source, store = this.bare.store): Engine {
    return { ...this.bare, source, store };
  }

  /** An engine that takes rims from the nearest regions' `lists`. */
  engineAmong(region: number, lists: Lists): Engine {
    const borrowed = this.#regions().around(region, Infinity, MOST_NEIGHBOURS)
      .flatMap((other) => this.blocksOf(other, lists));
    return { ...this.engine, borrowed };
  }

  regionsNear(box: Box, distance: number): number[] {
    return this.#regions().near(box, distance).sort((a, b) => a - b);
  }

  neighboursOf(region: number, distance: number): number[] {
    return this.regionsNear(this.findings.boxes[region], distance).filter((other) =>
      other !== region
    );
  }

  /** In the order of their paths. */
  pagesOf(region: number, lists: Lists): Page[] {
    const { tables } = this.#open();
    return lists.flatMap((list) => {
      const [step, name] = list.split("/");
      return loadValue<Record<string, SavedPage[]>>(
        this.work.unitPath(step, region, "lists"),
      )[name];
    }).map((page) => tables.link(page)).sort(byPath);
  }

  blocksOf(region: number, lists: Lists): Block[] {
    return planBlocks(this.pagesOf(region, lists), this.job.scale.blockPoints);
  }

  /** Leaves a region's lists for later steps. */
  async keep<Name extends string>(
    region: number,
    lists: Record<Name, readonly Page[]>,
  ): Promise<Record<Name, ListFacts>> {
    const { store, tables } = this.#open();
    const all: (readonly Page[])[] = Object.values(lists);
    const byName = <Value>(values: Value[]): Record<Name, Value> =>
      Object.fromEntries(Object.keys(lists).map((name, at) => [name, values[at]])) as Record<
        Name,
        Value
      >;
    const saved = await tables.save(`${this.step}/${region}.duckdb`, store.blobs, all);
    saveValue(this.pathOf(region, "lists"), byName(saved));
    return byName(all.map((pages) => ({
      live: liveIn(pages),
      box: pages.reduce((box, page) => unite(box, page.box), nowhere()),
    })));
  }

  pathOf(unit: number, ending: string): string {
    return this.work.unitPath(this.step, unit, ending);
  }

  /** Ends the use of all pages. */
  async clear(): Promise<void> {
    await this.#stored?.store.blobs.keepOnly([]);
    this.#stored?.tables.forgetLinks();
  }

  #regions(): BoxIndex {
    return this.#index ??= new BoxIndex(this.findings.boxes);
  }

  #open(): { store: Store; tables: LinkedTables } {
    if (this.#stored) return this.#stored;
    const { context } = this, { databaseBytes, cacheBytes } = this.budget;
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
    return this.#stored = { store: new DuckDbStore(session, cache, tables), tables };
  }
}
