/** Thins a cloud out of core, through a DuckDB store. */
import type { PointBatch } from "../cloud/batch.ts";
import type { NumberedBatch, PointCloud } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import type { ThinSummary } from "./emit/summary.ts";
import type { Settings } from "./options.ts";
import { RunProgress } from "./progress.ts";
import { contextForSize, shareBudget } from "./setup/budget.ts";
import { openStore, refuseExistingStore } from "./setup/open_store.ts";
import { thinnedHeader } from "./setup/requirements.ts";
import { InputWatch } from "./source/input_watch.ts";
import { metricOf } from "./source/metric.ts";
import { replayableSource } from "./source/pieces.ts";
import { startWorkers, thinSource } from "./thin_source.ts";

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

  if (!cloud.extents) progress.begin("decoding", settings.mode === "fast" ? 0.5 : 0.2, 1);
  const source = await replayableSource(cloud, context, (share) => {
    watch.glance();
    progress.reach(share);
  }).catch(blameInput);
  context = contextForSize(context, source.count);
  const budget = shareBudget(context, settings, source.count, {
    wasDecoded: !cloud.extents,
    isMeasured: settings.store !== undefined &&
      await metricOf(header.crs, settings.distance === "2d") !== undefined,
  });
  const pool = startWorkers(budget.threads, context);
  const storage = await openStore(settings, header, source, budget, context).catch(blameInput);
  const run = {
    source,
    header,
    settings,
    storage,
    pool,
    context,
    progress,
    watch,
    memoryBound: context.memory,
  };
  const { summary, records } = await thinSource(run).catch(blameInput);
  if (!records) return { summary };

  async function* numbered(): AsyncIterable<NumberedBatch> {
    try {
      yield* records!();
    } catch (error) {
      blameInput(error);
    }
    pool[Symbol.dispose]();
    watch.check();
    context.progress("writing", 1);
  }
  async function* batches(): AsyncIterable<PointBatch> {
    for await (const { batch } of numbered()) yield batch;
  }
  const expectedCount = settings.dimension === undefined
    ? summary.kept + summary.bypassed
    : summary.input - summary.dropped;
  return { summary, cloud: { header: { ...outputHeader, expectedCount }, batches, numbered } };
}
