/** Runs tasks as processes of this machine, as many at once as it has cores and memory for. */
import { attempt } from "../../cloud/errors.ts";
import { allowanceOfProcess, defaultMemory } from "../../cloud/machine.ts";
import type { Settings } from "../../decimate/options.ts";
import { type Scheduler, type TaskArray, taskCommand } from "./scheduler.ts";

const LOOK_MILLISECONDS = 500;
/** A task that was told to stop gets this long to remove its temporary files. */
const STOP_MILLISECONDS = 5000;

export class LocalScheduler implements Scheduler {
  readonly usualTasks: number;
  readonly #waiting: { array: TaskArray; task: number }[] = [];
  readonly #running = new Map<number, { child: Deno.ChildProcess; ended: Promise<void> }>();

  constructor({ threads = 1, memory }: Settings) {
    const allowance = allowanceOfProcess();
    const affordable = allowance.memory / (memory ?? defaultMemory(allowance, threads));
    this.usualTasks = Math.max(1, Math.floor(Math.min(allowance.cores / threads, affordable)));
  }

  start(array: TaskArray, tasks: readonly number[]): Promise<void> {
    for (const task of tasks) this.#waiting.push({ array, task });
    return Promise.resolve();
  }

  active(): Promise<Set<number>> {
    return Promise.resolve(
      new Set([...this.#running.keys(), ...this.#waiting.map(({ task }) => task)]),
    );
  }

  async pause(): Promise<void> {
    while (this.#running.size < this.usualTasks && this.#waiting.length > 0) {
      const { array, task } = this.#waiting.shift()!;
      this.#spawn(array, task);
    }
    await this.#within(LOOK_MILLISECONDS, Promise.race(this.#endings()));
  }

  logOf({ work, step }: TaskArray, task: number): string {
    return work.pathOf(step, "logs", `${task}.log`);
  }

  async cancel(): Promise<void> {
    this.#waiting.length = 0;
    for (const signal of ["SIGTERM", "SIGKILL"] as const) {
      for (const { child } of this.#running.values()) attempt(() => child.kill(signal));
      await this.#within(STOP_MILLISECONDS, Promise.all(this.#endings()));
    }
  }

  #spawn(array: TaskArray, task: number): void {
    const [program, ...args] = [...taskCommand(array), String(task), String(array.count)];
    const child = new Deno.Command(program, {
      args,
      stdin: "null",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
    const ended = child.output().then(({ stdout, stderr, signal }) => {
      const note = new TextEncoder().encode(signal ? `error: it was killed by ${signal}\n` : "");
      for (const bytes of [stdout, stderr, note]) {
        attempt(() => Deno.writeFileSync(this.logOf(array, task), bytes, { append: true }));
      }
      this.#running.delete(task);
    });
    this.#running.set(task, { child, ended });
  }

  #endings(): Promise<void>[] {
    return Array.from(this.#running.values(), ({ ended }) => ended);
  }

  async #within(milliseconds: number, event: Promise<unknown>): Promise<void> {
    const { promise: timeUp, resolve } = Promise.withResolvers();
    const timer = setTimeout(resolve, milliseconds);
    await Promise.race([event, timeUp]);
    clearTimeout(timer);
  }
}
