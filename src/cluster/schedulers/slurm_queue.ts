/** Watches the jobs of one step, and asks the controller seldom. */
import type { RunContext } from "../../cloud/context.ts";
import { causeOf, PoissonDiskError } from "../../cloud/errors.ts";
import { sleep } from "./scheduler.ts";
import type { SlurmCommand } from "./slurm_command.ts";
import { outlookOf, warningOf } from "./slurm_reasons.ts";

/** In milliseconds. */
export const PACE = {
  /** Between looks at the work folder. */
  leastPause: 250,
  mostPause: 15_000,
  /** Between readings of the queue, which is a tenth of the time that the step has taken. */
  leastPoll: 10_000,
  mostPoll: 120_000,
  /** The same for the few seconds in which tasks whose work is done come to their end. */
  endingPoll: 2000,
  /** How long a reason that may clear by itself is borne. */
  doubtful: 600_000,
  /** A controller that does not answer for this long is given up. */
  patience: 600_000,
};
export type Pace = typeof PACE;

const POLL_SHARE = 0.1;
const ENDED =
  /^(COMPLET|CANCELLED|FAILED|TIMEOUT|NODE_FAIL|PREEMPTED|BOOT_FAIL|DEADLINE|OUT_OF_MEM)/;

interface Entry {
  readonly job: string;
  readonly index: string;
  readonly state: string;
  readonly reason: string;
}

export class SlurmQueue {
  /** By job that has not ended: the number of the task at its index 0. */
  readonly #offsets = new Map<string, number>();
  /** By reason: since when nothing has run, and some task has waited for it. */
  #blockedSince = new Map<string, number>();
  #active = new Set<number>();
  #since?: number;
  #lastPoll = 0;
  /** After an sbatch that went unanswered, a job may appear whose number we were never told. */
  #expectsUnknown = false;

  constructor(
    private readonly name: string,
    private readonly context: RunContext,
    private readonly command: SlurmCommand,
    private readonly pace: Pace,
  ) {}

  /** The milliseconds since the step's first job. */
  get age(): number {
    return performance.now() - (this.#since ?? performance.now());
  }

  add(job: string, offset: number, tasks: readonly number[]): void {
    this.#offsets.set(job, offset);
    this.#active = this.#active.union(new Set(tasks));
    this.#since ??= this.#lastPoll = performance.now();
  }

  clear(): void {
    this.#offsets.clear();
    this.#blockedSince.clear();
    [this.#active, this.#since, this.#expectsUnknown] = [new Set(), undefined, false];
  }

  /** As of the last reading, which it repeats when that is due. Throws if the tasks cannot start. */
  async active(isEnding: boolean): Promise<Set<number>> {
    const { leastPoll, mostPoll, endingPoll } = this.pace;
    const usual = Math.min(mostPoll, Math.max(leastPoll, POLL_SHARE * this.age));
    const isDue = performance.now() - this.#lastPoll >= (isEnding ? endingPoll : usual);
    if (!isDue || this.#offsets.size === 0) return this.#active;
    const entries = await this.#read(), known = entries.filter(({ job }) => this.#offsets.has(job));
    this.#judge(known);
    const stuck = known.filter(({ reason }) => outlookOf(reason) === "relaunch");
    const unwanted = [
      ...stuck.map(({ job, index }) => `${job}_${index}`),
      ...new Set(entries.map(({ job }) => job).filter((job) => !this.#offsets.has(job))),
    ];
    if (unwanted.length > 0) await this.#patiently(() => this.command("scancel", unwanted));
    const live = new Set(known).difference(new Set(stuck)).values().toArray();
    this.#active = new Set(live.map(({ job, index }) => this.#offsets.get(job)! + Number(index)));
    const liveJobs = new Set(live.map(({ job }) => job));
    for (const job of this.#offsets.keys()) if (!liveJobs.has(job)) this.#offsets.delete(job);
    return this.#active;
  }

  /** A job of this run that waits or runs, and was never added. */
  async unknownJob(): Promise<string | undefined> {
    this.#expectsUnknown = true;
    return (await this.#read()).find(({ job }) => !this.#offsets.has(job))?.job;
  }

  /** A reason ends the run only if it lasts, and nothing runs: a job may have several partitions. */
  #judge(entries: readonly Entry[]): void {
    const waiting = entries.filter(({ state }) => !/^(RUNNING|CONFIGURING)/.test(state));
    // After a comma come the names of nodes, which change.
    const reasons = new Set(
      waiting.map(({ state, reason }) =>
        state === "PENDING" || reason !== "None" ? reason.split(",")[0] : state
      ),
    );
    const before = this.#blockedSince, now = performance.now();
    this.#blockedSince = new Map();
    for (const reason of reasons) {
      const outlook = outlookOf(reason), since = before.get(reason);
      if (outlook !== "usual") this.context.warn(warningOf(reason, this.name));
      if (waiting.length < entries.length) continue;
      this.#blockedSince.set(reason, since ?? now);
      if (since === undefined) continue;
      if (outlook === "hopeless" || (outlook === "doubtful" && now - since >= this.pace.doubtful)) {
        throw new PoissonDiskError(
          `Slurm will not start the tasks, for the reason ${reason}; ` +
            "change the arguments for sbatch, and resume the run",
        );
      }
    }
  }

  /** The run's tasks that have not ended. `--me` spares the controller from listing everyone's. */
  async #read(): Promise<Entry[]> {
    const jobs = this.#expectsUnknown ? [] : [`--jobs=${[...this.#offsets.keys()]}`];
    const form = ["--noheader", "--all", "--array", "--states=all", "--format=%F|%K|%T|%r"];
    const text = await this.#patiently(() =>
      this.command("squeue", [...form, "--me", `--name=${this.name}`, ...jobs])
    );
    this.#lastPoll = performance.now();
    return text.split("\n").map((line) => line.trim().split("|"))
      .map(([job, index, state, reason]) => ({ job, index, state, reason }))
      .filter(({ state, reason }) => reason !== undefined && !ENDED.test(state));
  }

  async #patiently(ask: () => Promise<string>): Promise<string> {
    const { signal } = this.context, end = performance.now() + this.pace.patience;
    while (true) {
      try {
        return await ask();
      } catch (error) {
        // The controller forgets a job some minutes after its end.
        if (/invalid job id/i.test(causeOf(error))) return "";
        signal.throwIfAborted();
        if (performance.now() > end) throw error;
        this.context.warn(`${causeOf(error)}; trying again`);
      }
      await sleep(this.pace.leastPoll, signal);
    }
  }
}
