/** Runs the thinning of a source in any store. */
import type { PointBatch } from "../cloud/batch.ts";
import type { CloudHeader } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import { stayResponsive } from "../cloud/file_io.ts";
import { traitPlaces } from "../kernel/cost_terms.ts";
import type { History } from "../store/history.ts";
import type { Store } from "../store/store.ts";
import { collectIfNear } from "../workers/garbage.ts";
import { WorkerPool } from "../workers/pool.ts";
import { BLOCK_POINTS } from "./blocks/block.ts";
import { rowFormatFor } from "./blocks/rows.ts";
import { emitRecords } from "./emit.ts";
import type { Engine } from "./engine.ts";
import { jobs } from "./jobs/worker.ts";
import type { Settings } from "./options.ts";
import type { RunProgress } from "./progress.ts";
import { orderProgressively } from "./progressive.ts";
import { advance, pagesInUse, type RunState, type SaveState } from "./run.ts";
import type { InputWatch } from "./source/input_watch.ts";
import type { Source } from "./source/pieces.ts";
import { summarise, type ThinSummary } from "./summary.ts";

export interface Storage {
  readonly store: Store;
  /** The rest are for a kept store. */
  readonly history?: History;
  readonly saved?: RunState;
  readonly save?: SaveState;
}

export interface Decimation {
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

export interface Decimated {
  readonly summary: ThinSummary;
  /** Reads the source again. Absent if the run paused. */
  readonly records?: () => AsyncIterable<PointBatch>;
}

/** Starts the run's workers, which load their code while the store opens. */
export function startWorkers(threads: number, context: RunContext): Engine["pool"] {
  const pool = new WorkerPool(jobs, threads, context.signal);
  context.defer(() => pool[Symbol.dispose]());
  pool.startAll();
  return pool;
}

export async function decimate(run: Decimation): Promise<Decimated> {
  const { source, header, settings, storage, pool, context, progress, watch } = run;
  const { normals, color_sigma, weight, k, buffer } = settings;
  const terms = { normals, color: color_sigma !== undefined, weight: weight !== undefined };
  const format = rowFormatFor(source.runs.map(({ layout }) => layout), traitPlaces(terms).width);
  const engine: Engine = {
    source,
    dimensions: header.dimensions,
    crs: header.crs?.text,
    settings,
    model: { format, terms, k, buffer },
    blockPoints: run.blockPoints ?? BLOCK_POINTS,
    store: storage.store,
    history: storage.history,
    pool,
    context,
    progress,
    async stayAlert(): Promise<void> {
      await stayResponsive(context.signal);
      watch?.glance();
      if (run.memoryBound) await collectIfNear(run.memoryBound);
    },
  };
  // A round read from an input that changed must never be saved.
  const save = storage.save && ((state: RunState): Promise<void> => {
    watch?.check();
    return storage.save!(state);
  });
  const state = await advance(engine, storage.saved, save);
  const summary = await summarise(engine, state);
  if (summary.paused) return { summary };
  if (settings.order === "progressive") {
    await orderProgressively(engine, state.plan, state.parts, pagesInUse(state));
  }
  return { summary, records: () => emitRecords(engine, state) };
}
