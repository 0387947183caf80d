/** The units that read the inputs again, and write what was kept. */
import type { PointBatch } from "../../cloud/batch.ts";
import type { CloudHeader, Extent, PointCloud } from "../../cloud/cloud.ts";
import { withDimensions } from "../../cloud/hidden.ts";
import { extentBatches } from "../../cloud/extents.ts";
import { mergeClouds } from "../../cloud/merge.ts";
import { speltAlike } from "../../crs/same.ts";
import { emitRecords } from "../../decimate/emit/emit.ts";
import type { Verdict } from "../../decimate/emit/selection.ts";
import { type NoiseCount, noNoise } from "../../decimate/noise/jobs.ts";
import { openInput } from "../../delivery/open_inputs.ts";
import { optionsFor } from "../../delivery/overrides.ts";
import { splitByTile } from "../../delivery/tile_split.ts";
import { fillTile, type TileFacts } from "../../delivery/tile_writer.ts";
import { createSink, writableFormat } from "../../formats/output.ts";
import { loadValue, saveValue } from "../work/folder.ts";
import { groupsOfWholeInputs } from "../work/shares.ts";
import { stage, stagedPath } from "../work/staging.ts";
import { idsSentTo, markSent } from "./ids.ts";
import { ShareSource, spoolTo } from "./share_source.ts";
import type { Task } from "./task.ts";

/** What a run keeps, for all shares. */
export interface Verdicts extends Pick<Verdict, "reading" | "sampledStrays"> {
  /** The step that sent the shares their kept ids. */
  readonly listed: string;
  readonly counts: readonly Pick<Verdict, "eligible" | "kept" | "copies">[];
}

/** A unit is a group of shares that holds whole inputs. */
export async function write(task: Task, unit: number, verdicts: Verdicts): Promise<NoiseCount> {
  const noise = noNoise();
  const { job, context } = task, shares = groupsOfWholeInputs(job.shares)[unit];
  const streams = (async function* (): AsyncGenerator<AsyncIterable<PointBatch>> {
    for (const share of shares) yield* keptByPart(task, share, verdicts, noise);
  })();
  const tiles: TileFacts[] = [];
  for (
    const [input, parts] of Map.groupBy(
      shares.flatMap((share) => job.shares[share]),
      ({ input }) => input,
    )
  ) {
    const batches = (async function* (): AsyncIterable<PointBatch> {
      for (const _ of parts) yield* (await streams.next()).value;
    })();
    await using reading = context.within({});
    const header = withAdded(
      task,
      (await openInput(job.inputs[input], job.options, reading)).header,
    );
    const { count, bounds } = await stage(
      job,
      job.outputs[input],
      context,
      async (path, writing) =>
        (await fillTile(path, header, batches, job.options, writing)).finish(),
    );
    tiles.push({ path: job.outputs[input], count, bounds });
  }
  await streams.next();
  saveValue(task.pathOf(unit, "tiles"), tiles);
  return noise;
}

export async function index(task: Task, _unit: number, written: string): Promise<void> {
  const { job, work, context } = task;
  const facts = groupsOfWholeInputs(job.shares)
    .flatMap((_, unit) => loadValue<TileFacts[]>(work.unitPath(written, unit, "tiles")));
  const tiles = (await inputHeaders(task)).map((header, input) => ({
    ...facts[input],
    writtenAt: stagedPath(job, job.outputs[input]),
    header: withAdded(task, header),
  }));
  const { writeIndex } = await import("../../delivery/write_index.ts");
  await stage(job, job.outputs.at(-1)!, context, async (path, writing) => ({
    file: await writeIndex(path, tiles, job.crs, writing),
  }));
}

/** Leaves a share's kept records for `join`. */
export async function select(task: Task, share: number, verdicts: Verdicts): Promise<NoiseCount> {
  const noise = noNoise();
  const parts: Extent[][] = [];
  for await (const batches of keptByPart(task, share, verdicts, noise)) {
    parts.push(await spoolTo(task.pathOf(share, `records.${parts.length}`), batches));
  }
  saveValue(task.pathOf(share, "extents"), parts);
  return noise;
}

export async function join(task: Task, _unit: number, selected: string): Promise<void> {
  const { job, work, context } = task, [output] = job.outputs;
  const extents = job.inputs.map((): Extent[] => []);
  for (const [share, parts] of job.shares.entries()) {
    loadValue<Extent[][]>(work.unitPath(selected, share, "extents"))
      .forEach((found, part) => extents[parts[part].input].push(...found));
  }
  const clouds = (await inputHeaders(task)).map((header, input): PointCloud => ({
    header,
    async *batches(): AsyncIterable<PointBatch> {
      yield* extentBatches(extents[input]);
    },
  }));
  const cloud = mergeClouds(await speltAlike(clouds), context);
  const options = optionsFor("writers", writableFormat(output), job.options);
  await stage(job, output, context, async (path, writing) => {
    const sink = await createSink(path, withAdded(task, cloud.header), writing, options);
    for await (const batch of cloud.batches()) await sink.write(batch);
    await sink.finish();
    return sink;
  });
}

/** A stream for each of the share's parts. Each must be read to its end before the next. */
async function* keptByPart(
  task: Task,
  share: number,
  verdicts: Verdicts,
  noise: NoiseCount,
): AsyncIterable<AsyncIterable<PointBatch>> {
  using records = new ShareSource(task, share);
  const verdict = verdictOnShare(task, share, records, verdicts);
  yield* splitByTile(
    emitRecords(task.bareEngine, task.job.settings, verdict, noise),
    records.sizes,
  );
}

export function verdictOnShare(
  { work, shares: { firstIds } }: Task,
  share: number,
  { source }: ShareSource,
  { reading, listed, sampledStrays, counts }: Verdicts,
): Verdict {
  return {
    source,
    reading,
    ...counts[share],
    sampledStrays: sampledStrays.map((id) => id - firstIds[share]),
    markKept: (bits, firstId) => markSent(idsSentTo(work, listed, share), bits, firstId),
  };
}

async function inputHeaders({ job, context }: Task): Promise<CloudHeader[]> {
  const headers: CloudHeader[] = [];
  for (const input of job.inputs) {
    headers.push((await openInput(input, job.options, context)).header);
  }
  return headers;
}

function withAdded({ job }: Task, header: CloudHeader): CloudHeader {
  return { ...withDimensions(header, job.added), expectedCount: undefined };
}
