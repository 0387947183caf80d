/** Submits tasks to Slurm as job arrays. It needs no accounting: only sbatch, squeue, scancel and scontrol. */
import type { RunContext } from "../../cloud/context.ts";
import { causeOf, PoissonDiskError } from "../../cloud/errors.ts";
import { type Scheduler, shellLine, sleep, type TaskArray, taskCommand } from "./scheduler.ts";
import { runCommand, type SlurmCommand, wentUnanswered } from "./slurm_command.ts";
import { PACE, type Pace, SlurmQueue } from "./slurm_queue.ts";

export type { SlurmCommand };

const USUAL_TASKS = 256;
/** Of the time that a step has taken so far. */
const PAUSE_SHARE = 0.05;
const MOST_SUBMISSIONS = 6;

export interface SlurmSettings {
  /** Of all the run's jobs. */
  readonly name: string;
  readonly sbatch: readonly string[];
  readonly threads?: number;
  readonly arraySize: number;
}

export class SlurmScheduler implements Scheduler {
  readonly usualTasks = USUAL_TASKS;
  readonly #queue: SlurmQueue;
  /** Also before any is known: an earlier driver, or an sbatch that was interrupted, may have left some. */
  #mayHaveJobs = true;

  constructor(
    private readonly settings: SlurmSettings,
    private readonly context: RunContext,
    private readonly command: SlurmCommand = runCommand,
    private readonly pace: Pace = PACE,
  ) {
    this.#queue = new SlurmQueue(settings.name, context, command, pace);
  }

  /** The most tasks in one array. It throws if there is no Slurm to ask. */
  static async arraySize(command = runCommand): Promise<number> {
    const config = await command("scontrol", ["show", "config"]);
    const limits = [/^MaxArraySize\s*=\s*(\d+)/m, /\bmax_array_tasks=(\d+)/]
      .map((pattern) => Number(pattern.exec(config)?.[1] ?? Infinity));
    if (limits.includes(0)) {
      throw new PoissonDiskError("this Slurm allows no job arrays (MaxArraySize)");
    }
    return Math.min(...limits, 100_000);
  }

  async start(array: TaskArray, tasks: readonly number[]): Promise<void> {
    const { name, sbatch, threads, arraySize } = this.settings;
    this.#mayHaveJobs = true;
    for (const [offset, some] of Map.groupBy(tasks, (task) => task - task % arraySize)) {
      const script = `#!/bin/sh\n${shellLine(["exec", ...taskCommand(array)])} ` +
        `"$((SLURM_ARRAY_TASK_ID + ${offset}))" ${array.count}\n`;
      const logs = array.work.pathOf(array.step, "logs").replaceAll("%", "%%");
      const job = await this.#submit([
        "--requeue",
        ...threads === undefined ? [] : [`--cpus-per-task=${threads}`],
        `--comment=${array.step}`,
        ...sbatch,
        "--parsable",
        `--job-name=${name}`,
        `--array=${asRanges(some.map((task) => task - offset))}`,
        `--chdir=${array.work.path}`,
        `--output=${logs}/${logName(offset, "%a")}`,
        "--open-mode=append",
      ], script);
      this.#queue.add(job, offset, some);
    }
  }

  active(isEnding = false): Promise<Set<number>> {
    return this.#queue.active(isEnding);
  }

  /** This paces the looks at the work folder. The queue is read far less often. */
  pause(): Promise<void> {
    const { leastPause, mostPause } = this.pace;
    return sleep(Math.min(mostPause, Math.max(leastPause, PAUSE_SHARE * this.#queue.age)));
  }

  logOf({ work, step }: TaskArray, task: number): string {
    const index = task % this.settings.arraySize;
    return work.pathOf(step, "logs", logName(task - index, String(index)));
  }

  async cancel(): Promise<void> {
    if (!this.#mayHaveJobs) return;
    this.#queue.clear();
    this.#mayHaveJobs = false;
    const byName = `--name=${this.settings.name}`;
    await this.command("scancel", [byName]).catch((error) =>
      this.context.warn(`${causeOf(error)}; end the run's jobs with: scancel ${byName}`)
    );
  }

  /** Returns the job's number. A controller that gave no answer may have taken the job all the same. */
  async #submit(args: readonly string[], script: string): Promise<string> {
    for (let tries = 1;; tries++) {
      try {
        const answer = await this.command("sbatch", args, script);
        const job = /^(\d+)(;.*)?$/m.exec(answer)?.[1];
        if (job) return job;
        throw new PoissonDiskError(`sbatch gave no job number, but said: ${answer.trim()}`);
      } catch (error) {
        if (!wentUnanswered(error) || tries === MOST_SUBMISSIONS) throw error;
        this.context.warn(`${causeOf(error)}; trying again`);
      }
      await sleep(this.pace.leastPoll * 2 ** (tries - 1), this.context.signal);
      const taken = await this.#queue.unknownJob();
      if (taken !== undefined) return taken;
    }
  }
}

function logName(offset: number, index: string): string {
  return offset === 0 ? `${index}.log` : `${offset}+${index}.log`;
}

/** Rising numbers as `0-4,7`. */
function asRanges(numbers: readonly number[]): string {
  return numbers.map((number, at) => {
    const [follows, isFollowed] = [numbers[at - 1] === number - 1, numbers[at + 1] === number + 1];
    return follows ? isFollowed ? "" : `-${number}` : `,${number}`;
  }).join("").slice(1);
}
