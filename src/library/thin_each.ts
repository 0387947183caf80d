/** Thins every input on its own, and writes it under its own name. */
import type { PointBatch } from "../cloud/batch.ts";
import { RunContext } from "../cloud/context.ts";
import { causeOf, PoissonDiskError, UsageError } from "../cloud/errors.ts";
import { countsOf, worstErrorsOf } from "../decimate/emit/summary.ts";
import type { Settings } from "../decimate/options.ts";
import { thinCloud, thinnedHeader, type ThinSummary } from "../decimate/thin_cloud.ts";
import { someOf } from "../delivery/input_file.ts";
import { isTiled } from "../delivery/tile_plan.ts";
import { writeTiles } from "../delivery/write_tiles.ts";
import { shownName } from "../remote/url.ts";
import type { FileJob, FilesSummary } from "./file_job.ts";
import { openTiles, readyFolder } from "./tile_job.ts";

export async function thinEach(
  job: FileJob,
  settings: Settings,
  context: RunContext,
): Promise<FilesSummary> {
  refuseMisuse(job, settings);
  const names = job.inputs.map(({ path }) => shownName(path));
  const { plan, tiles: clouds } = await openTiles(job, context);
  const headers = clouds.map(({ header }) => thinnedHeader(header, settings));
  await readyFolder(plan, headers[0], job.options, context);

  const each: ThinSummary[] = [];
  async function* thinned(number: number): AsyncIterable<PointBatch> {
    const name = names[number];
    const named = (message: string): string =>
      message.includes(name) ? message : `${name}: ${message}`;
    await using own = new RunContext({
      signal: context.signal,
      onWarning: (message) => context.warn(named(message)),
      onProgress: ({ fraction }) =>
        context.progress(
          `file ${number + 1} of ${names.length}`,
          (number + fraction) / names.length,
        ),
    }, context);
    try {
      const { summary, cloud } = await thinCloud(clouds[number], settings, own);
      each.push(summary);
      yield* cloud!.batches();
    } catch (error) {
      if (!(error instanceof PoissonDiskError) || error.message.includes(name)) throw error;
      const Kind = error instanceof UsageError ? UsageError : PoissonDiskError;
      throw new Kind(named(causeOf(error)), { cause: error });
    }
  }
  async function* streams(): AsyncIterable<AsyncIterable<PointBatch>> {
    for (const number of names.keys()) yield thinned(number);
  }
  // The inputs need have nothing in common, not even a coordinate system.
  const whole = { dimensions: [], origins: [] };
  await writeTiles(plan, { headers, streams: streams(), whole }, job.options, context);

  const short = names.filter((_, number) => each[number].kept < (settings.count ?? 0));
  if (short.length > 0) {
    context.warn(`fewer than ${settings.count} points to choose from in ${someOf(short)}`);
  }
  return { ...totalOf(each), tiles: plan.tiles, each };
}

function refuseMisuse({ output, spell }: FileJob, { store }: Settings): void {
  if (!isTiled(output)) {
    throw new UsageError(
      `${spell("each")} writes a file for each input, so the output must be a folder that ends ` +
        `with a slash, or a .vpc index, not ${output}`,
    );
  }
  if (store !== undefined) {
    throw new UsageError(
      `${spell("store")} holds one run, and cannot be used with ${spell("each")}`,
    );
  }
}

/** Counts are added up. The spacing is that of the middle input, and the rounds are the most. */
function totalOf(each: readonly ThinSummary[]): ThinSummary {
  const spacings = Float64Array.from(each, ({ spacing }) => spacing).sort();
  return {
    ...countsOf(each),
    ...worstErrorsOf(each),
    rounds: each.reduce((most, { rounds }) => Math.max(most, rounds), 0),
    spacing: spacings[spacings.length >> 1],
    paused: false,
  };
}
