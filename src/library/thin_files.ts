import type { RunHooks } from "../cloud/context.ts";
import { UsageError } from "../cloud/errors.ts";
import { mergeClouds } from "../cloud/merge.ts";
import { thinCloud, thinnedHeader, type ThinSummary } from "../decimate/thin_cloud.ts";
import { listIn, listInputs } from "../delivery/inputs.ts";
import { openInputs } from "../delivery/open_inputs.ts";
import { type FileOptions, optionsFor } from "../delivery/overrides.ts";
import { createSink, writableFormat } from "../formats/output.ts";
import { refuseToReplace } from "../formats/pending_file.ts";
import { startRun } from "./start_run.ts";

/** `spell` writes an option's name in messages the way its user does. */
export async function thinFiles(
  names: readonly string[],
  output: string,
  options: RunHooks & FileOptions,
  spell?: (name: string) => string,
): Promise<ThinSummary> {
  const { crs, bounds, overrides, ...thinning } = options ?? {};
  const run = startRun(thinning, spell);
  await using context = run.context;
  const { settings } = run;
  if (names.length === 0) throw new UsageError("give at least one input file");
  const format = writableFormat(output);
  const listed = await listInputs(names, context);
  const read = [...listed.map(({ path }) => path), ...names.flatMap((name) => listIn(name) ?? [])];
  refuseToReplace(output, read);
  if (settings.store !== undefined) {
    refuseToReplace(settings.store, read);
    refuseToReplace(output, [settings.store]);
  }
  const inputs = bounds === undefined
    ? listed
    : await (await import("../delivery/within_bounds.ts")).inputsWithin(
      listed,
      `${bounds}`,
      context,
    );
  const cloud = mergeClouds(
    await openInputs(inputs, [format], { crs, bounds, overrides }, context),
    context,
  );
  // Before the work, so that an output which cannot be written fails at once.
  const header = thinnedHeader(cloud.header, settings);
  const sink = await createSink(output, header, context, optionsFor("writers", format, options));
  const { summary, cloud: thinned } = await thinCloud(cloud, settings, context);
  if (bounds !== undefined && summary.input === 0) {
    context.warn("no point lies in the bounds; they are in the coordinates that info shows");
  }
  if (!thinned) return summary;
  for await (const batch of thinned.batches()) await sink.write(batch);
  await sink.finish();
  await sink.publish();
  return summary;
}
