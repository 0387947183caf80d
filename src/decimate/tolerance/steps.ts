/** The steps that thin to a tolerance, once every point is stored. */
import type { Effort } from "../../kernel/tolerance/fit.ts";
import { emptyLayer } from "../passes/layer.ts";
import type { Recipe, Run, RunState, Step } from "../state.ts";
import { chooseInTurns, type Choosing, makeCertain } from "./passes.ts";
import { probe } from "./probe.ts";
import { firstGuess, meetCount, nextTolerance } from "./search.ts";
import { spreadFor } from "./spread.ts";
import { inPlan } from "./terrain_rows.ts";
import { heightScaleIn, inHeightUnit } from "./units.ts";
import { warnOfScanNoise, warnOfStacks } from "./warnings.ts";

type Care = Omit<Effort, "seed"> & { readonly sweeps: number };

/** Moves gain most on terrain, whose noise they average out, and cost most on surfaces. */
const CARE: Record<NonNullable<Recipe["care"]>, { terrain: Care; surface: Care }> = {
  least: {
    terrain: { sweeps: 1, passes: 1, tries: 0 },
    surface: { sweeps: 1, passes: 0, tries: 0 },
  },
  usual: {
    terrain: { sweeps: 1, passes: 3, tries: 4 },
    surface: { sweeps: 1, passes: 1, tries: 0 },
  },
  most: {
    terrain: { sweeps: 3, passes: 5, tries: 4 },
    surface: { sweeps: 2, passes: 3, tries: 3 },
  },
};

function careIn({ plan, recipe }: RunState): Care {
  return CARE[recipe.care!][plan.reading.metric?.isPlan ? "terrain" : "surface"];
}

function choosingIn(state: RunState): Choosing {
  const { plan: { reading: { metric } }, candidates, kept, fitting } = state;
  const { tolerance, typical, trials } = fitting!, { passes, tries } = careIn(state);
  const plan = metric?.isPlan ? metric : undefined, effort = { passes, tries, seed: trials.length };
  return { all: candidates!, kept, plan, tolerance, typical, effort };
}

/** The stored points become the candidates, and none is kept. */
async function begin(run: Run, state: RunState): Promise<RunState> {
  const { executor, settings } = run, { kept: all, plan } = state, scale = heightScaleIn(plan);
  const isTerrain = plan.reading.metric?.isPlan === true;
  const found = await executor.sample("probe", (region) => probe(region, all, isTerrain));
  const asked = settings.tolerance === "auto"
    ? undefined
    : await inHeightUnit(run, settings.tolerance!);
  if (asked !== undefined) await warnOfScanNoise(run, asked, found.noise / scale);
  const tolerance = asked === undefined ? firstGuess(all, found, plan.target!) : asked * scale;
  const fitting = { ...found, asked, tolerance, trials: [] };
  return { ...state, candidates: all, kept: emptyLayer(all.model), fitting };
}

/** One sweep a round, until the mode has had its number, and any search has found its tolerance. */
export const chooseForTolerance: Step = {
  startsRound: true,
  async take(run, given) {
    const state = given.fitting ? given : await begin(run, given), { target } = state.plan;
    const choosing = choosingIn(state), { tolerance, all } = choosing;
    const spread = given.fitting ? undefined : spreadFor(choosing, state.plan.radius, target);
    const kept = await chooseInTurns(run.executor, all, { ...choosing, spread });
    const trials = [...state.fitting!.trials, { tolerance, count: kept.live }];
    const next = target === undefined ? undefined : nextTolerance(all, trials, target);
    const isDone = next === undefined && trials.length >= careIn(state).sweeps;
    const fitting = { ...state.fitting!, trials, tolerance: next ?? tolerance };
    return { candidates: all, kept, fitting, next: isDone ? undefined : "again" };
  },
};

export const checkTolerance: Step = {
  startsRound: true,
  async take(run, state) {
    const { executor } = run, { plan, plan: { target } } = state, { asked, noise } = state.fitting!;
    const choosing = choosingIn(state), scale = heightScaleIn(plan);
    const { kept, errors } = target === undefined
      ? await makeCertain(executor, choosing)
      : await meetCount(executor, choosing, target);
    const changes = {
      kept: choosing.plan ? await inPlan(executor, kept, plan) : kept,
      figures: { restores: true },
    };
    // With too few distinct places for the count, some kept points share one, and nothing holds.
    if (kept.live < (target ?? 0)) return changes;
    const fidelity = {
      tolerance: asked ?? roundUp(errors.largestHeld / scale),
      largest: errors.largest / scale,
      rms: Math.sqrt(errors.sumOfSquares / errors.count) / scale,
      beyond: errors.beyond,
    };
    await warnOfStacks(run, fidelity);
    if (asked === undefined) await warnOfScanNoise(run, fidelity.tolerance, noise / scale);
    return { ...changes, fidelity };
  },
};

/** To the four digits that a user is shown, so that what they read is true. */
function roundUp(length: number): number {
  return Number((length * (1 + 5.1e-4)).toPrecision(4));
}
