/** A run as a sequence of steps. The state between two is plain data, which a kept store saves. */
import { costOf } from "../kernel/rank.ts";
import type { RoundRecord } from "../store/history.ts";
import type { PageRef } from "../store/store.ts";
import { liveIn, pagesOf, type Part } from "./blocks/block.ts";
import { computeCosts } from "./cost_phase.ts";
import type { Engine } from "./engine.ts";
import { deriveLayer, ingestSource, type Layer } from "./ingest.ts";
import { type Plan, planRun, withoutCopies } from "./plan.ts";
import { candidateGrid, markCandidates, passCount, refinePass } from "./refinement.ts";
import { type Elimination, runRound } from "./rounds.ts";
import { copiesToKeep, recordCopies } from "./selection.ts";
import { type Sample, surveySource, warnAbout } from "./survey.ts";

type Work = "eliminate" | "refine";

export interface RunState extends Elimination {
  readonly plan: Plan;
  readonly next: Work | "emit";
  /** The last finished round; ingest and pre-thinning are round 0. */
  readonly round: number;
  /** Finished refinement passes. */
  readonly pass: number;
  readonly candidates?: readonly Part[];
  /** The last round's threshold, as a rank. */
  readonly limit?: number;
}

type Step = { readonly state: RunState } & Pick<RoundRecord, "wUp" | "dirty" | "restores">;

/** Saves a state together with the history that led to it. */
export type SaveState = (state: RunState) => Promise<void>;

/** Runs until the points are chosen or `max_rounds` more rounds are done. */
export async function advance(
  engine: Engine,
  saved: RunState | undefined,
  save?: SaveState,
): Promise<RunState> {
  const takeStep = async (before: RunState | undefined): Promise<RunState> => {
    const started = performance.now();
    const step =
      await (before ? { eliminate, refine }[before.next as Work](engine, before) : start(engine));
    const state = await record(engine, before, step, started);
    await save?.(state);
    await engine.store.keepOnly(pagesInUse(state));
    return state;
  };
  if (saved) warnAbout(saved.plan, engine);
  let state = saved ?? await takeStep(undefined);
  const lastRound = state.round + (engine.settings.max_rounds ?? Infinity);
  while (state.next !== "emit" && state.round < lastRound) state = await takeStep(state);
  return state;
}

export function pagesInUse({ parts, candidates = [] }: RunState): PageRef[] {
  return pagesOf([...parts, ...candidates]);
}

async function start(engine: Engine): Promise<Step> {
  const { survey, sample: withCopies } = await surveySource(engine);
  warnAbout(survey, engine);
  const sample = withoutCopies(withCopies);
  let plan = await planRun(engine, survey, sample);
  let layers = await buildLayers(engine, plan, sample);
  // The census is a sample, and can be far off.
  if (plan.grid.edge > 0 && liveIn(layers.parts) < 2 * (plan.target ?? 0)) {
    plan = { ...plan, grid: { ...plan.grid, edge: 0 } };
    layers = await buildLayers(engine, plan, sample);
  }
  await engine.history?.indexVoxels(plan.voxels);
  const hasExcess = liveIn(layers.parts) > (plan.target ?? 0);
  const next = hasExcess ? "eliminate" : "emit";
  return { state: { plan, ...layers, hasCosts: false, next, round: 0, pass: 0 }, dirty: 0 };
}

async function buildLayers(
  engine: Engine,
  plan: Plan,
  sample: Sample,
): Promise<Layer & Pick<RunState, "candidates">> {
  const finerGrid = candidateGrid(engine, plan);
  const stored = await ingestSource(engine, plan, sample, finerGrid ?? plan.grid);
  if (!finerGrid) return stored;
  const sparser = plan.grid.edge > 0
    ? await deriveLayer(engine, plan, stored.parts, plan.grid)
    : stored;
  return { ...sparser, candidates: stored.parts };
}

async function eliminate(engine: Engine, before: RunState): Promise<Step> {
  const { plan } = before;
  const round = before.round + 1;
  const { parts, hasCosts, guess, threshold, dirty } = await runRound(engine, plan, before, round);
  // Refinement makes the radius hold, so it does not wait for the last few dirty points.
  const isDone = plan.target === undefined
    ? dirty <= 0.002 * liveIn(parts) || liveIn(parts) === liveIn(before.parts)
    : liveIn(parts) === plan.target;
  const next = !isDone ? "eliminate" : before.candidates ? "refine" : "emit";
  const state: RunState = { ...before, parts, hasCosts, guess, next, round, limit: threshold.rank };
  return { state, wUp: costOf(threshold.rank), dirty };
}

async function refine(engine: Engine, before: RunState): Promise<Step> {
  const { plan, pass, candidates, limit } = before;
  const marked = candidates ? await markCandidates(engine, candidates, before.parts) : before.parts;
  const parts = await refinePass(engine, plan, marked, pass, costOf(limit!));
  const next = pass + 1 < await passCount(engine) ? "refine" : "emit";
  const round = before.round + 1;
  return {
    state: { plan, parts, hasCosts: false, next, round, pass: pass + 1, limit },
    dirty: 0,
    restores: true,
  };
}

/** Tells a kept store's history what a step did, with the exact costs of the points that are left. */
async function record(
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
  const costed = await computeCosts(engine, state.parts, {
    share: 0.05,
    updates,
    voxels: plan.voxels,
  });
  await recordCopies(engine, state);
  const remaining = liveIn(state.parts) + copiesToKeep(state);
  const removed = (before ? liveIn(before.parts) : plan.eligible) - remaining;
  const seconds = (performance.now() - started) / 1000;
  const isListed = round > 0 || removed > 0 || mode !== "paper";
  await history.endRound({ round, remaining, removed, seconds, ...figures }, isListed);
  return updates ? { ...state, parts: costed, hasCosts: true } : state;
}
