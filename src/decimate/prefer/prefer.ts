/** The steps of `prefer`. The first keeps a radius; with a count, the second trims the excess. */
import { nearRim } from "../blocks/lend.ts";
import { RadiusSearch } from "../darts/radius_search.ts";
import { removeExcess } from "../eliminate/removal_phase.ts";
import { defineBlockPass } from "../passes/block_pass.ts";
import type { Step } from "../state.ts";
import { keepMostPreferred } from "./across_regions.ts";
import { rankOutdone } from "./jobs.ts";

/** The search for a radius aims at the first multiple of the count, and is content up to the second. */
const AIMED_EXCESS = 1.04, MOST_EXCESS = 1.1;
const MOST_TRIES = 16;
/** A round trims this share at most, so that two neighbours seldom go at once. */
const TRIMMED_SHARE = 0.04;

/** With a count: the fewest points that a radius was found to leave, of those no fewer than that. */
export const keepPreferred: Step = {
  startsRound: true,
  async take({ executor }, { plan: { target, radius }, kept: all, likelyRadius }) {
    if (target === undefined) {
      const phase = { name: "round 1", share: 0.9 };
      return {
        kept: await keepMostPreferred(executor, all, radius!, [], phase),
        clearance: radius,
      };
    }
    const search = new RadiusSearch(AIMED_EXCESS * target, likelyRadius!);
    let best = all;
    for (let tries = 0; tries < MOST_TRIES && best.live > MOST_EXCESS * target; tries++) {
      const phase = { name: "round 1", share: 0.4 };
      const kept = await keepMostPreferred(executor, all, search.radius, [best], phase);
      if (kept.live >= target && kept.live < best.live) best = kept;
      search.learn(kept.live);
      if (search.isNarrow) break;
    }
    return { kept: best, next: best.live > target ? undefined : "end" };
  },
};

const rankByPreference = defineBlockPass<object>({
  name: "rank",
  phase: { name: "thinning", share: 0.2 },
  rim: (_, blockPoints) => nearRim(blockPoints),
  job: (task) => ({ ranks: rankOutdone(task) }),
});

export const trimOutdone: Step = {
  startsRound: true,
  async take({ executor }, { plan, kept: before, round }) {
    const phase = { name: `round ${round}`, share: 0.15 };
    const { pages } = await rankByPreference(executor, before, {}, phase);
    const target = Math.max(plan.target!, Math.floor((1 - TRIMMED_SHARE) * before.live));
    const { kept } = await removeExcess({ executor, plan, rule: "outright", phase }, pages, target);
    return { kept, next: kept.live > plan.target! ? "again" : undefined };
  },
};
