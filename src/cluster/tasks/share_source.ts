/** A share's records, as a source for the engine. */
import type { Extent, PointCloud } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { POSITION } from "../../cloud/dimensions.ts";
import { Spool, subExtent } from "../../cloud/extents.ts";
import type { Layout } from "../../cloud/layout.ts";
import { SOURCE_PASSES } from "../../decimate/passes/pass.ts";
import { idSetIn } from "../../decimate/source/id_set.ts";
import { type Flag, type Source, sourceOf } from "../../decimate/source/pieces.ts";
import { openInput } from "../../delivery/open_inputs.ts";
import type { FileOptions } from "../../delivery/overrides.ts";
import { isBareLas, readableFormat } from "../../formats/input.ts";
import { joinArrays } from "../../store/bytes.ts";
import { Draft, loadValue, saveValue } from "../work/folder.ts";
import { type Job, requireUnchanged } from "../work/job.ts";
import type { Part } from "../work/shares.ts";
import { idsSentTo, markSent } from "./ids.ts";
import type { Task } from "./task.ts";

/** It leaves word of where each share's records lie. */
const FIRST_STEP = "01-survey";
/** These choose among a file's points, after which a place in the file is not one in the cloud. */
const CHOOSING_OPTION = /^readers\.\w+\.(start|count|bounds|resolution|salvage)$/;

/** Whether a part of an input can be read without the rest. */
export function canSplit(path: string, cloud: PointCloud, options: FileOptions): boolean {
  if (extentsInPlace(path, cloud)?.length === 1) return true;
  return isBareLas(path) && options.bounds === undefined &&
    !Object.keys(options.overrides ?? {}).some((key) => CHOOSING_OPTION.test(key));
}

/** An unpacked copy has extents too, but lasts only as long as the task. */
function extentsInPlace(path: string, { extents }: PointCloud): readonly Extent[] | undefined {
  return extents?.every((extent) => extent.path === path) ? extents : undefined;
}

export interface ShareFacts<Found> {
  readonly count: number;
  /** The ways in which its records hold their positions. */
  readonly layouts: readonly Layout[];
  readonly found: Found;
}

/** A unit of a pass over the source. The first also decodes what cannot be read in place. */
export async function readShare(
  task: Task,
  share: number,
  { pass, orders }: { pass: string; orders: unknown },
): Promise<ShareFacts<{ eligible: number }>> {
  if (task.step === FIRST_STEP) await locateShare(task, share);
  using records = new ShareSource(task, share);
  const { source } = records,
    layouts = distinctPositions(source.extents.map(({ layout }) => layout));
  const found = await SOURCE_PASSES.get(pass)!.work(task.bareEngine, source, orders as never);
  return { count: source.count, layouts, found };
}

/** Up to two, which is enough to tell whether all are alike. */
export function distinctPositions(layouts: readonly Layout[]): Layout[] {
  const axes: readonly string[] = POSITION;
  const bare = layouts.map(({ fields }) => ({
    recordSize: 0,
    fields: fields.filter(({ name }) => axes.includes(name))
      .map(({ name, type, scale = 1, offset = 0 }) => ({
        name,
        type,
        scale,
        offset,
        byteOffset: 0,
      })),
  }));
  return [...new Map(bare.map((layout) => [JSON.stringify(layout), layout])).values()].slice(0, 2);
}

async function locateShare(task: Task, share: number): Promise<void> {
  const parts: (readonly Extent[])[] = [];
  for (const [number, part] of task.job.shares[share].entries()) {
    await using context = task.context.within({});
    parts.push(await locatePart(task.job, part, task.pathOf(share, `records.${number}`), context));
  }
  saveValue(task.pathOf(share, "extents"), parts);
}

async function locatePart(
  { inputs, options }: Job,
  { input: number, range }: Part,
  spoolPath: string,
  context: RunContext,
): Promise<readonly Extent[]> {
  const input = inputs[number];
  requireUnchanged(input);
  const whole = await openInput(input, options, context);
  const extents = extentsInPlace(input.path, whole);
  if (extents) return range ? [subExtent(extents[0], range.start, range.count)] : extents;
  const reader = `readers.${readableFormat(input.path).name}`;
  const overrides = range &&
    { ...options.overrides, [`${reader}.start`]: range.start, [`${reader}.count`]: range.count };
  const cloud = range ? await openInput(input, { ...options, overrides }, context) : whole;
  return await spoolTo(spoolPath, cloud.batches());
}

export async function spoolTo(
  path: string,
  batches: ReturnType<PointCloud["batches"]>,
): Promise<Extent[]> {
  using draft = new Draft(path);
  using spool = new Spool(draft.path);
  for await (const batch of batches) spool.append(batch);
  draft.complete();
  return spool.extents.map((extent) => ({ ...extent, path }));
}

/** It checks that its inputs are unchanged when it is made, and when it is disposed of. */
export class ShareSource implements Disposable {
  /** Its extents have the numbers of their inputs. */
  readonly source: Source;
  /** The records in each part. */
  readonly sizes: number[];

  constructor(private readonly task: Task, private readonly share: number) {
    const { work, job, shares: { strays, flags = {} } } = task;
    const parts = loadValue<Extent[][]>(work.unitPath(FIRST_STEP, share, "extents"));
    const extentNumbers = parts.flatMap((extents, part) =>
      extents.map(() => job.shares[share][part].input)
    );
    this.source = { ...sourceOf(parts.flat()), extentNumbers };
    if (strays) {
      this.source.strays = joinArrays(Uint32Array, [...idsSentTo(work, strays, share)]).sort();
    }
    for (const [name, step] of Object.entries(flags)) {
      const bits = new Int32Array(Math.ceil(this.source.count / 32));
      markSent(idsSentTo(work, step, share), bits, 0);
      this.source[name as Flag] = idSetIn(bits);
    }
    this.sizes = parts.map((extents) => sourceOf(extents).count);
    this[Symbol.dispose]();
  }

  [Symbol.dispose](): void {
    const { inputs, shares } = this.task.job;
    for (const { input } of shares[this.share]) requireUnchanged(inputs[input]);
  }
}
