/**
 * The option `pulses=whole`. Before any method, each pulse's other returns are set aside as
 * *followers*, so that its leader stands for it. After the method, they share their leader's fate.
 */
import { apportion } from "../../kernel/apportion.ts";
import { storePage } from "../blocks/page_io.ts";
import { takeRows } from "../ingest/unsorted.ts";
import { defineJob } from "../passes/engine.ts";
import type { Dealt } from "../passes/layer.ts";
import { definePass } from "../passes/pass.ts";
import { sweep } from "../passes/sweep.ts";
import type { Step } from "../state.ts";
import { planFrom } from "../survey/plan.ts";
import { dealByPulse, MOST_RETURNS, unusableTimes } from "./by_pulse.ts";
import { listFollowers, listReturns, type PulseCount } from "./jobs.ts";

/** As many as LAS can number. */
const MOST_MEAN_RETURNS = 15;
/** A few points that were delivered twice are not worth a warning. */
const WARNING_SHARE = 0.01;
const NO_PULSES: PulseCount = { pulses: 0, mostReturns: 0, repeats: 0 };

const runListFollowers = defineJob(listFollowers), runListReturns = defineJob(listReturns);

function joinCounts(first: PulseCount, second: PulseCount): PulseCount {
  return {
    pulses: first.pulses + second.pulses,
    mostReturns: Math.max(first.mostReturns, second.mostReturns),
    repeats: first.repeats + second.repeats,
  };
}

const findFollowers = definePass({
  name: "followers",
  phase: { name: "finding pulses", share: 0.05 },
  async work(region, dealt: Dealt, _: object) {
    const { store } = region, { format } = dealt.model, blocks = await region.blocksOf(dealt);
    let found = NO_PULSES;
    const pages = await sweep(region, blocks, ({ size }) => size, async (block) => {
      const made = await takeRows(
        store,
        block,
        (rows) => runListFollowers(region, { format, rows }),
      );
      found = joinCounts(found, made.found);
      return made.page.rowCount > 0 ? [await storePage(store, block.path, made.page)] : [];
    });
    return { followers: pages.flat(), found };
  },
  combine: (first, second) => joinCounts(first, second),
});

/** It finds how many pulses each block leaves out, and `extras` go likewise, by region and block. */
const findReturns = definePass({
  name: "returns",
  phase: { name: "finding pulses", share: 0.3 },
  async work(region, dealt: Dealt, orders: { extras?: number[][]; isReadAgain?: boolean }) {
    const { store } = region, { format } = dealt.model, blocks = await region.blocksOf(dealt);
    const made = await sweep(region, blocks.keys(), (at) => blocks[at].size, async (at) => {
      const extra = orders.extras?.[region.number][at] ?? 0;
      const { page, left } = await takeRows(
        store,
        blocks[at],
        (rows) => runListReturns(region, { format, rows, extra }),
        orders.isReadAgain,
      );
      return {
        pages: page.rowCount > 0 ? [await storePage(store, blocks[at].path, page)] : [],
        left,
      };
    });
    return { returns: made.flatMap(({ pages }) => pages), found: [made.map(({ left }) => left)] };
  },
  combine: (first, second) => [...first, ...second],
});

/** From here on, the plan counts pulses. */
export const setFollowersAside: Step = {
  async take(run, { plan, unstored }) {
    const { executor } = run, points = plan.eligible;
    if (points === 0) return {};
    const { followers, found } = await findFollowers(executor, await dealByPulse(run, plan), {});
    if (found.mostReturns > MOST_RETURNS || points > MOST_MEAN_RETURNS * found.pulses) {
      throw unusableTimes(run);
    }
    if (found.repeats > WARNING_SHARE * points) {
      run.context.warn(
        `${found.repeats} points have the time, source and return number of another, so some ` +
          "pulses count as one; the times may be rounded, or a scanner's channels not told apart",
      );
    }
    await executor.flag("followers", followers);
    await executor.keepOnly([]);
    const survey = { ...plan, eligible: found.pulses, followers: followers.live };
    const { sample } = unstored!, share = sample.share * points / found.pulses;
    return { plan: planFrom(run, survey, sample), unstored: { sample: { ...sample, share } } };
  },
};

export const rejoinFollowers: Step = {
  isClosing: true,
  async take(run, { plan, kept }) {
    const { executor } = run;
    if (plan.eligible === 0) return {};
    await executor.flag("chosen", kept);
    await executor.keepOnly([kept]);
    const dealt = await dealByPulse(run, plan, kept);
    // Leaders that coincide were stored as one, so a high count needs more than were chosen.
    const lacking = (plan.target ?? 0) - kept.live;
    const { returns, found } = await findReturns(executor, dealt, { isReadAgain: lacking > 0 });
    if (lacking <= 0) return { returns };
    const parts = apportion(lacking, found.flat());
    const extras = found.map(({ length }) => parts.splice(0, length));
    return { returns: (await findReturns(executor, dealt, { extras })).returns };
  },
};
