/** One round of elimination: choosing its threshold, and making sure that it gets somewhere. */
import { costOf, type Threshold, thresholdAt } from "../../kernel/rank.ts";
import { liveIn, type Page } from "../blocks/block.ts";
import { type Engine, runPass } from "../engine.ts";
import type { Plan, RunState, Step } from "../state.ts";
import { computeCosts } from "./cost_phase.ts";
import { backedOff, forecast } from "./removal_curve.ts";
import { type Removal, type RemovalPhase, removeAbove } from "./removal_phase.ts";
import { findThreshold } from "./threshold.ts";

type Elimination = Pick<RunState, "pages" | "hasCosts" | "guess">;

interface Round extends Elimination {
  readonly threshold: Threshold;
  readonly dirty: number;
}

type Phase = Omit<RemovalPhase, "threshold">;

/** The phase's next round. */
export async function eliminate(engine: Engine, before: RunState): Promise<Step> {
  const { plan } = before;
  const round = before.round + 1;
  const { pages, hasCosts, guess, threshold, dirty } = await runRound(engine, plan, before, round);
  // Refinement makes the radius hold, so it does not wait for the last few dirty points.
  const isDone = plan.target === undefined
    ? dirty <= 0.002 * liveIn(pages) || liveIn(pages) === liveIn(before.pages)
    : liveIn(pages) === plan.target;
  const next = !isDone ? "eliminate" : before.candidates ? "refine" : "emit";
  const state: RunState = { ...before, pages, hasCosts, guess, next, round, limit: threshold.rank };
  return { state, wUp: costOf(threshold.rank), dirty };
}

/** A round toward the plan's target or radius. It never leaves fewer points than the target. */
async function runRound(
  engine: Engine,
  plan: Plan,
  before: Elimination,
  round: number,
): Promise<Round> {
  const rule = engine.settings.mode === "paper" ? "paper" : "fast";
  const live = liveIn(before.pages);
  const phase: Phase = { rule, name: `round ${round}`, share: timeShare(engine, plan, live) };
  const { target } = plan;
  if (target === undefined) {
    const pages = rule === "fast" ? before.pages : await costedPages(engine, before, phase);
    const threshold = radiusThreshold(engine, plan);
    return {
      ...await runPass(engine, removeAbove, plan, pages, { ...phase, threshold }),
      hasCosts: rule === "fast",
    };
  }
  const removal = (rule === "fast" && await removeByGuess(engine, plan, before, phase)) ||
    await paperRound(engine, plan, before, phase);
  const { pages, threshold, dirty, levels } = removal;
  // Points left dirty are missing from the curve, which then misleads.
  const guess = dirty < 0.01 * (liveIn(pages) - target)
    ? forecast(levels, threshold, liveIn(pages), target)
    : undefined;
  return { pages, threshold, dirty, guess, hasCosts: rule === "fast" };
}

/** The paper's two phases: every cost, then the removal of what lies above `w_up`. */
async function paperRound(
  engine: Engine,
  plan: Plan,
  before: Elimination,
  phase: Phase,
): Promise<Removal> {
  const costed = await costedPages(engine, before, phase);
  return await removeExcess(engine, plan, costed, plan.target!, phase);
}

/** Removes what is above the `target`-th lowest cost, and at least one point. */
export async function removeExcess(
  engine: Engine,
  plan: Plan,
  pages: readonly Page[],
  target: number,
  phase: Phase,
): Promise<Removal> {
  const live = liveIn(pages);
  const remove = async (from: readonly Page[], rule = phase.rule): Promise<Removal> => {
    const threshold = await runPass(engine, findThreshold, from, live - target);
    return await runPass(engine, removeAbove, plan, from, { ...phase, rule, threshold });
  };
  const removal = await remove(pages);
  // Nothing goes when a second look lowers all the costs that were just above the threshold.
  return liveIn(removal.pages) < live ? removal : await remove(removal.pages, "outright");
}

/** Tries a threshold below `w_up`. A try that removes too much is thrown away. */
async function removeByGuess(
  engine: Engine,
  plan: Plan,
  { pages, guess }: Elimination,
  phase: Phase,
): Promise<Removal | undefined> {
  const live = liveIn(pages), target = plan.target!;
  if (!guess) return undefined;
  let threshold = guess;
  for (let attempt = 0; attempt < 2; attempt++) {
    const removal = await runPass(engine, removeAbove, plan, pages, { ...phase, threshold });
    const left = liveIn(removal.pages);
    if (left >= target) return left < live ? removal : undefined;
    threshold = backedOff(removal.levels, threshold, target - left + 0.002 * (live - target) + 4);
  }
}

async function costedPages(
  engine: Engine,
  { pages, hasCosts }: Elimination,
  { share }: Phase,
): Promise<readonly Page[]> {
  return hasCosts
    ? pages
    : await runPass(engine, computeCosts, pages, { share: share / 2, updates: true });
}

/** On a surface, points eliminated to this cost lie as densely as the radius allows. */
function radiusThreshold({ settings: { radius, k } }: Engine, plan: Plan): Threshold {
  // The n-th neighbour's squared distance is about (n + 0.45) / 2.1 squared radii.
  let cost = 0;
  for (let neighbour = 1; neighbour <= k; neighbour++) cost += 2.1 / (neighbour + 0.45);
  return thresholdAt(cost / radius! ** 2 / plan.heaviest);
}

/** Rounds cost in step with their points, which fall by about half until they near the target. */
function timeShare({ settings: { mode } }: Engine, { target = 0 }: Plan, live: number): number {
  const excess = live - target;
  const afterwards = { paper: 8, fast: 1.5, even: 4, best: 15 }[mode] * (target || live / 8);
  return Math.min(0.6, (excess + 0.25 * target) / (2.2 * excess + afterwards));
}
