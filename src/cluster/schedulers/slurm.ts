/** Submits tasks to Slurm as job arrays. It needs no accounting: only sbatch, squeue, scancel and scontrol. */
import type { RunContext } from "../../cloud/context.ts";
import { causeOf, PoissonDiskError } from "../../cloud/errors.ts";
import { type Scheduler, shellLine, sleep, type TaskArray, taskCommand } from "./scheduler.ts";

const USUAL_TASKS = 256;
/** The controller is asked ever less often as a step goes on. */
const LEAST_PAUSE = 250, MOST_PAUSE = 15_000, PAUSE_SHARE = 0.05;
/** A controller that does not answer for this long is given up. */
const PATIENCE_MILLISECONDS = 600_000;
const ENDED =
  /^(COMPLET|CANCELLED|FAILED|TIMEOUT|NODE_FAIL|PREEMPTED|BOOT_FAIL|DEADLINE|OUT_OF_MEM)/;
/** Slurm holds a job that a node failed to launch, and would never start it again. */
const STUCK = /launch failed|JobHoldMaxRequeue/i;
const NEVER_STARTS =
  /^(Partition(Time|Node)Limit|PartitionConfig|BadConstraints|Invalid|\w+PerJob)/;

/** Runs one of Slurm's commands and gives its output. */
export type SlurmCommand = (
  program: string,
  args: readonly string[],
  input?: string,
) => Promise<string>;

export interface SlurmSettings {
  /** Of all the run's jobs. */
  readonly name: string;
  readonly sbatch: readonly string[];
  readonly threads?: number;
  readonly arraySize: number;
}

export class SlurmScheduler implements Scheduler {
  readonly usualTasks = USUAL_TASKS;
  /** By job: the number of the task at its index 0. */
  readonly #offsets = new Map<string, number>();
  #since = performance.now();
  /** Also before any is known: an earlier driver, or an sbatch that was interrupted, may have left some. */
  #mayHaveJobs = true;

  constructor(
    private readonly settings: SlurmSettings,
    private readonly context: RunContext,
    private readonly command: SlurmCommand = runCommand,
  ) {}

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
    if (!this.#mayHaveJobs) this.#since = performance.now();
    this.#mayHaveJobs = true;
    for (const [offset, some] of Map.groupBy(tasks, (task) => task - task % arraySize)) {
      const script = `#!/bin/sh\nexec ${shellLine(taskCommand(array))} ` +
        `"$((SLURM_ARRAY_TASK_ID + ${offset}))" ${array.count}\n`;
      const logs = array.work.pathOf(array.step, "logs").replaceAll("%", "%%");
      const answer = await this.command("sbatch", [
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
      const job = /^(\d+)(;.*)?$/m.exec(answer)?.[1];
      if (!job) throw new PoissonDiskError(`sbatch gave no job number, but said: ${answer.trim()}`);
      this.#offsets.set(job, offset);
    }
  }

  async active(): Promise<Set<number>> {
    const active = new Set<number>();
    if (this.#offsets.size === 0) return active;
    for (const line of (await this.#queue()).split("\n")) {
      const [job, index, state, reason] = line.trim().split("|");
      if (!this.#offsets.has(job) || ENDED.test(state)) continue;
      if (NEVER_STARTS.test(reason)) {
        this.context.warn(`Slurm may never start job ${job}: ${reason}`);
      }
      if (STUCK.test(reason)) await this.command("scancel", [`${job}_${index}`]);
      else active.add(this.#offsets.get(job)! + Number(index));
    }
    return active;
  }

  pause(): Promise<void> {
    const share = PAUSE_SHARE * (performance.now() - this.#since);
    return sleep(Math.min(MOST_PAUSE, Math.max(LEAST_PAUSE, share)));
  }

  logOf({ work, step }: TaskArray, task: number): string {
    const index = task % this.settings.arraySize;
    return work.pathOf(step, "logs", logName(task - index, String(index)));
  }

  async cancel(): Promise<void> {
    if (!this.#mayHaveJobs) return;
    this.#offsets.clear();
    this.#mayHaveJobs = false;
    const byName = `--name=${this.settings.name}`;
    await this.command("scancel", [byName]).catch((error) =>
      this.context.warn(`${causeOf(error)}; end the run's jobs with: scancel ${byName}`)
    );
  }

  async #queue(): Promise<string> {
    const args = ["--noheader", "--all", "--array", "--states=all", "--format=%F|%K|%T|%r"];
    for (const end = performance.now() + PATIENCE_MILLISECONDS;; await this.pause()) {
      try {
        return await this.command("squeue", [...args, `--name=${this.settings.name}`]);
      } catch (error) {
        this.context.signal.throwIfAborted();
        if (performance.now() > end) throw error;
        this.context.warn(`${causeOf(error)}; trying again`);
      }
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

const runCommand: SlurmCommand = async (program, args, input = "") => {
  let child: Deno.ChildProcess;
  try {
    child = new Deno.Command(program, {
      args: [...args],
      stdin: "piped",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
  } catch (error) {
    const cause = error instanceof Deno.errors.NotFound
      ? "it is not on PATH; is this a node of the cluster?"
      : causeOf(error);
    throw new PoissonDiskError(`cannot run Slurm's ${program}: ${cause}`);
  }
  // A command that refuses its arguments reads no input, and says why below.
  await new Blob([input]).stream().pipeTo(child.stdin).catch(() => {});
  const { success, stdout, stderr } = await child.output();
  if (success) return new TextDecoder().decode(stdout);
  const said = new TextDecoder().decode(stderr).trim().split("\n");
  const cause = said.map((line) => line.replace(/^\w+: (error: )?/, "")).join("; ");
  throw new PoissonDiskError(`${program} failed: ${cause}`);
};
