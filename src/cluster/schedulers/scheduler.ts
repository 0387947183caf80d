/** Sees a step through on any scheduler. A task is judged by the units that are done, not by its exit. */
import { attempt, PoissonDiskError } from "../../cloud/errors.ts";
import { untilAborted } from "../../cloud/file_io.ts";
import type { WorkFolder } from "../work/folder.ts";

/** The `count` tasks of a step. */
export interface TaskArray {
  readonly work: WorkFolder;
  readonly step: string;
  readonly count: number;
}

export interface Scheduler {
  /** How many tasks a step gets, if the user does not say. */
  readonly usualTasks: number;
  start(array: TaskArray, tasks: readonly number[]): Promise<void>;
  /**
   * The tasks that were started since `cancel`, and that wait or run; some may have ended lately.
   * `isEnding` says that all their work is done, so that they are about to end.
   */
  active(isEnding?: boolean): Promise<Set<number>>;
  /** Resolves when it is worth looking again. */
  pause(): Promise<void>;
  logOf(array: TaskArray, task: number): string;
  /** Leaves no task waiting or running. It does not throw. */
  cancel(): Promise<void>;
}

/** A task may end this often in a row without finishing a unit. */
const MOST_TRIES = 5;
/** Tasks whose work is done get this long to end by themselves. One on a lost node never does. */
const GRACE_MILLISECONDS = 10_000;

// deno-lint-ignore no-control-regex -- Deno colours its own errors
const COLOURS = /\x1b\[[\d;]*m/g;

export async function seeThrough(
  scheduler: Scheduler,
  array: TaskArray,
  units: number,
  signal: AbortSignal,
  onProgress: (done: number) => void,
): Promise<void> {
  const { work, step, count } = array;
  const started = new Map<number, { left: number; failures: number }>();
  try {
    while (true) {
      signal.throwIfAborted();
      // In this order, so that a task which ends in between does not seem to have failed.
      const active = await scheduler.active(), missing = work.missingUnits(step, units);
      onProgress(units - missing.length);
      if (missing.length === 0) break;
      const idle = [...Map.groupBy(missing, (unit) => unit % count)].filter(([task]) =>
        !active.has(task)
      );
      for (const [task, { length: left }] of idle) {
        const before = started.get(task);
        const failures = before?.left === left ? before.failures + 1 : 0;
        signal.throwIfAborted();
        if (failures === MOST_TRIES) throw failureOf(scheduler.logOf(array, task), step, task);
        started.set(task, { left, failures });
      }
      if (idle.length > 0) {
        await scheduler.start(
          array,
          idle.map(([task]) => task).sort((a, b) => a - b),
        );
      }
      await untilAborted(scheduler.pause(), signal);
    }
    const end = performance.now() + GRACE_MILLISECONDS;
    while ((await scheduler.active(true)).size > 0 && performance.now() < end) {
      await untilAborted(scheduler.pause(), signal);
    }
  } finally {
    await scheduler.cancel();
  }
}

function failureOf(log: string, step: string, task: number): PoissonDiskError {
  const text = attempt(() => Deno.readTextFileSync(log));
  const lines = text?.replaceAll(COLOURS, "").split("\n").filter((line) => /^\S/.test(line)) ?? [];
  const told = lines.findLast((line) => /^(poissondisk|error|slurmstepd)\b/.test(line)) ??
    lines.at(-1);
  const cause = told?.replace(/^poissondisk: /, "") ??
    (text === undefined ? "it left no log; do all nodes see the work folder?" : "it was killed");
  return new PoissonDiskError(
    `task ${task} of step ${step} failed ${MOST_TRIES} times: ${cause}; its log is ${log}`,
  );
}

/** The command of one task, but for its last two words: its number, and `count`. */
export function taskCommand({ work, step }: TaskArray): string[] {
  const permissions = ["read", "write", "ffi", "env", "sys"].map((name) => `--allow-${name}`);
  const module = new URL("../../../mod.ts", import.meta.url);
  const imports = module.protocol === "file:" ? [] : [`--allow-import=${module.host}`];
  const script = Deno.build.standalone ? [] : ["run", ...permissions, ...imports, module.href];
  return [Deno.execPath(), ...script, "task", work.path, step];
}

/** Words as one line for `sh`, in which none has a meaning, not even a line break. */
export function shellLine(words: readonly string[]): string {
  const quoted = (word: string): string =>
    `'${word.replaceAll("'", `'\\''`)}'`.replaceAll("\n", `'"$lf"'`).replaceAll("\r", `'"$cr"'`);
  const line = words.map((word) => /^[\w/.:=@-]+$/.test(word) ? word : quoted(word)).join(" ");
  return words.some((word) => /[\n\r]/.test(word)) ? LINE_BREAKS + line : line;
}

/** Sets `lf` and `cr`. The shell would strip a line feed that ended the output of printf. */
const LINE_BREAKS = "lf=$(printf '\\n.'); lf=${lf%.}; cr=$(printf '\\r'); ";

/** Throws as soon as `signal` stops the run. */
export async function sleep(milliseconds: number, signal?: AbortSignal): Promise<void> {
  const { promise, resolve } = Promise.withResolvers<void>();
  const timer = setTimeout(resolve, milliseconds);
  await untilAborted(promise, signal).finally(() => clearTimeout(timer));
}
