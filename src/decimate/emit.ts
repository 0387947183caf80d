/** The output's records, in input or progressive order. */
import { type PointBatch, repack } from "../cloud/batch.ts";
import { packedLayout, sameLayout } from "../cloud/layout.ts";
import { liveIn } from "./blocks/block.ts";
import type { Engine } from "./engine.ts";
import { KEPT, KEPT_COPY } from "./jobs/select_job.ts";
import { reorder } from "./reorder.ts";
import { type Choice, copiesToKeep, selectRecords } from "./selection.ts";
import { BYPASSED, ELIGIBLE } from "./source/eligibility.ts";

/** A progressive order must be in the store already. */
export async function* emitRecords(engine: Engine, choice: Choice): AsyncIterable<PointBatch> {
  const { settings: { dimension, order }, source, progress } = engine;
  const others = [KEPT_COPY, BYPASSED, ...dimension === undefined ? [] : [ELIGIBLE]];
  if (order === "input") {
    progress.begin("writing", 1, source.count);
    yield* recordsOf(engine, choice, [KEPT, ...others]);
    return;
  }
  const count = liveIn(choice.parts);
  const hasOthers = copiesToKeep(choice) > 0 || dimension !== undefined ||
    choice.plan.eligible + choice.plan.nonFinite < source.count;
  progress.begin("writing", hasOthers ? 0.5 : 1, source.count);
  yield* reorder(engine, recordsOf(engine, choice, [KEPT], true), count);
  if (!hasOthers) return;
  progress.begin("writing", 1, source.count);
  yield* recordsOf(engine, choice, others);
}

/** The records that have one of some fates, in input order. */
async function* recordsOf(
  engine: Engine,
  choice: Choice,
  wanted: readonly number[],
  inOneLayout = false,
): AsyncIterable<PointBatch> {
  const { settings: { dimension }, source: { runs } } = engine;
  const commonLayout =
    inOneLayout && !runs.every(({ layout }) => sameLayout(layout, runs[0].layout))
      ? packedLayout(engine.dimensions)
      : undefined;
  for await (const { batch, fates } of selectRecords(engine, choice, wanted)) {
    const records = commonLayout ? repack(batch, commonLayout) : batch;
    yield dimension === undefined
      ? records
      : records.withColumn(dimension, fates.map((fate) => +(fate >= KEPT)));
  }
}
