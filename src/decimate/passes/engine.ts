/** What one process works with: a store, and workers that run jobs. */
import type { RunContext } from "../../cloud/context.ts";
import { withScratch } from "../../kernel/scratch.ts";
import type { History } from "../../store/history.ts";
import type { Store } from "../../store/store.ts";
import type { Handlers, WorkerPool } from "../../workers/pool.ts";
import type { RunProgress } from "../progress.ts";

export interface Engine {
  readonly blockPoints: number;
  readonly store: Store;
  /** Present when the store is kept. */
  readonly history?: History;
  readonly pool: WorkerPool<Handlers>;
  readonly context: RunContext;
  readonly progress: RunProgress;
  /** Awaited between jobs. Throws if the run was stopped or an input has changed. */
  stayAlert(): Promise<void>;
}

/** Every job that was defined, by its name. A worker loads the same modules, so it has the same. */
export const JOBS: Handlers = {};

/**
 * Makes a function that any thread can run. A *job* is a pure function of its task, and may use
 * scratch memory. Typed arrays in the task and the result are moved, not copied.
 */
export function defineJob<Task, Result>(
  job: (task: Task) => Result,
  name = job.name,
): (engine: Engine, task: Task) => Promise<Result> {
  if (name in JOBS) throw new Error(`two jobs are named ${name}`);
  JOBS[name] = (task: Task): Result => withScratch(() => job(task));
  return ({ pool }, task) => pool.run(name, task as never) as Promise<Result>;
}
