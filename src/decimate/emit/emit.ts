/** The output's records, in input or progressive order. */
import { repack } from "../../cloud/batch.ts";
import type { NumberedBatch } from "../../cloud/cloud.ts";
import { packedLayout, sameLayout } from "../../cloud/layout.ts";
import { liveIn } from "../blocks/block.ts";
import type { Engine } from "../engine.ts";
import { NoiseTally } from "../noise/warning.ts";
import { BYPASSED, ELIGIBLE } from "../source/eligibility.ts";
import { blobsInUse, droppedIn, type RunState } from "../state.ts";
import { orderProgressively } from "./progressive.ts";
import { reorder } from "./reorder.ts";
import { KEPT, KEPT_COPY } from "./select_job.ts";
import { type Choice, copiesToKeep, selectRecords } from "./selection.ts";

/** The phase. What it returns reads the source again. */
export async function emit(
  engine: Engine,
  state: RunState,
): Promise<() => AsyncIterable<NumberedBatch>> {
  if (engine.settings.order === "progressive") {
    await orderProgressively(engine, state.plan, state.pages, blobsInUse(state));
  }
  return () => emitRecords(engine, state);
}

async function* emitRecords(engine: Engine, choice: Choice): AsyncIterable<NumberedBatch> {
  const { settings: { dimension, order }, source, progress } = engine;
  const others = [KEPT_COPY, BYPASSED, ...dimension === undefined ? [] : [ELIGIBLE]];
  if (order === "input") {
    progress.begin("writing", 1, source.count);
    yield* recordsOf(engine, choice, [KEPT, ...others]);
    return;
  }
  const count = liveIn(choice.pages);
  const hasOthers = copiesToKeep(choice) > 0 || dimension !== undefined ||
    choice.plan.eligible + droppedIn(choice.plan) < source.count;
  progress.begin("writing", hasOthers ? 0.5 : 1, source.count);
  const kept = recordsOf(engine, choice, [KEPT], true);
  for await (const batch of reorder(engine, kept, count)) yield { batch };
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
): AsyncIterable<NumberedBatch> {
  const { settings: { dimension }, source: { extents } } = engine;
  const commonLayout =
    inOneLayout && !extents.every(({ layout }) => sameLayout(layout, extents[0].layout))
      ? packedLayout(engine.dimensions)
      : undefined;
  const isWary = engine.settings.noise !== "drop" && wanted.includes(KEPT);
  const tally = isWary ? new NoiseTally(choice.straySample) : undefined;
  for await (const { batch, ids, fates } of selectRecords(engine, choice, wanted, tally)) {
    const records = commonLayout ? repack(batch, commonLayout) : batch;
    const marked = dimension === undefined
      ? records
      : records.withColumn(dimension, fates.map((fate) => +(fate >= KEPT)));
    yield { batch: marked, ids };
  }
  tally?.warn(engine);
}
