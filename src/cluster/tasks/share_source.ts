/** A share's records, as a source for the engine. */
import type { Extent, PointCloud } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { Spool, subExtent } from "../../cloud/extents.ts";
import { type Source, sourceOf } from "../../decimate/source/pieces.ts";
import type { Reading } from "../../decimate/source/read_points.ts";
import { openInput } from "../../delivery/open_inputs.ts";
import type { FileOptions } from "../../delivery/overrides.ts";
import { isBareLas, readableFormat } from "../../formats/input.ts";
import { bytesOf, concatenate } from "../../store/bytes.ts";
import { Draft, loadValue, saveValue } from "../work/folder.ts";
import { type Job, requireUnchanged } from "../work/job.ts";
import type { Part } from "../work/shares.ts";
import { keptIds } from "./kept_ids.ts";
import type { Workshop } from "./workshop.ts";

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

/** Finds where a share's records lie, and decodes those that must be into the work folder. */
export async function locateShare(shop: Workshop, share: number): Promise<void> {
  const parts: (readonly Extent[])[] = [];
  for (const [number, part] of shop.job.shares[share].entries()) {
    await using context = shop.context.within({});
    parts.push(await locatePart(shop.job, part, shop.pathOf(share, `records.${number}`), context));
  }
  saveValue(shop.pathOf(share, "extents"), parts);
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
  readonly source: Source;
  /** The records in each part. */
  readonly sizes: number[];
  /** The input of each of the source's extents. */
  readonly inputs: number[];

  constructor(private readonly shop: Workshop, private readonly share: number) {
    const { work, job, findings: { survey = shop.step, strays } } = shop;
    const parts = loadValue<Extent[][]>(work.unitPath(survey, share, "extents"));
    this.source = sourceOf(parts.flat());
    if (strays) {
      const ids = concatenate(
        Array.from(keptIds(shop, share, strays), (some) => bytesOf(some.slice())),
      );
      this.source.strays = new Uint32Array(ids.buffer).sort();
    }
    this.sizes = parts.map((extents) => sourceOf(extents).count);
    this.inputs = parts.flatMap((extents, part) =>
      extents.map(() => job.shares[share][part].input)
    );
    this[Symbol.dispose]();
  }

  /** The run's way of reading, with this source's numbers of extents. */
  own(reading: Reading): Reading {
    const deep = new Set(this.shop.findings.deepColorInputs);
    const deepColorExtents = [...this.inputs.keys()].filter((extent) =>
      deep.has(this.inputs[extent])
    );
    return { ...reading, deepColorExtents };
  }

  [Symbol.dispose](): void {
    const { inputs, shares } = this.shop.job;
    for (const { input } of shares[this.share]) requireUnchanged(inputs[input]);
  }
}
