/** The removal phase: every block that holds a point above the threshold is thinned. */
import { costOf, type Threshold } from "../../kernel/rank.ts";
import { defineBlockPass } from "../passes/block_pass.ts";
import type { Layer } from "../passes/layer.ts";
import type { Executor, Phase } from "../passes/pass.ts";
import type { Plan } from "../state.ts";
import { LEVEL_BINS } from "./removal_curve.ts";
import { type RemovalRule, type Removed, removePoints, type Removing } from "./removal_job.ts";
import { findThreshold } from "./threshold.ts";

export interface Removal extends Removed {
  readonly kept: Layer;
  readonly threshold: Threshold;
}

/** What the removals of one round have in common. */
export interface Round {
  readonly executor: Executor;
  readonly plan: Plan;
  readonly rule: RemovalRule;
  readonly phase: Phase;
}

/** Each spacing of rim makes it about eight times rarer that two jobs disagree on a point. */
const RIM_SPACINGS = 5;

const removeInBlocks = defineBlockPass<Removing & { least: number; most: number }, Removed>({
  name: "remove",
  phase: { name: "thinning", share: 0.12 },
  rim: ({ least, most }, blockPoints) => ({ least, most, mostPoints: Math.max(blockPoints, 4096) }),
  skips: ({ pages }, { threshold }) => pages.every((page) => page.highestRank < threshold.rank),
  job: removePoints,
  combine: (first, second) => ({
    dirty: first.dirty + second.dirty,
    levels: Array.from(first.levels, (count, bin) => count + second.levels[bin]),
  }),
});

export async function removeAbove(
  { executor, plan, rule, phase }: Round,
  points: Layer,
  threshold: Threshold,
): Promise<Removal> {
  // The root is the distance between neighbours that have the threshold's cost.
  const widthFor = (weight: number): number =>
    RIM_SPACINGS * Math.sqrt(plan.model.k / (costOf(threshold.rank) * weight));
  // Under the paper's rule a round thins a place by half at most, whatever the threshold.
  const least = rule === "fast" ? widthFor(plan.heaviest) : 0, most = widthFor(plan.lightest);
  const { pages, found } = await removeInBlocks(
    executor,
    points,
    { threshold, rule, least, most },
    phase,
  );
  return { kept: pages, threshold, dirty: 0, levels: new Int32Array(LEVEL_BINS), ...found };
}

/** Removes what is above the `target`-th lowest cost, and at least one point. */
export async function removeExcess(round: Round, costed: Layer, target: number): Promise<Removal> {
  const remove = async (points: Layer, rule: RemovalRule): Promise<Removal> => {
    const threshold = await findThreshold(round.executor, points, costed.live - target);
    return await removeAbove({ ...round, rule }, points, threshold);
  };
  const removal = await remove(costed, round.rule);
  // Nothing goes when a second look lowers all the costs that were just above the threshold.
  return removal.kept.live < costed.live ? removal : await remove(removal.kept, "outright");
}
