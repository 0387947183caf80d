/** What the phases of a run work with: the source, the store and the workers. */
import type { RunContext } from "../cloud/context.ts";
import type { Dimension } from "../cloud/dimensions.ts";
import type { History } from "../store/history.ts";
import type { Store } from "../store/store.ts";
import type { WorkerPool } from "../workers/pool.ts";
import type { Block } from "./blocks/block.ts";
import type { Model } from "./blocks/neighbourhood.ts";
import type { Settings } from "./options.ts";
import type { RunProgress } from "./progress.ts";
import type { Metric } from "./source/metric.ts";
import type { Source } from "./source/pieces.ts";
import type { RunState } from "./state.ts";
import type { jobs } from "./worker.ts";

export interface Engine {
  readonly source: Source;
  readonly dimensions: readonly Dimension[];
  readonly crs?: string;
  readonly metric?: Metric;
  readonly settings: Settings;
  readonly model: Model;
  readonly blockPoints: number;
  readonly store: Store;
  /** Present when the store is kept. */
  readonly history?: History;
  readonly pool: WorkerPool<typeof jobs.handlers>;
  readonly context: RunContext;
  readonly progress: RunProgress;
  /** Saves a state, and the history that led to it, if the store is kept. */
  save(state: RunState): Promise<void>;
  /** Awaited between jobs. Throws if the run was stopped or an input has changed. */
  stayAlert(): Promise<void>;
  /** In a cluster's driver, by pass: what has the pass done by a task for each region. */
  readonly standIns?: ReadonlyMap<unknown, unknown>;
  /** In a cluster's task: other regions' blocks, which serve as rims only. */
  readonly borrowed?: readonly Block[];
}

/**
 * Runs a *pass*: a function that visits the points. What lies between passes decides from counts
 * alone, so a cluster's driver runs that unchanged, with one `Page` standing for each list of them.
 */
export function runPass<Rest extends unknown[], Result>(
  engine: Engine,
  pass: (engine: Engine, ...rest: Rest) => Result,
  ...rest: Rest
): Result {
  return (engine.standIns?.get(pass) as typeof pass | undefined ?? pass)(engine, ...rest);
}
