/** Thins a source in any store: sets the engine up, and runs it. */
import type { CloudHeader } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import { stayResponsive } from "../cloud/file_io.ts";
import { traitPlaces } from "../kernel/cost_terms.ts";
import { collectIfNear } from "../workers/garbage.ts";
import { WorkerPool } from "../workers/pool.ts";
import { BLOCK_POINTS } from "./blocks/block.ts";
import { rowFormatFor } from "./blocks/rows.ts";
import type { Engine } from "./engine.ts";
import type { Settings } from "./options.ts";
import type { RunProgress } from "./progress.ts";
import { type Outcome, run } from "./run.ts";
import type { Storage } from "./setup/open_store.ts";
import type { InputWatch } from "./source/input_watch.ts";
import { measuredLayout, metricOf } from "./source/metric.ts";
import type { Source } from "./source/pieces.ts";
import type { RunState } from "./state.ts";
import { jobs } from "./worker.ts";

export interface Thinning {
  readonly source: Source;
  readonly header: CloudHeader;
  readonly settings: Settings;
  readonly storage: Storage;
  readonly pool: Engine["pool"];
  readonly context: RunContext;
  readonly progress: RunProgress;
  readonly watch?: InputWatch;
  /** The bytes that the process must stay within. Arrays thinned in memory have no such bound. */
  readonly memoryBound?: number;
  /** Small blocks let a test put many borders in a small cloud. */
  readonly blockPoints?: number;
}

const MOST_JOBS_IN_MESSAGE = 8;

/** Starts the run's workers, which load their code while the store opens. */
export function startWorkers(threads: number, context: RunContext): Engine["pool"] {
  const pool = new WorkerPool(jobs, threads, context.signal, {
    mostInMessage: MOST_JOBS_IN_MESSAGE,
  });
  context.defer(() => pool[Symbol.dispose]());
  pool.startAll();
  return pool;
}

export async function thinSource(thinning: Thinning): Promise<Outcome> {
  return await run(await createEngine(thinning), thinning.storage.saved);
}

export async function createEngine(thinning: Thinning): Promise<Engine> {
  const { source, header, storage, pool, context, progress, watch } = thinning;
  const settings = storage.settings ?? thinning.settings;
  const { normals, color_sigma, weight, k, buffer } = settings;
  const terms = {
    normals,
    color: color_sigma !== undefined,
    weight: weight !== undefined,
    ...settings.prefer !== undefined && { preferred: true },
  };
  // A run goes on measuring as it began, since its pages hold measured positions.
  const metric = storage.saved
    ? storage.saved.plan.reading.metric
    : await metricOf(header.crs, settings.distance === "2d");
  const layouts = source.extents.map(({ layout }) => measuredLayout(layout, metric));
  const format = rowFormatFor(layouts, traitPlaces(terms).width);
  return {
    source,
    dimensions: header.dimensions,
    crs: header.crs?.text,
    metric,
    settings,
    model: { format, terms, k, buffer },
    blockPoints: thinning.blockPoints ?? BLOCK_POINTS,
    store: storage.store,
    history: storage.history,
    pool,
    context,
    progress,
    async save(state: RunState): Promise<void> {
      if (!storage.save) return;
      // A round read from an input that changed must never be saved.
      watch?.check();
      await storage.save(state);
    },
    async stayAlert(): Promise<void> {
      await stayResponsive(context.signal);
      watch?.glance();
      if (thinning.memoryBound) await collectIfNear(thinning.memoryBound);
    },
  };
}
