/** A *task*: one process that does some of a step's units. */
import { RunContext, type RunHooks } from "../../cloud/context.ts";
import { attempt, UsageError } from "../../cloud/errors.ts";
import { loadValue, saveValue, WorkFolder } from "../work/folder.ts";
import { loadJob } from "../work/job.ts";
import { type Findings, Workshop } from "./workshop.ts";

/** By the kind of step, the module that has a function of that name for one unit. */
const MODULES = {
  survey: () => import("./reading.ts"),
  census: () => import("./reading.ts"),
  deal: () => import("./reading.ts"),
  digest: () => import("./noise.ts"),
  strays: () => import("./noise.ts"),
  sort: () => import("./ingest.ts"),
  page: () => import("./ingest.ts"),
  normals: () => import("./ingest.ts"),
  pilots: () => import("./ingest.ts"),
  darts: () => import("./turns.ts"),
  settle: () => import("./turns.ts"),
  costs: () => import("./rounds.ts"),
  remove: () => import("./rounds.ts"),
  prefer: () => import("./prefer.ts"),
  rank: () => import("./prefer.ts"),
  fill: () => import("./fill.ts"),
  list: () => import("./kept_ids.ts"),
  write: () => import("./output.ts"),
  index: () => import("./output.ts"),
  select: () => import("./output.ts"),
  join: () => import("./output.ts"),
  source: () => import("./tables.ts"),
  final: () => import("./tables.ts"),
  alive: () => import("./tables.ts"),
};

type UnitWork<Orders = never, Result = unknown> = (
  shop: Workshop,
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
  readonly findings: Findings;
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
  const exists = (path: string): boolean => attempt(() => Deno.statSync(path)) !== undefined;
  if (!exists(work.pathOf(step, "step"))) throw new UsageError(`${work.path} has no step ${step}`);
  const { kind, units, orders, findings } = loadValue<StepFile>(work.pathOf(step, "step"));
  const doUnit = (await MODULES[kind]() as unknown as Record<Kind, UnitWork<unknown>>)[kind];
  const warnings: string[] = [];
  const { threads, memory, temp_dir: tempDir } = job.settings;
  const onWarning = (message: string): void => void warnings.push(message);
  await using context = new RunContext({ signal, threads, memory, tempDir, onWarning });
  const shop = await Workshop.open(work, job, step, findings, context);
  let done = 0;
  for (let unit = task; unit < units; unit += count) {
    if (exists(shop.pathOf(unit, "done"))) continue;
    const result = await doUnit(shop, unit, orders);
    saveValue(
      shop.pathOf(unit, "done"),
      { result, warnings: warnings.splice(0) } satisfies Done<unknown>,
    );
    await shop.clear();
    done++;
  }
  return done;
}
