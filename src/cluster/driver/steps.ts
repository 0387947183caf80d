/**
 * The steps of a run, as its driver sees them. The driver keeps no state: when it resumes it goes
 * through the run from the start, and finds most steps done.
 */
import type { RunContext, RunLimits } from "../../cloud/context.ts";
import { fileError } from "../../cloud/errors.ts";
import type { Phase } from "../../decimate/passes/pass.ts";
import { RunProgress } from "../../decimate/progress.ts";
import { exists } from "../../delivery/glob.ts";
import {
  type Done,
  doUnits,
  type Kind,
  type OrdersOf,
  type ResultOf,
  type StepFile,
} from "../tasks/run_task.ts";
import type { Shares } from "../tasks/task.ts";
import { loadValue, saveValue, type WorkFolder } from "../work/folder.ts";
import type { Job } from "../work/job.ts";

/** Has the missing units of a step done, and tells how many are done meanwhile. */
export type StepRunner = (
  step: string,
  units: number,
  onProgress: (done: number) => void,
) => Promise<void>;

export interface StepPlan {
  /** The last part of its folder's name. */
  readonly name: string;
  readonly units: number;
  readonly phase: Phase;
  /** Whether the driver does it, since a queue would take longer than the work. */
  readonly isDoneHere?: boolean;
}

export interface FinishedStep<Result> {
  readonly name: string;
  /** By unit, read one at a time. */
  results(): IteratorObject<Result>;
}

/** What the driver does itself takes so little, since it may run on a login node. */
export const DRIVER_LIMITS: RunLimits = { threads: 1, memory: 256e6 };

export class Steps {
  shares: Shares = { firstIds: [] };
  readonly #progress: RunProgress;
  #scheduled = 0;
  #doneHere = 0;

  constructor(
    readonly work: WorkFolder,
    readonly job: Job,
    readonly context: RunContext,
    private readonly runner: StepRunner,
  ) {
    this.#progress = new RunProgress(context);
  }

  async run<K extends Kind>(
    kind: K,
    { units, phase, isDoneHere, ...plan }: StepPlan,
    orders: OrdersOf<K>,
  ): Promise<FinishedStep<ResultOf<K>>> {
    const { work, job, context, context: { signal }, shares } = this;
    const name = isDoneHere
      ? this.#nameHere(plan.name)
      : `${twoDigits(++this.#scheduled)}-${plan.name}`;
    try {
      Deno.mkdirSync(work.pathOf(name, "logs"), { recursive: true });
    } catch (error) {
      throw fileError("write", work.pathOf(name), error);
    }
    saveValue(work.pathOf(name, "step"), { kind, units, orders, shares } satisfies StepFile);
    if (isDoneHere) await doUnits(work, job, name, [0, 1], { ...DRIVER_LIMITS, signal });
    else {
      this.#progress.begin(
        `${phase.name} (step ${this.#scheduled})`,
        Math.min(0.3, phase.share),
        units,
      );
      await this.runner(name, units, (done) => this.#progress.reach(done));
    }
    work.removeFiles(name, "partial");
    const read = (unit: number): Done<ResultOf<K>> => loadValue(work.unitPath(name, unit, "done"));
    for (const unit of Array(units).keys()) {
      read(unit).warnings.forEach((message) => context.warn(message));
    }
    return { name, results: () => Array(units).keys().map((unit) => read(unit).result) };
  }

  /** A decision that takes some reading, which a resumed run need not repeat. */
  async remember<Value>(name: string, decide: () => Promise<Value> | Value): Promise<Value> {
    const path = this.work.pathOf(this.#nameHere(name));
    if (!exists(path)) saveValue(path, await decide());
    return loadValue(path);
  }

  #nameHere(name: string): string {
    return `driver-${twoDigits(++this.#doneHere)}-${name}`;
  }
}

function twoDigits(number: number): string {
  return String(number).padStart(2, "0");
}
