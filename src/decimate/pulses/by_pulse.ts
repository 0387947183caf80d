/** Deals the source's rows so that all returns of a pulse lie in one block, from whatever tiles. */
import { PoissonDiskError } from "../../cloud/errors.ts";
import { sumOf } from "../../kernel/apportion.ts";
import { NO_TERMS } from "../../kernel/cost_terms.ts";
import { joinArrays } from "../../store/bytes.ts";
import { withWideIds } from "../blocks/rows.ts";
import type { Dealt, Layer } from "../passes/layer.ts";
import { defineSourcePass } from "../passes/pass.ts";
import { KEY_SCALES } from "../source/pulse_keys.ts";
import type { Reading } from "../source/read_points.ts";
import type { Plan, Run } from "../state.ts";
import { withoutCopies } from "../survey/plan.ts";
import { nameOfInput } from "../survey/radius.ts";
import { sampleShareFor } from "../survey/survey.ts";
import { sampleKeys } from "./jobs.ts";

/** LAS numbers 15. This leaves room for scanners that fire several beams at once. */
export const MOST_RETURNS = 64;
/** So fine that blocks are cut wherever it suits. */
const NO_VOXEL_EDGE = 2 ** -70;

const sampleTimes = defineSourcePass<
  { reading: Reading; share: number },
  ReturnType<typeof sampleKeys>
>({
  name: "times",
  phase: { name: "finding pulses", share: 0.02 },
  job: sampleKeys,
  combine: (parts) => ({
    eligible: sumOf(parts.map(({ eligible }) => eligible)),
    keys: joinArrays(Float64Array, parts.map(({ keys }) => keys)),
  }),
});

export async function dealByPulse(run: Run, plan: Plan, spared?: Layer): Promise<Dealt> {
  const { executor } = run, share = sampleShareFor(run);
  const reading = { ...plan.reading, terms: NO_TERMS, preference: undefined, isByPulse: true };
  const { keys } = await sampleTimes(executor, { reading, share });
  const sample = withoutCopies({ positions: keys, share });
  // Points with one time would all land in one block.
  if (sample.hasCopies && mostCopiesIn(keys) > MOST_RETURNS) throw unusableTimes(run);
  const rows = { positionType: "int32", scales: KEY_SCALES, offsets: [0, 0, 0] } as const;
  const narrow = { ...rows, idAt: 3, words: 5 };
  const format = plan.model.format.hasWideIds ? withWideIds(narrow) : narrow;
  const model = { ...plan.model, terms: NO_TERMS, format };
  return await executor.deal({ model, reading, sample, voxelEdge: NO_VOXEL_EDGE, spared });
}

export function unusableTimes(run: Run): Error {
  return new PoissonDiskError(
    `pulses=whole tells pulses apart by GpsTime, but in ${nameOfInput(run)} more points share ` +
      "a time than a pulse has returns; the times are missing or rounded",
  );
}

function mostCopiesIn(keys: Float64Array): number {
  const copies = new Map<string, number>();
  let most = 0;
  for (let at = 0; at < keys.length; at += 3) {
    const key = keys.subarray(at, at + 3).join();
    most = Math.max(most, copies.set(key, (copies.get(key) ?? 0) + 1).get(key)!);
  }
  return most;
}
