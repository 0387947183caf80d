/** One round of elimination: choosing its threshold, and making sure that it gets somewhere. */
import { type Threshold, thresholdAt } from "../kernel/rank.ts";
import { liveIn, type Part } from "./blocks/block.ts";
import { computeCosts } from "./cost_phase.ts";
import type { Engine } from "./engine.ts";
import type { Plan } from "./plan.ts";
import { backedOff, forecast } from "./removal_curve.ts";
import { type Removal, type RemovalPhase, removeAbove } from "./removal_phase.ts";
import { findThreshold } from "./threshold.ts";

export interface Elimination {
  readonly parts: readonly Part[];
  /** Whether the parts' ranks are the live points' costs. */
  readonly hasCosts: boolean;
  /** In `fast`, a threshold that should not remove too much. */
  readonly guess?: Threshold;
}

export interface Round extends Elimination {
  readonly threshold: Threshold;
  readonly dirty: number;
}

type Phase = Omit<RemovalPhase, "threshold">;

/** A round toward the plan's target or radius. It never leaves fewer points than the target. */
export async function runRound(
  engine: Engine,
  plan: Plan,
  before: Elimination,
  round: number,
): Promise<Round> {
  const rule = engine.settings.mode === "paper" ? "paper" : "fast";
  const live = liveIn(before.parts);
  const phase: Phase = { rule, name: `round ${round}`, share: timeShare(engine, plan, live) };
  const { target } = plan;
  if (target === undefined) {
    const parts = rule === "fast" ? before.parts : await costedParts(engine, before, phase);
    const threshold = radiusThreshold(engine, plan);
    return {
      ...await removeAbove(engine, plan, parts, { ...phase, threshold }),
      hasCosts: rule === "fast",
    };
  }
  const removal = (rule === "fast" && await removeByGuess(engine, plan, before, phase)) ||
    await removeExcess(engine, plan, await costedParts(engine, before, phase), target, phase);
  const { parts, threshold, dirty, levels } = removal;
  // Points left dirty are missing from the curve, which then misleads.
  const guess = dirty < 0.01 * (liveIn(parts) - target)
    ? forecast(levels, threshold, liveIn(parts), target)
    : undefined;
  return { parts, threshold, dirty, guess, hasCosts: rule === "fast" };
}

/** The paper's round: removes what is above the `target`-th lowest cost, and at least one point. */
export async function removeExcess(
  engine: Engine,
  plan: Plan,
  parts: readonly Part[],
  target: number,
  phase: Phase,
): Promise<Removal> {
  const live = liveIn(parts);
  const remove = async (from: readonly Part[], rule = phase.rule): Promise<Removal> => {
    const threshold = await findThreshold(engine, from, live - target);
    return await removeAbove(engine, plan, from, { ...phase, rule, threshold });
  };
  const removal = await remove(parts);
  // Nothing goes when a second look lowers all the costs that were just above the threshold.
  return liveIn(removal.parts) < live ? removal : await remove(removal.parts, "outright");
}

/** Tries a threshold below `w_up`. A try that removes too much is thrown away. */
async function removeByGuess(
  engine: Engine,
  plan: Plan,
  { parts, guess }: Elimination,
  phase: Phase,
): Promise<Removal | undefined> {
  const live = liveIn(parts), target = plan.target!;
  if (!guess) return undefined;
  let threshold = guess;
  for (let attempt = 0; attempt < 2; attempt++) {
    const removal = await removeAbove(engine, plan, parts, { ...phase, threshold });
    const left = liveIn(removal.parts);
    if (left >= target) return left < live ? removal : undefined;
    threshold = backedOff(removal.levels, threshold, target - left + 0.002 * (live - target) + 4);
  }
}

async function costedParts(
  engine: Engine,
  { parts, hasCosts }: Elimination,
  { share }: Phase,
): Promise<readonly Part[]> {
  return hasCosts ? parts : await computeCosts(engine, parts, { share: share / 2, updates: true });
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
  const afterwards = { paper: 8, fast: 1.5, best: 40 }[mode] * (target || live / 8);
  return Math.min(0.6, (excess + 0.25 * target) / (2.2 * excess + afterwards));
}
