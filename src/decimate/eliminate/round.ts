/** One round of elimination: choosing its threshold, and making sure that it gets somewhere. */
import { costOf, type Threshold, thresholdAt } from "../../kernel/rank.ts";
import type { Layer } from "../passes/layer.ts";
import type { Plan, RunState, Step } from "../state.ts";
import { computeCosts } from "./cost_phase.ts";
import { backedOff, forecast } from "./removal_curve.ts";
import { type Removal, removeAbove, removeExcess, type Round } from "./removal_phase.ts";

/** A round toward the plan's target or radius. It never leaves fewer points than the target. */
export const eliminate: Step = {
  startsRound: true,
  async take({ executor }, state) {
    const { plan, plan: { target, radius }, recipe: { isAsPublished }, kept: before } = state;
    const phase = { name: `round ${state.round}`, share: timeShare(state) };
    const round: Round = { executor, plan, phase, rule: isAsPublished ? "paper" : "fast" };
    const { kept, threshold, dirty, levels } = target === undefined
      ? await removeAbove(
        round,
        isAsPublished ? await costed(round, state) : before,
        radiusThreshold(plan, radius!),
      )
      : await removeByGuess(round, state) ??
        await removeExcess(round, await costed(round, state), target);
    // Filling makes the radius hold, so it does not wait for the last few dirty points.
    const isDone = target === undefined
      ? dirty <= 0.002 * kept.live || kept.live === before.live
      : kept.live === target;
    // Points left dirty are missing from the curve, which then misleads.
    const isForeseen = !isAsPublished && target !== undefined &&
      dirty < 0.01 * (kept.live - target);
    return {
      kept,
      hasCosts: !isAsPublished,
      guess: isForeseen ? forecast(levels, threshold, kept.live, target) : undefined,
      next: isDone ? undefined : "again",
      figures: { wUp: costOf(threshold.rank), dirty },
    };
  },
};

/** Tries a threshold below `w_up`. A try that removes too much is thrown away. */
async function removeByGuess(
  round: Round,
  { kept, guess }: RunState,
): Promise<Removal | undefined> {
  if (!guess || round.rule === "paper") return undefined;
  const { live } = kept, target = round.plan.target!;
  let threshold = guess;
  for (let attempt = 0; attempt < 2; attempt++) {
    const removal = await removeAbove(round, kept, threshold), left = removal.kept.live;
    if (left >= target) return left < live ? removal : undefined;
    threshold = backedOff(removal.levels, threshold, target - left + 0.002 * (live - target) + 4);
  }
}

async function costed({ executor, phase }: Round, { kept, hasCosts }: RunState): Promise<Layer> {
  if (hasCosts) return kept;
  const costing = { name: "computing costs", share: phase.share / 2 };
  return (await computeCosts(executor, kept, { updates: true }, costing)).pages;
}

/** On a surface, points eliminated to this cost lie as densely as the radius allows. */
function radiusThreshold({ model: { k }, heaviest }: Plan, radius: number): Threshold {
  // The n-th neighbour's squared distance is about (n + 0.45) / 2.1 squared radii.
  let cost = 0;
  for (let neighbour = 1; neighbour <= k; neighbour++) cost += 2.1 / (neighbour + 0.45);
  return thresholdAt(cost / radius ** 2 / heaviest);
}

/** Rounds cost in step with their points, which fall by about half until they near the target. */
function timeShare({ plan: { target = 0 }, kept: { live }, recipe }: RunState): number {
  const excess = live - target;
  const afterwards = (recipe.isAsPublished ? 8 : 1.5) * (target || live / 8);
  return Math.min(0.6, (excess + 0.25 * target) / (2.2 * excess + afterwards));
}
