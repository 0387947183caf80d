/** What the steps of a run share. */
import type { RunContext } from "../cloud/context.ts";
import type { Dimension } from "../cloud/dimensions.ts";
import type { History } from "../store/history.ts";
import type { Store } from "../store/store.ts";
import type { WorkerPool } from "../workers/pool.ts";
import type { Model } from "./jobs/neighbourhood.ts";
import type { jobs } from "./jobs/worker.ts";
import type { Settings } from "./options.ts";
import type { RunProgress } from "./progress.ts";
import type { Source } from "./source/pieces.ts";

export interface Engine {
  readonly source: Source;
  readonly dimensions: readonly Dimension[];
  readonly crs?: string;
  readonly settings: Settings;
  readonly model: Model;
  readonly blockPoints: number;
  readonly store: Store;
  /** Present when the store is kept. */
  readonly history?: History;
  readonly pool: WorkerPool<typeof jobs.handlers>;
  readonly context: RunContext;
  readonly progress: RunProgress;
  /** Awaited between jobs. Throws if the run was stopped or an input has changed. */
  stayAlert(): Promise<void>;
}
