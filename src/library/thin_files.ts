import type { RunContext, RunHooks } from "../cloud/context.ts";
import { UsageError } from "../cloud/errors.ts";
import type { Settings } from "../decimate/options.ts";
import { thinCloud, thinnedHeader, type ThinSummary } from "../decimate/thin_cloud.ts";
import { onlyMarks } from "../delivery/buffers/read_around.ts";
import { listIn, listInputs } from "../delivery/inputs.ts";
import { openMerged } from "../delivery/open_inputs.ts";
import { type FileOptions, optionsFor } from "../delivery/overrides.ts";
import { isTiled } from "../delivery/tile_plan.ts";
import { extname } from "../deps.ts";
import { createSink, writableFormat } from "../formats/output.ts";
import { refuseToReplace } from "../formats/pending_file.ts";
import type { EachOption, FileJob, FilesSummary } from "./file_job.ts";
import { startRun } from "./start_run.ts";

export async function thinFiles(
  names: readonly string[],
  output: string,
  given: RunHooks & FileOptions & EachOption,
  spell: FileJob["spell"] = (name) => name,
  thin = thinHere,
): Promise<FilesSummary> {
  const { crs, bounds, overrides, format, each = false, ...thinning } = given ?? {};
  if (typeof each !== "boolean") {
    throw new UsageError(`${spell("each")} must be true or false, not ${JSON.stringify(each)}`);
  }
  if (each && thin !== thinHere) {
    throw new UsageError(
      `${spell("each")} runs in one process, and cannot be used with ${spell("cluster")}`,
    );
  }
  const run = startRun(thinning, spell);
  await using context = run.context;
  const { settings } = run;
  if (names.length === 0) throw new UsageError("give at least one input file");
  const listed = await listInputs(names, context);
  const spared = [
    ...listed.map(({ path }) => path),
    ...names.flatMap((name) => listIn(name) ?? []),
  ];
  if (settings.store !== undefined) {
    refuseToReplace(settings.store, spared);
    spared.push(settings.store);
  }
  const inputs = bounds === undefined
    ? listed
    : await (await import("../delivery/within_bounds.ts")).inputsWithin(
      listed,
      `${bounds}`,
      context,
    );
  const job = { inputs, output, options: { crs, bounds, overrides, format }, spared, spell };
  const summary = each
    ? await (await import("./thin_each.ts")).thinEach(job, settings, context)
    : await thin(job, settings, context);
  if (bounds !== undefined && summary.input === 0) {
    context.warn("no point lies in the bounds; they are in the coordinates that info shows");
  }
  return summary;
}

async function thinHere(
  job: FileJob,
  settings: Settings,
  context: RunContext,
): Promise<FilesSummary> {
  return isTiled(job.output)
    ? await (await import("./thin_tiles.ts")).thinTiles(job, settings, context)
    : await thinToOneFile(job, settings, context);
}

/** Throws unless the output can be one file. */
export function checkOneFile({ output, options, spared, spell }: FileJob): void {
  if (extname(output) === "") {
    throw new UsageError(
      `cannot write ${output}: unknown format; give a file an extension such as .laz, ` +
        `or end a folder for tiles with a slash: ${output}/`,
    );
  }
  if (options.format !== undefined) {
    throw new UsageError(
      `${spell("format")} is for tiles, written to a folder or a .vpc; ` +
        `the type of ${output} follows its extension`,
    );
  }
  writableFormat(output);
  refuseToReplace(output, spared);
}

async function thinToOneFile(
  job: FileJob,
  settings: Settings,
  context: RunContext,
): Promise<ThinSummary> {
  checkOneFile(job);
  const { inputs, output, options } = job, format = writableFormat(output);
  const cloud = await openMerged(inputs, [format], options, context, onlyMarks(settings));
  // Before the work, so that an output which cannot be written fails at once.
  const header = thinnedHeader(cloud.header, settings);
  const sink = await createSink(output, header, context, optionsFor("writers", format, options));
  const { summary, cloud: thinned } = await thinCloud(cloud, settings, context);
  if (!thinned) return summary;
  for await (const batch of thinned.batches()) await sink.write(batch);
  await sink.finish();
  await sink.publish();
  return summary;
}
