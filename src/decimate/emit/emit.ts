/** The output's records, in input or progressive order. */
import { repack } from "../../cloud/batch.ts";
import type { NumberedBatch } from "../../cloud/cloud.ts";
import { type Layout, packedLayout, sameLayout } from "../../cloud/layout.ts";
import type { NoiseCount } from "../noise/jobs.ts";
import type { Settings } from "../options.ts";
import type { Engine } from "../passes/engine.ts";
import { BYPASSED, ELIGIBLE, EXCLUDED, NOISE, NON_FINITE } from "../source/eligibility.ts";
import { reorder } from "./reorder.ts";
import { KEPT, KEPT_COPY } from "./select_job.ts";
import { selectRecords, type Verdict } from "./selection.ts";

/**
 * Reads the source again. For progressive order, the store must hold that order. Unless noise is
 * dropped, `noise` counts it among the kept points.
 */
export async function* emitRecords(
  engine: Engine,
  settings: Settings,
  verdict: Verdict,
  noise: NoiseCount,
): AsyncIterable<NumberedBatch> {
  const { dimension } = settings, { source, source: { extents } } = verdict;
  async function* recordsOf(wanted: number[], layout?: Layout): AsyncIterable<NumberedBatch> {
    const counts = settings.noise !== "drop" && wanted.includes(KEPT) ? noise : undefined;
    for await (const { batch, ids, fates } of selectRecords(engine, verdict, wanted, counts)) {
      const records = layout ? repack(batch, layout) : batch;
      const marked = dimension === undefined
        ? records
        : records.withColumn(dimension, fates.map((fate) => +(fate >= KEPT)));
      yield { batch: marked, ids };
    }
  }
  const others = [KEPT_COPY, BYPASSED];
  if (verdict.reading.marks) others.push(ELIGIBLE, EXCLUDED, NOISE, NON_FINITE);
  else if (dimension !== undefined) others.push(ELIGIBLE);
  if (settings.order === "input") {
    engine.progress.begin("writing", 1, source.count);
    return yield* recordsOf([KEPT, ...others]);
  }
  const hasOthers = verdict.copies > 0 || dimension !== undefined || settings.where !== undefined;
  const areAlike = extents.every(({ layout }) => sameLayout(layout, extents[0].layout));
  engine.progress.begin("writing", hasOthers ? 0.5 : 1, source.count);
  const kept = recordsOf([KEPT], areAlike ? undefined : packedLayout(verdict.reading.dimensions));
  for await (const batch of reorder(engine, source, kept, verdict.kept)) yield { batch };
  if (!hasOthers) return;
  engine.progress.begin("writing", 1, source.count);
  yield* recordsOf(others);
}
