/** Thins a cloud out of core, through a DuckDB store. */
import type { PointBatch } from "../cloud/batch.ts";
import type { NumberedBatch, PointCloud } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import { collectLeftovers } from "../workers/garbage.ts";
import type { ThinSummary } from "./emit/summary.ts";
import type { Settings } from "./options.ts";
import { RunProgress } from "./progress.ts";
import { contextForSize } from "./setup/budget.ts";
import { refuseExistingStore } from "./setup/existing_store.ts";
import { thinnedHeader } from "./setup/requirements.ts";
import { InputWatch } from "./source/input_watch.ts";
import { marksOf } from "./source/marks.ts";
import { replayableSource } from "./source/pieces.ts";

export { thinnedHeader, type ThinSummary };

export interface Thinned {
  readonly summary: ThinSummary;
  /** It can be read once, until `context` ends. Absent if `max_rounds` paused the run. */
  readonly cloud?: PointCloud & {
    /** The same reading as `batches`, with where in the input each record was. */
    numbered(): AsyncIterable<NumberedBatch>;
  };
}

export async function thinCloud(
  cloud: PointCloud,
  settings: Settings,
  outer: RunContext,
): Promise<Thinned> {
  const { header } = cloud;
  const outputHeader = thinnedHeader(header, settings);
  refuseExistingStore(settings);
  const { threads, memory, temp_dir: tempDir } = settings;
  let context = outer.within({ threads, memory, tempDir });
  const progress = new RunProgress(context);
  const watch = new InputWatch(header.origins.map(({ path }) => path));
  // A changed input explains whatever else went wrong with it.
  const blameInput = (error: unknown): never => {
    context.signal.throwIfAborted();
    watch.check();
    throw error;
  };

  if (!cloud.extents) progress.begin("decoding", 0.3, 1);
  // The steps' code loads while the workers decode.
  const [source, { thinSource }] = await Promise.all([
    replayableSource(cloud, context, (share) => {
      watch.glance();
      progress.reach(share);
    }).catch(blameInput),
    import("./thin_source.ts"),
  ]);
  if (!cloud.extents) await collectLeftovers();
  context = contextForSize(context, source.count);
  const thinning = {
    source,
    header,
    settings,
    context,
    progress,
    watch,
    wasDecoded: !cloud.extents,
  };
  const { summary, records } = await thinSource(thinning).catch(blameInput);
  if (!records) return { summary };

  async function* numbered(): AsyncIterable<NumberedBatch> {
    try {
      yield* records!();
    } catch (error) {
      blameInput(error);
    }
  }
  async function* batches(): AsyncIterable<PointBatch> {
    for await (const { batch } of numbered()) yield batch;
  }
  const expectedCount = marksOf(settings)
    ? summary.input
    : settings.dimension === undefined
    ? summary.kept + summary.bypassed
    : summary.input - summary.dropped;
  return { summary, cloud: { header: { ...outputHeader, expectedCount }, batches, numbered } };
}
