/** A run: the survey, and then its recipe's steps in turn. It is the same for any executor. */
import type { RoundRecord } from "../store/history.ts";
import { emptyLayer } from "./passes/layer.ts";
import { recipeFor, STEPS } from "./recipe.ts";
import { copiesToKeep, pointsInUse, type Run, type RunState, type Step } from "./state.ts";
import { modelFor, planFrom } from "./survey/plan.ts";
import { surveySource } from "./survey/survey.ts";
import { warnAbout } from "./survey/warnings.ts";

/** Told of each round as it ends. It returns the state to go on with. */
export type RoundListener = (state: RunState, record: RoundRecord) => Promise<RunState>;

/** Starts afresh, or goes on from a `saved` state, until the recipe ends or `max_rounds` pauses it. */
export async function choosePoints(
  run: Run,
  onRound: RoundListener,
  saved?: RunState,
): Promise<RunState> {
  const started = performance.now();
  let state = saved ?? await firstState(run);
  await warnAbout(run, state.plan);
  if (!saved) state = await takeRound(run, state, onRound, started);
  const lastRound = state.round + (run.settings.max_rounds ?? Infinity);
  while (state.recipe.steps.length > 0 && state.round < lastRound) {
    state = await takeRound(run, { ...state, round: state.round + 1 }, onRound, performance.now());
  }
  return state;
}

async function firstState(run: Run): Promise<RunState> {
  const { survey, sample } = await surveySource(run);
  const planned = planFrom(run, survey, sample);
  const { recipe, reading } = recipeFor(run, planned);
  const plan = { ...planned, reading, model: modelFor(run, reading) };
  return { plan, recipe, round: 0, kept: emptyLayer(plan.model), unstored: { sample } };
}

function stepNamed(name: string): Step | undefined {
  return STEPS[name as keyof typeof STEPS];
}

function nextStep({ recipe }: RunState): Step | undefined {
  return stepNamed(recipe.steps[0]);
}

async function takeRound(
  run: Run,
  before: RunState,
  onRound: RoundListener,
  started: number,
): Promise<RunState> {
  let state = before, figures = {};
  do {
    const { next, figures: more, ...changes } = await nextStep(state)!.take(run, state);
    const { recipe } = state;
    const steps = recipe.steps.slice(next === "again" ? 0 : 1)
      .filter((name) => next !== "end" || stepNamed(name)!.isClosing);
    state = { ...state, ...changes, recipe: { ...recipe, steps } };
    figures = { ...figures, ...more };
    if (steps.length === 0) state = { ...state, candidates: undefined, spares: undefined };
  } while (nextStep(state) && !nextStep(state)!.startsRound);

  const { round, plan, kept } = state, remaining = kept.live + copiesToKeep(state);
  const removed = (round === 0 ? plan.eligible : before.kept.live) - remaining;
  const seconds = (performance.now() - started) / 1000;
  state = await onRound(state, { round, remaining, removed, seconds, dirty: 0, ...figures });
  await run.executor.keepOnly(pointsInUse(state));
  return state;
}
