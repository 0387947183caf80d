/** The executor of a cluster: each pass is a step, with a unit for each share or region. */
import type { Layout } from "../../cloud/layout.ts";
import { type RowFormat, rowFormatFor, withWideIds } from "../../decimate/blocks/rows.ts";
import { partitionSpace } from "../../decimate/ingest/partition.ts";
import type { Dealt, Layer } from "../../decimate/passes/layer.ts";
import type {
  Dealing,
  Executor,
  FoundIn,
  Layers,
  Made,
  Pass,
  Phase,
  SourcePass,
} from "../../decimate/passes/pass.ts";
import { NO_REGION, type Region } from "../../decimate/passes/region.ts";
import { measuredLayout, type Metric } from "../../decimate/source/metric.ts";
import type { Flag } from "../../decimate/source/pieces.ts";
import { sumOf } from "../../kernel/apportion.ts";
import { regionOf } from "../tasks/region.ts";
import { distinctPositions } from "../tasks/share_source.ts";
import { Task } from "../tasks/task.ts";
import { saveValue } from "../work/folder.ts";
import { sendersOf } from "../work/shuffle.ts";
import { DRIVER_LIMITS, type FinishedStep, type Steps } from "./steps.ts";

const SAMPLED_REGIONS = 16;
/** A light pass over more points than this, or than a region holds, goes to the queue. */
const MOST_FOR_DRIVER = 1 << 22;

export class ClusterExecutor implements Executor {
  records: number;
  /** By share. */
  eligible: number[] = [];
  #layouts: Layout[] = [];
  #regions = 0;
  /** The steps whose dealt rows still take room. */
  readonly #deals = new Set<string>();

  constructor(private readonly steps: Steps) {
    this.records = steps.job.expectedCount;
  }

  formatFor(metric: Metric | undefined, traitCount: number): RowFormat {
    const layouts = this.#layouts.map((layout) => measuredLayout(layout, metric));
    const format = rowFormatFor(layouts, traitCount);
    return this.steps.job.scale.firstId + this.records > 2 ** 32 ? withWideIds(format) : format;
  }

  async overSource<Orders, Found extends { readonly eligible: number }>(
    { name, phase, combine }: SourcePass<Orders, Found>,
    orders: Orders,
  ): Promise<Found> {
    const { steps, steps: { job } } = this, firstIds: number[] = [];
    const step = await steps.run("readShare", { name, phase, units: job.shares.length }, {
      pass: name,
      orders,
    });
    this.records = 0;
    const parts = step.results().map(({ count, layouts, found }) => {
      firstIds.push(job.scale.firstId + this.records);
      this.records += count;
      this.#layouts = distinctPositions([...this.#layouts, ...layouts]);
      return found as Found;
    }).toArray();
    this.eligible = parts.map(({ eligible }) => eligible);
    steps.shares = { ...steps.shares, firstIds };
    return combine(parts);
  }

  async deal({ sample, ...dealing }: Dealing): Promise<Dealt> {
    const { steps, steps: { job } } = this, { model, voxelEdge } = dealing;
    const { partition: { nodes, planes, root }, paths } = partitionSpace(
      sample,
      job.scale.unitPoints,
      voxelEdge,
    );
    const plan = {
      name: "deal",
      phase: { name: "reading", share: 0.12 },
      units: job.shares.length,
    };
    const partition = { nodes: [...nodes], planes: [...planes], root };
    const step = await steps.run("deal", plan, { ...dealing, partition });
    this.#regions = paths.length;
    this.#deals.add(step.name);
    const bytes = sumOf(this.#listSenders(step, paths.length));
    return { model, step: step.name, live: bytes / 4 / model.format.words };
  }

  async overRegions<Input extends Layer | Dealt, Orders, Result extends Made>(
    { name, isLight, isWhole, combine }: Pass<Input, Orders, Result>,
    input: Input,
    orders: Orders,
    phase: Phase,
  ): Promise<Layers<Result>> {
    const units = isWhole ? 1 : this.#regions, isDoneHere = isLight && this.#isFew(input);
    const plan = { name, phase, units, isDoneHere };
    const step = await this.steps.run("passOverRegion", plan, { pass: name, input, orders });
    const lists = new Map<string, Layer["lists"][0]["regions"][0][]>();
    let found: FoundIn<Result> | undefined, unit = 0;
    for (const facts of step.results()) {
      for (const [list, own] of Object.entries(facts.lists)) lists.getOrInsert(list, []).push(own);
      const own = facts.found as FoundIn<Result>;
      found = unit++ === 0 ? own : combine?.(found!, own);
    }
    const layers = Array.from(lists, ([list, regions]): [string, Layer] => [list, {
      model: input.model,
      live: sumOf(regions.map(({ live }) => live)),
      lists: [{ regions, saved: { step: step.name, name: list } }],
    }]);
    return { ...Object.fromEntries(layers), found } as Layers<Result>;
  }

  sample<Decision>(name: string, look: (region: Region) => Promise<Decision>): Promise<Decision> {
    const { work, job, shares, context: outer } = this.steps;
    return this.steps.remember(name, async () => {
      await using context = outer.within(DRIVER_LIMITS);
      return await look(
        regionOf(new Task(work, job, "", shares, context), NO_REGION, SAMPLED_REGIONS),
      );
    });
  }

  async dropStrays(strays: Layer): Promise<void> {
    const { step, counts } = await this.sendIds(strays, "finding noise");
    this.steps.shares = { ...this.steps.shares, strays: step };
    this.eligible = this.eligible.map((count, share) => count - counts[share]);
  }

  async flag(name: Flag, points: Layer): Promise<void> {
    const { step } = await this.sendIds(points, "finding pulses"), { shares } = this.steps;
    this.steps.shares = { ...shares, flags: { ...shares.flags, [name]: step } };
  }

  /** Pages stay, since the views may need them. */
  keepOnly(points: readonly (Layer | Dealt)[]): Promise<void> {
    const inUse = new Set(points.map((each) => "step" in each && each.step));
    for (const step of this.#deals.difference(inUse)) {
      this.steps.work.removeFiles(step, "rows");
      this.#deals.delete(step);
    }
    return Promise.resolve();
  }

  /** Tells each share which of its points are in a layer, and counts those. */
  async sendIds(layer: Layer, phase: string): Promise<{ step: string; counts: number[] }> {
    const plan = { name: "list", phase: { name: phase, share: 0.1 }, units: this.#regions };
    const step = await this.steps.run(
      "sendIds",
      { ...plan, isDoneHere: this.#isFew(layer) },
      layer,
    );
    const bytes = this.#listSenders(step, this.steps.job.shares.length);
    return { step: step.name, counts: bytes.map((size) => size / 4) };
  }

  #isFew({ live }: Layer | Dealt): boolean {
    return live <= Math.min(MOST_FOR_DRIVER, this.steps.job.scale.unitPoints);
  }

  /** Leaves word of which units wrote to each receiver. Returns the bytes that each has. */
  #listSenders(step: FinishedStep<Map<number, number>>, receivers: number): number[] {
    saveValue(this.steps.work.pathOf(step.name, "senders"), sendersOf(receivers, step.results()));
    const bytes = new Array<number>(receivers).fill(0);
    for (const sent of step.results()) sent.forEach((size, receiver) => bytes[receiver] += size);
    return bytes;
  }
}
