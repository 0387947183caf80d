/**
 * The steps of a run, as its driver sees them. The driver keeps no state: when it resumes it goes
 * through the run from the start, and finds most steps done.
 */
import type { RunContext } from "../../cloud/context.ts";
import { attempt, fileError } from "../../cloud/errors.ts";
import type { Page } from "../../decimate/blocks/block.ts";
import { RunProgress } from "../../decimate/progress.ts";
import { nowhere, unite } from "../../kernel/box.ts";
import { UNKNOWN } from "../../kernel/rank.ts";
import type { Done, Kind, OrdersOf, ResultOf, StepFile } from "../tasks/run_task.ts";
import type { Findings, ListFacts, Lists } from "../tasks/workshop.ts";
import { loadValue, saveValue, type WorkFolder } from "../work/folder.ts";
import type { Job } from "../work/job.ts";

/** Has the missing units of a step done, and tells how many are done meanwhile. */
export type StepRunner = (
  step: string,
  units: number,
  onProgress: (done: number) => void,
) => Promise<void>;

export interface Step<Result> {
  readonly name: string;
  /** By unit, read one at a time. */
  results(): IteratorObject<Result>;
}

/** The share of the time left that a step is expected to take, and what a user is told of it. */
const PHASES: Record<Kind, [number, string]> = {
  survey: [0.08, "surveying"],
  census: [0.04, "surveying"],
  deal: [0.12, "reading"],
  digest: [0.08, "finding noise"],
  strays: [0.03, "finding noise"],
  sort: [0.2, "sorting"],
  page: [0.12, "sorting"],
  normals: [0.25, "estimating normals"],
  pilots: [0.03, "sizing the disks"],
  darts: [0.2, "thinning"],
  settle: [0.2, "refining"],
  costs: [0.05, "computing costs"],
  remove: [0.12, "thinning"],
  prefer: [0.3, "thinning"],
  rank: [0.1, "thinning"],
  fill: [0.6, "refining"],
  list: [0.2, "writing"],
  write: [0.9, "writing"],
  select: [0.6, "writing"],
  index: [0.9, "writing"],
  join: [0.9, "writing"],
  source: [0.2, "listing points"],
  final: [0.1, "listing points"],
  alive: [0.9, "computing costs"],
};

export class Steps {
  readonly findings: Findings = { firstIds: [], deepColorInputs: [], boxes: [] };
  /** By list: the live points in each region. */
  readonly #sizes = new Map<string, number[]>();
  readonly #progress: RunProgress;
  #count = 0;

  constructor(
    readonly work: WorkFolder,
    readonly job: Job,
    readonly context: RunContext,
    private readonly runner: StepRunner,
    private readonly prefix = "",
  ) {
    this.#progress = new RunProgress(context);
  }

  /** How many steps there have been. */
  get count(): number {
    return this.#count;
  }

  get regions(): number {
    return this.findings.boxes.length;
  }

  async run<K extends Kind>(
    kind: K,
    units: number,
    orders: OrdersOf<K>,
  ): Promise<Step<ResultOf<K>>> {
    const { work, context, findings } = this;
    const name = `${this.prefix}${String(++this.#count).padStart(2, "0")}-${kind}`;
    try {
      Deno.mkdirSync(work.pathOf(name, "logs"), { recursive: true });
    } catch (error) {
      throw fileError("write", work.pathOf(name), error);
    }
    saveValue(work.pathOf(name, "step"), { kind, units, orders, findings } satisfies StepFile);
    const [share, phase] = PHASES[kind];
    this.#progress.begin(`${phase} (step ${this.#count})`, share, units);
    await this.runner(name, units, (done) => this.#progress.reach(done));
    work.removeFiles(name, "partial");
    const read = (unit: number): Done<ResultOf<K>> => loadValue(work.unitPath(name, unit, "done"));
    for (const unit of Array(units).keys()) {
      read(unit).warnings.forEach((message) => context.warn(message));
    }
    return { name, results: () => Array(units).keys().map((unit) => read(unit).result) };
  }

  /** A decision that takes some reading, which a resumed run need not repeat. */
  async remember<Value>(name: string, decide: () => Promise<Value> | Value): Promise<Value> {
    const path = this.work.pathOf(`${String(this.#count).padStart(2, "0")}.${name}`);
    if (!attempt(() => Deno.statSync(path))) saveValue(path, await decide());
    return loadValue(path);
  }

  /** One page that stands for a list of all regions; or none, if that has no live point. */
  standIn<Name extends string>(step: Step<Record<NoInfer<Name>, ListFacts>>, list: Name): Page[] {
    const path = `${step.name}/${list}`, sizes: number[] = [];
    let live = 0, box = nowhere();
    for (const result of step.results()) {
      const facts = result[list], region = sizes.push(facts.live) - 1;
      this.findings.boxes[region] = unite(this.findings.boxes[region], facts.box);
      live += facts.live;
      box = unite(box, facts.box);
    }
    this.#sizes.set(path, sizes);
    const rows = { table: 0, blob: 0, bytes: 0 };
    return live > 0
      ? [{ path, rows, rowCount: live, live, box, highestRank: UNKNOWN, reach: 0 }]
      : [];
  }

  /** The live points that each region has in some lists. */
  sizesOf(lists: Lists): number[] {
    return this.findings.boxes.map((_, region) =>
      lists.reduce((sum, list) => sum + this.#sizes.get(list)![region], 0)
    );
  }
}

/** The lists that some pages stand for. */
export function listsOf(pages: readonly Page[]): Lists {
  return pages.map(({ path }) => path);
}

/** Lets a step, or a few, stand in for one of the engine's passes. */
export function standInFor<Pass>(pass: Pass, standIn: NoInfer<Pass>): [unknown, unknown] {
  return [pass, standIn];
}
