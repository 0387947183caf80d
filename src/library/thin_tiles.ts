/** Thins tiles as one cloud, and gives each its own survivors back. */
import type { NumberedBatch } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import { UsageError } from "../cloud/errors.ts";
import { warnOfAssumedHeights } from "../cloud/merge_warnings.ts";
import type { Settings } from "../decimate/options.ts";
import { thinCloud, thinnedHeader } from "../decimate/thin_cloud.ts";
import { COPY_FLAG, onlyMarks, passingCopies } from "../delivery/buffers/read_around.ts";
import { openTogether } from "../delivery/open_inputs.ts";
import { checkOutputs } from "../delivery/tile_folder.ts";
import { planTiles } from "../delivery/tile_plan.ts";
import { joinTiles, splitByTile } from "../delivery/tile_split.ts";
import { withoutField } from "../delivery/without_field.ts";
import { writeTiles } from "../delivery/write_tiles.ts";
import { writableFormat } from "../formats/output.ts";
import { formatOfPath } from "../formats/registry.ts";
import type { FileJob, FilesSummary } from "./file_job.ts";
import { readyFolder } from "./tile_job.ts";

export async function thinTiles(
  { inputs, output, options, spared, spell }: FileJob,
  settings: Settings,
  context: RunContext,
): Promise<FilesSummary> {
  if (settings.order === "progressive") {
    throw new UsageError(
      `${spell("order")} progressive orders one file, and cannot be used with tiles as output`,
    );
  }
  const plan = planTiles(inputs, output, options.format, spell("format"));
  checkOutputs([...plan.tiles, ...plan.index ? [plan.index] : []], spared);
  const writers = plan.tiles.filter((path) => formatOfPath(path)).map((path) =>
    writableFormat(path)
  );
  const tiles = await openTogether(inputs, writers, options, context, onlyMarks(settings));
  const { cloud, sizes } = await joinTiles(tiles);
  warnOfAssumedHeights(cloud.header, (message) => context.warn(message));
  // A tile need not have the dimensions that the options name, so long as another has.
  const added = thinnedHeader(cloud.header, settings).dimensions
    .filter((dimension) => !cloud.header.dimensions.includes(dimension));
  const replaced = [COPY_FLAG, ...added.map(({ name }) => name)];
  const headers = tiles.map(({ header }) => ({
    ...header,
    dimensions: [...header.dimensions.filter(({ name }) => !replaced.includes(name)), ...added],
    expectedCount: undefined,
  }));
  await readyFolder(plan, headers[0], options, context);
  const { summary, cloud: thinned } = await thinCloud(
    cloud,
    passingCopies(settings, cloud.header),
    context,
  );
  if (!thinned) return summary;
  const streams = splitByTile(unflagged(thinned.numbered()), sizes);
  await writeTiles(plan, { headers, streams, whole: thinned.header }, options, context);
  return { ...summary, tiles: plan.tiles };
}

async function* unflagged(records: AsyncIterable<NumberedBatch>): AsyncIterable<NumberedBatch> {
  for await (const { batch, ids } of records) yield { batch: withoutField(batch, COPY_FLAG), ids };
}
