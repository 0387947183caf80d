/** A *task*: one process that does some of a step's units. */
import { RunContext, type RunHooks, type RunLimits } from "../../cloud/context.ts";
import { UsageError } from "../../cloud/errors.ts";
import { exists } from "../../delivery/glob.ts";
import { loadValue, saveValue, WorkFolder } from "../work/folder.ts";
import { type Job, loadJob } from "../work/job.ts";
import { type Shares, Task } from "./task.ts";

/** By the kind of step, the module that has a function of that name for one unit. */
const MODULES = {
  readShare: () => import("./share_source.ts"),
  deal: () => import("./deal.ts"),
  passOverRegion: () => import("./region.ts"),
  sendIds: () => import("./send_ids.ts"),
  write: () => import("./output.ts"),
  index: () => import("./output.ts"),
  select: () => import("./output.ts"),
  join: () => import("./output.ts"),
};

type UnitWork<Orders = never, Result = unknown> = (
  task: Task,
  unit: number,
  orders: Orders,
) => Promise<Result>;

export type Kind = keyof typeof MODULES;
type WorkOf<K extends Kind> = Awaited<ReturnType<typeof MODULES[K]>> extends
  Record<K, infer Work extends UnitWork> ? Work : never;
export type OrdersOf<K extends Kind> = Parameters<WorkOf<K>>[2];
export type ResultOf<K extends Kind> = Awaited<ReturnType<WorkOf<K>>>;

/** The file `step` in a step's folder. */
export interface StepFile {
  readonly kind: Kind;
  readonly units: number;
  readonly orders: unknown;
  readonly shares: Shares;
}

/** A unit's file `done`. */
export interface Done<Result> {
  readonly result: Result;
  readonly warnings: readonly string[];
}

/** Does every `count`-th unit from the `task`-th on, unless it is done. Returns how many it did. */
export async function runTask(
  folder: string,
  step: string,
  task: number,
  count: number,
  { signal }: RunHooks = {},
): Promise<number> {
  const work = new WorkFolder(folder), job = loadJob(work);
  if (!exists(work.pathOf(step, "step"))) throw new UsageError(`${work.path} has no step ${step}`);
  const { threads, memory } = job.settings;
  return await doUnits(work, job, step, [task, count], { signal, threads, memory });
}

export async function doUnits(
  work: WorkFolder,
  job: Job,
  step: string,
  [first, stride]: [number, number],
  limits: RunLimits & Pick<RunHooks, "signal">,
): Promise<number> {
  const { kind, units, orders, shares } = loadValue<StepFile>(work.pathOf(step, "step"));
  const doUnit = (await MODULES[kind]() as unknown as Record<Kind, UnitWork<unknown>>)[kind];
  const warnings: string[] = [];
  const onWarning = (message: string): void => void warnings.push(message);
  await using context = new RunContext({ ...limits, tempDir: job.settings.temp_dir, onWarning });
  const task = new Task(work, job, step, shares, context);
  let done = 0;
  for (let unit = first; unit < units; unit += stride) {
    if (exists(task.pathOf(unit, "done"))) continue;
    const result = await doUnit(task, unit, orders);
    const file: Done<unknown> = { result, warnings: warnings.splice(0) };
    saveValue(task.pathOf(unit, "done"), file);
    await task.clear();
    done++;
  }
  return done;
}
