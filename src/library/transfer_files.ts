/** Carries fields from a thin cloud's files to those of the full one. */
import type { PointBatch } from "../cloud/batch.ts";
import type { PointCloud } from "../cloud/cloud.ts";
import type { RunContext, RunHooks } from "../cloud/context.ts";
import { UsageError } from "../cloud/errors.ts";
import { mergeClouds } from "../cloud/merge.ts";
import { speltAlike } from "../crs/same.ts";
import { listIn, listInputs } from "../delivery/inputs.ts";
import { openInputs } from "../delivery/open_inputs.ts";
import { optionsFor } from "../delivery/overrides.ts";
import { isTiled } from "../delivery/tile_plan.ts";
import { writeTiles } from "../delivery/write_tiles.ts";
import { createSink, writableFormat } from "../formats/output.ts";
import { startTransfer, type Transfer, type TransferFigures } from "../transfer/transfer.ts";
import type { FileJob } from "./file_job.ts";
import { checkOneFile } from "./thin_files.ts";
import { planOutputs, readyFolder } from "./tile_job.ts";
import { fieldNames, startSearch, type TransferOptions } from "./transfer_options.ts";

/** What a transfer did. */
export interface TransferSummary extends Readonly<TransferFigures> {
  /** The tiles written, in the inputs' order. Only if the output is a folder or an index. */
  readonly tiles?: readonly string[];
}

/** `partPoints` is for tests, which need many parts in a small cloud. */
export async function transferFiles(
  thinNames: readonly string[],
  fullNames: readonly string[],
  output: string,
  given: TransferOptions & RunHooks,
  spell: FileJob["spell"] = (name) => name,
  partPoints?: number,
): Promise<TransferSummary> {
  const { fields, crs, overrides, format, ...others } = given ?? {};
  const run = startSearch(others, ["distance", "memory", "threads", "temp_dir"], spell);
  await using context = run.context;
  const settings = { fields: fieldNames(fields, spell), isPlan: run.isPlan, partPoints };
  if (thinNames.length === 0 || fullNames.length === 0) {
    throw new UsageError("give at least one file of the thin cloud, and one of the full cloud");
  }
  const thinInputs = await listInputs(thinNames, context);
  const inputs = await listInputs(fullNames, context), all = [...thinInputs, ...inputs];
  const lists = [...thinNames, ...fullNames].flatMap((name) => listIn(name) ?? []);
  const spared = [...all.map(({ path }) => path), ...lists], options = { crs, overrides, format };
  const job = { inputs, output, options, spared, spell };
  if (!isTiled(output)) checkOneFile(job);
  const { plan, writers } = isTiled(output)
    ? planOutputs(job)
    : { plan: undefined, writers: [writableFormat(output)] };

  const opened = await openInputs(all, writers, options, context);
  const thin = mergeClouds(await speltAlike(opened.slice(0, thinInputs.length)));
  const tiles = opened.slice(thinInputs.length);
  const full = plan ? tiles : [mergeClouds(await speltAlike(tiles), context)];
  const transfer = await startTransfer(thin, full, settings, context);
  if (plan) {
    const headers = transfer.clouds.map(({ header }) => header);
    await readyFolder(plan, headers[0], options, context);
    const contents = { headers, streams: streamsOf(transfer), whole: transfer.whole };
    await writeTiles(plan, contents, options, context);
  } else await writeOneFile(transfer.clouds[0], job, context);

  const { figures } = transfer;
  if (figures.unmatched > 0) {
    context.warn(
      `${figures.unmatched} points have coordinates that are not finite, and so no nearest ` +
        "point; their transferred fields are empty, or zero where a field cannot be",
    );
  }
  context.progress("writing", 1);
  return { ...figures, ...plan && { tiles: plan.tiles } };
}

async function* streamsOf({ clouds }: Transfer): AsyncIterable<AsyncIterable<PointBatch>> {
  for (const cloud of clouds) yield cloud.batches();
}

async function writeOneFile(
  cloud: PointCloud,
  { output, options }: FileJob,
  context: RunContext,
): Promise<void> {
  const writerOptions = optionsFor("writers", writableFormat(output), options);
  const sink = await createSink(output, cloud.header, context, writerOptions);
  for await (const batch of cloud.batches()) await sink.write(batch);
  await sink.finish();
  await sink.publish();
}
