/** Tells a kept store's history what a step did, with the exact costs of the points that are left. */
import { liveIn } from "../blocks/block.ts";
import { computeCosts } from "../eliminate/cost_phase.ts";
import type { Engine } from "../engine.ts";
import type { RunState, Step } from "../state.ts";
import { copiesToKeep, recordCopies } from "./selection.ts";
export async function recordStep(
  engine: Engine,
  before: RunState | undefined,
  { state, ...figures }: Step,
  started: number,
): Promise<RunState> {
  const { history, settings: { mode } } = engine;
  if (!history) return state;
  const { plan, round } = state;
  await history.startSurvivors();
  // In `paper` this is the next round's cost phase. `fast` must go on as it would without a store.
  const updates = mode === "paper" && state.next === "eliminate";
  const costed = await computeCosts(engine, state.pages, {
    share: 0.05,
    updates,
    voxels: plan.voxels,
  });
  await recordCopies(engine, state);
  if (plan.reading.metric) await history.takeVoxelsFromSource();
  const remaining = liveIn(state.pages) + copiesToKeep(state);
  const removed = (before ? liveIn(before.pages) : plan.eligible) - remaining;
  const seconds = (performance.now() - started) / 1000;
  const isListed = round > 0 || removed > 0 || mode !== "paper";
  await history.endRound({ round, remaining, removed, seconds, ...figures }, isListed);
  return updates ? { ...state, pages: costed, hasCosts: true } : state;
}
