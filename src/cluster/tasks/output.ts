/** The units that read the inputs again, and write what was kept. */
import type { PointBatch } from "../../cloud/batch.ts";
import type { CloudHeader, Extent, PointCloud } from "../../cloud/cloud.ts";
import { extentBatches } from "../../cloud/extents.ts";
import { mergeClouds } from "../../cloud/merge.ts";
import { speltAlike } from "../../crs/same.ts";
import { liveIn, type Page } from "../../decimate/blocks/block.ts";
import { rowsStart } from "../../decimate/blocks/page.ts";
import { storePage } from "../../decimate/blocks/page_io.ts";
import { emit } from "../../decimate/emit/emit.ts";
import type { Engine } from "../../decimate/engine.ts";
import type { Plan, RunState } from "../../decimate/state.ts";
import { openInput } from "../../delivery/open_inputs.ts";
import { optionsFor } from "../../delivery/overrides.ts";
import { splitByTile } from "../../delivery/tile_split.ts";
import { fillTile, type TileFacts } from "../../delivery/tile_writer.ts";
import { createSink, writableFormat } from "../../formats/output.ts";
import { nowhere } from "../../kernel/box.ts";
import { bytesOf } from "../../store/bytes.ts";
import { loadValue, saveValue } from "../work/folder.ts";
import { groupsOfWholeInputs } from "../work/shares.ts";
import { stage, stagedPath } from "../work/staging.ts";
import { type Kept, keptIds } from "./kept_ids.ts";
import { ShareSource, spoolTo } from "./share_source.ts";
import type { Workshop } from "./workshop.ts";

export interface Choice {
  readonly plan: Plan;
  readonly kept: Kept;
  /** For each share: its eligible points, and how many copies of kept ones it keeps. */
  readonly eligible: readonly number[];
  readonly copies: readonly number[];
}

/** A unit is a group of shares that holds whole inputs. */
export async function write(shop: Workshop, unit: number, choice: Choice): Promise<void> {
  const { job, context } = shop, shares = groupsOfWholeInputs(job.shares)[unit];
  const streams = (async function* (): AsyncGenerator<AsyncIterable<PointBatch>> {
    for (const share of shares) yield* keptByPart(shop, share, choice);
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
      shop,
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
  saveValue(shop.pathOf(unit, "tiles"), tiles);
}

export async function index(shop: Workshop, _unit: number, written: string): Promise<void> {
  const { job, work, context } = shop;
  const facts = groupsOfWholeInputs(job.shares)
    .flatMap((_, unit) => loadValue<TileFacts[]>(work.unitPath(written, unit, "tiles")));
  const tiles = (await inputHeaders(shop)).map((header, input) => ({
    ...facts[input],
    writtenAt: stagedPath(job, job.outputs[input]),
    header: withAdded(shop, header),
  }));
  const { writeIndex } = await import("../../delivery/write_index.ts");
  await stage(job, job.outputs.at(-1)!, context, async (path, writing) => ({
    file: await writeIndex(path, tiles, job.crs, writing),
  }));
}

/** Leaves a share's kept records for `join`. */
export async function select(shop: Workshop, share: number, choice: Choice): Promise<void> {
  const parts: Extent[][] = [];
  for await (const batches of keptByPart(shop, share, choice)) {
    parts.push(await spoolTo(shop.pathOf(share, `records.${parts.length}`), batches));
  }
  saveValue(shop.pathOf(share, "extents"), parts);
}

export async function join(shop: Workshop, _unit: number, selected: string): Promise<void> {
  const { job, work, context } = shop, [output] = job.outputs;
  const extents = job.inputs.map((): Extent[] => []);
  for (const [share, parts] of job.shares.entries()) {
    loadValue<Extent[][]>(work.unitPath(selected, share, "extents"))
      .forEach((found, part) => extents[parts[part].input].push(...found));
  }
  const clouds = (await inputHeaders(shop)).map((header, input): PointCloud => ({
    header,
    async *batches(): AsyncIterable<PointBatch> {
      yield* extentBatches(extents[input]);
    },
  }));
  const cloud = mergeClouds(await speltAlike(clouds), context);
  const options = optionsFor("writers", writableFormat(output), job.options);
  await stage(job, output, context, async (path, writing) => {
    const sink = await createSink(path, withAdded(shop, cloud.header), writing, options);
    for await (const batch of cloud.batches()) await sink.write(batch);
    await sink.finish();
    return sink;
  });
}

/** A stream for each of the share's parts. Each must be read to its end before the next. */
async function* keptByPart(
  shop: Workshop,
  share: number,
  choice: Choice,
): AsyncIterable<AsyncIterable<PointBatch>> {
  using records = new ShareSource(shop, share);
  const { engine, state } = await choiceIn(shop, share, records, choice);
  yield* splitByTile((await emit(engine, state))(), records.sizes);
  await shop.clear();
}

/** A share's part of the choice, as if a run on that share alone had made it. */
export async function choiceIn(
  shop: Workshop,
  share: number,
  { source }: ShareSource,
  { plan, kept, eligible, copies }: Choice,
): Promise<{ engine: Engine; state: RunState }> {
  const engine = shop.engineOn(source, shop.engine.store), { model } = engine;
  // The output needs nothing of a page but its ids.
  const format = { ...model.format, idAt: 0, words: 1, hasWideIds: false }, pages: Page[] = [];
  for (const ids of keptIds(shop, share, kept)) {
    const bytes = new Uint8Array(rowsStart(ids.length) + ids.byteLength);
    bytes.set(bytesOf(ids), rowsStart(ids.length));
    pages.push(await storePage(engine.store, "", { bytes, rowCount: ids.length, box: nowhere() }));
  }
  // This keeps a share from warning of its own noise as if that were the whole output's.
  const settings = { ...engine.settings, noise: "drop" } as const;
  const own = { ...plan, eligible: eligible[share], target: liveIn(pages) + copies[share] };
  return {
    engine: { ...engine, settings, model: { ...model, format } },
    state: { plan: own, pages, next: "emit", round: 0, pass: 0, hasCosts: false },
  };
}

async function inputHeaders({ job, context }: Workshop): Promise<CloudHeader[]> {
  const headers: CloudHeader[] = [];
  for (const input of job.inputs) {
    headers.push((await openInput(input, job.options, context)).header);
  }
  return headers;
}

function withAdded({ job }: Workshop, header: CloudHeader): CloudHeader {
  return { ...header, dimensions: [...header.dimensions, ...job.added], expectedCount: undefined };
}
