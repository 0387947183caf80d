/** A run: its phases, called in turn. */
import type { NumberedBatch } from "../cloud/cloud.ts";
import { throwDarts } from "./eliminate/darts.ts";
import { eliminate } from "./eliminate/round.ts";
import { emit } from "./emit/emit.ts";
import { recordStep } from "./emit/history.ts";
import { summarise, type ThinSummary } from "./emit/summary.ts";
import { type Engine, runPass } from "./engine.ts";
import { ingest } from "./ingest/ingest.ts";
import { planWithoutStrays, restoreStrays, withSavedStrays } from "./noise/drop.ts";
import { sampleStrays } from "./noise/warning.ts";
import { prefer } from "./prefer/prefer.ts";
import { refine } from "./refine/refine.ts";
import { blobsInUse, type RunState, type Step } from "./state.ts";
import { planFrom } from "./survey/plan.ts";
import { surveySource, warnAbout } from "./survey/survey.ts";

export interface Outcome {
  readonly summary: ThinSummary;
  /** Reads the source again. Absent if `max_rounds` paused the run. */
  readonly records?: () => AsyncIterable<NumberedBatch>;
}

/** Starts afresh, or goes on from a `saved` state. */
export async function run(engine: Engine, saved?: RunState): Promise<Outcome> {
  const state = await choosePoints(engine, saved);
  const summary = await summarise(engine, state);
  return summary.paused ? { summary } : { summary, records: await emit(engine, state) };
}

/** All the phases before the output. */
export async function choosePoints(engine: Engine, saved?: RunState): Promise<RunState> {
  if (saved) {
    warnAbout(saved.plan, engine);
    await restoreStrays(engine, saved);
  }
  let state = saved ?? await takeStep(engine, undefined, () => firstRound(engine));
  const lastRound = state.round + (engine.settings.max_rounds ?? Infinity);
  while (state.next !== "emit" && state.round < lastRound) {
    const phase = engine.model.terms.preferred ? prefer : { eliminate, refine }[state.next];
    state = await takeStep(engine, state, () => phase(engine, state));
  }
  return state;
}

/** Round 0 holds all that chooses among the whole input, whose costs a kept store is spared. */
async function firstRound(engine: Engine): Promise<Step> {
  const dropsNoise = engine.settings.noise === "drop";
  const found = await surveySource(engine);
  const planned = await (dropsNoise ? planWithoutStrays : planFrom)(engine, found);
  const ingested = await ingest(engine, planned);
  const { plan, pages } = ingested.state;
  // A cluster's driver holds no points to sample.
  const straySample = dropsNoise || engine.standIns
    ? undefined
    : await sampleStrays(engine, plan, pages);
  const step = plan.disks ? await throwDarts(engine, ingested.state) : ingested;
  return { ...step, state: await withSavedStrays(engine, { ...step.state, straySample }) };
}

/** Does one round, and leaves the store so that a later run can go on after it. */
async function takeStep(
  engine: Engine,
  before: RunState | undefined,
  work: () => Promise<Step>,
): Promise<RunState> {
  const started = performance.now();
  const state = await runPass(engine, recordStep, before, await work(), started);
  await engine.save(state);
  await engine.store.blobs.keepOnly(blobsInUse(state));
  return state;
}
