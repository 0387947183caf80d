/** The output's records, in input or progressive order. */
import { type PointBatch, repack } from "../cloud/batch.ts";
import { packedLayout, sameLayout } from "../cloud/layout.ts";
import { liveIn } from "./blocks/block.ts";
import type { Engine } from "./engine.ts";
import { reorder } from "./reorder.ts";
import { copiesToKeep, type RunState } from "./run.ts";
import { KEPT, KEPT_COPY, selectRecords } from "./selection.ts";
import { BYPASSED, ELIGIBLE } from "./source/eligibility.ts";

/** A progressive order must be in the store already. */
export async function* emitRecords(engine: Engine, state: RunState): AsyncIterable<PointBatch> {
  const { settings: { dimension, order }, source, progress } = engine;
  const others = [KEPT_COPY, BYPASSED, ...dimension === undefined ? [] : [ELIGIBLE]];
  if (order === "input") {
    progress.begin("writing", 1, source.count);
    yield* recordsOf(engine, state, [KEPT, ...others]);
    return;
  }
  const count = liveIn(state.parts);
  const hasOthers = copiesToKeep(state) > 0 || dimension !== undefined ||
    state.plan.eligible + state.plan.nonFinite < source.count;
  progress.begin("writing", hasOthers ? 0.5 : 1, source.count);
  yield* reorder(engine, recordsOf(engine, state, [KEPT], true), count);
  if (!hasOthers) return;
  progress.begin("writing", 1, source.count);
  yield* recordsOf(engine, state, others);
}

/** The records that have one of some fates, in input order. */
async function* recordsOf(
  engine: Engine,
  state: RunState,
  wanted: readonly number[],
  inOneLayout = false,
): AsyncIterable<PointBatch> {
  const { settings: { dimension }, source: { runs } } = engine;
  const commonLayout =
    inOneLayout && !runs.every(({ layout }) => sameLayout(layout, runs[0].layout))
      ? packedLayout(engine.dimensions)
      : undefined;
  const wantedBits = wanted.reduce((bits, fate) => bits | 1 << fate, 0);
  const selections = selectRecords(engine, state.plan, state.parts, copiesToKeep(state));
  let indices = new Uint32Array(0);
  for await (const { batch, fates } of selections) {
    if (indices.length <= fates.length) indices = new Uint32Array(fates.length + 1);
    const chosen = indices.subarray(0, listWanted(fates, wantedBits, indices));
    if (chosen.length === 0) continue;
    const selected = commonLayout
      ? repack(batch.select(chosen), commonLayout)
      : batch.select(chosen);
    yield dimension === undefined ? selected : selected.withColumn(
      dimension,
      new Uint8Array(chosen.length).map((_, index) => +(fates[chosen[index]] >= KEPT)),
    );
  }
}

function listWanted(fates: Uint8Array, wantedBits: number, indices: Uint32Array): number {
  let count = 0;
  for (let record = 0; record < fates.length; record++) {
    indices[count] = record;
    count += (wantedBits >> fates[record]) & 1;
  }
  return count;
}
