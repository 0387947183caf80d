/** Starts the workers of a process, for a whole run or for a cluster's task. */
import type { RunContext } from "../../cloud/context.ts";
import { stayResponsive } from "../../cloud/file_io.ts";
import { collectIfNear } from "../../workers/garbage.ts";
import { WorkerPool } from "../../workers/pool.ts";
import type { Engine } from "../passes/engine.ts";
import { RunProgress } from "../progress.ts";
import type { InputWatch } from "../source/input_watch.ts";
import { jobs } from "../worker.ts";

const MOST_JOBS_IN_MESSAGE = 8;

export interface EngineSettings {
  readonly threads: number;
  /** Whether this thread is one of them. */
  readonly callerHelps?: boolean;
  readonly blockPoints: number;
  /** Without it, no progress is reported. */
  readonly progress?: RunProgress;
  readonly watch?: InputWatch;
  /** Whether the process must stay within the context's memory, as it need not for arrays. */
  readonly isBounded: boolean;
}

/** The workers load their code while the caller opens a store. They last as long as `context`. */
export function startEngine(
  context: RunContext,
  { threads, callerHelps, blockPoints, progress, watch, isBounded }: EngineSettings,
): Omit<Engine, "store"> {
  const pool = new WorkerPool(jobs, threads, context.signal, {
    mostInMessage: MOST_JOBS_IN_MESSAGE,
    callerHelps,
  });
  context.defer(() => pool[Symbol.dispose]());
  pool.startAll();
  return {
    blockPoints,
    pool,
    context,
    progress: progress ?? new RunProgress({ progress(): void {} }),
    async stayAlert(): Promise<void> {
      await stayResponsive(context.signal);
      watch?.glance();
      if (isBounded) await collectIfNear(context.memory);
    },
  };
}
