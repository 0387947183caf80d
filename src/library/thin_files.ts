import type { RunHooks } from "../cloud/context.ts";
import { UsageError } from "../cloud/errors.ts";
import { thinCloud, thinnedHeader, type ThinSummary } from "../decimate/thin_cloud.ts";
import { openClouds } from "../formats/input.ts";
import { createSink, writableFormat } from "../formats/output.ts";
import { refuseToReplace } from "../formats/pending_file.ts";
import { startRun } from "./start_run.ts";

/** `spell` writes an option's name in messages the way its user does. */
export async function thinFiles(
  inputs: readonly string[],
  output: string,
  options: RunHooks & object,
  spell?: (name: string) => string,
): Promise<ThinSummary> {
  const run = startRun(options, spell);
  await using context = run.context;
  const { settings } = run;
  if (inputs.length === 0) throw new UsageError("give at least one input file");
  writableFormat(output);
  refuseToReplace(output, inputs);
  if (settings.store !== undefined) {
    refuseToReplace(settings.store, inputs);
    refuseToReplace(output, [settings.store]);
  }
  const cloud = await openClouds(inputs, context);
  // Before the work, so that an output which cannot be written fails at once.
  const sink = await createSink(output, thinnedHeader(cloud.header, settings), context);
  const { summary, cloud: thinned } = await thinCloud(cloud, settings, context);
  if (!thinned) return summary;
  for await (const batch of thinned.batches()) await sink.write(batch);
  await sink.finish();
  await sink.publish();
  return summary;
}
