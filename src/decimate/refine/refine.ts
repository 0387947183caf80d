/**
 * The passes after elimination that choose again among the *candidates*, denser pages of the
 * input: those of `mode=best`, and those that make a radius hold.
 */
import { costOf } from "../../kernel/rank.ts";
import { type Block, blockOf, liveIn, type Page } from "../blocks/block.ts";
import { BoxIndex } from "../blocks/box_index.ts";
import { gather, type Gathered, type Rim } from "../blocks/gather.ts";
import { withRanks } from "../blocks/page_io.ts";
import { sweep, sweepInTurn } from "../blocks/sweep.ts";
import { spacingAt } from "../eliminate/removal_phase.ts";
import type { Engine } from "../engine.ts";
import type { Plan, RunState, Step } from "../state.ts";

const RIM_SPACINGS = 4;
const COVER_PASSES = 2;

/** The phase's next pass. */
export async function refine(engine: Engine, before: RunState): Promise<Step> {
  const { plan, pass, candidates, limit } = before;
  const marked = candidates ? await markCandidates(engine, candidates, before.pages) : before.pages;
  const pages = await refinePass(engine, plan, marked, pass, costOf(limit!));
  const next = pass + 1 < await passCount(engine) ? "refine" : "emit";
  const round = before.round + 1;
  return {
    state: { plan, pages, hasCosts: false, next, round, pass: pass + 1, limit },
    dirty: 0,
    restores: true,
  };
}

async function passCount(engine: Engine): Promise<number> {
  return await refinePasses(engine) + (engine.settings.radius === undefined ? 0 : COVER_PASSES);
}

async function refinePasses({ settings }: Engine): Promise<number> {
  return settings.mode === "best"
    ? (await import("../../kernel/refine/refine.ts")).REFINE_PASSES
    : 0;
}

/** The candidates, with only those live that are live in `kept`. */
function markCandidates(
  engine: Engine,
  candidates: readonly Page[],
  kept: readonly Page[],
): Promise<Page[]> {
  const { store, model, pool } = engine;
  const index = new BoxIndex(kept.map(({ box }) => box));
  const rim = { least: 0, most: 0, mostPoints: Infinity };
  engine.progress.begin("refining", 0.04, liveIn(candidates));
  return sweep(engine, candidates, ({ live }) => live, async (page) => {
    const overlapping = index.near(page.box, 0).map((other) => alone(kept[other]));
    const gathered = await gather(store, model.format.words, alone(page), overlapping, rim);
    return await withRanks(store, page, await pool.run("markKept", { model, gathered }));
  });
}

/** One pass over marked candidates. `costLimit` is elimination's last threshold. */
async function refinePass(
  engine: Engine,
  plan: Plan,
  pages: readonly Page[],
  pass: number,
  costLimit: number,
): Promise<Page[]> {
  const { store, model, pool, settings: { radius } } = engine;
  const coverPass = pass - await refinePasses(engine);
  const widthFor = (weight: number): number =>
    RIM_SPACINGS * spacingAt(costLimit * weight, model.k);
  // The factor keeps a point at exactly the radius inside the rim, whatever the rounding.
  const rim: Rim = coverPass >= 0
    ? {
      least: 1.001 * radius!,
      most: 1.001 * radius!,
      mostPoints: Infinity,
      withRemoved: { own: true, rim: false },
    }
    : {
      least: widthFor(plan.heaviest),
      most: Math.min(widthFor(plan.lightest), 4 * widthFor(plan.heaviest)),
      mostPoints: Math.max(engine.blockPoints, 4096),
      withRemoved: { own: true, rim: true },
    };
  // Start-up hides extra work on a small cloud.
  const effort = Math.min(6, Math.max(1, (1e6 / liveIn(pages)) ** 0.58));
  const choose = (gathered: Gathered): Promise<Int32Array> =>
    coverPass >= 0
      ? pool.run("coverBlock", { model, gathered, radius: radius!, pass: coverPass })
      : pool.run("refineBlock", { model, gathered, costLimit, pass, effort });

  engine.progress.begin("refining", 0.9 / (await passCount(engine) - pass), liveIn(pages));
  const blocks = await sweepInTurn(
    engine,
    pages.map(alone),
    rim.most,
    async (block, neighbours) => {
      if (block.live === 0 && coverPass < COVER_PASSES - 1) return block;
      const ranks = await choose(await gather(store, model.format.words, block, neighbours, rim));
      return alone(await withRanks(store, block.pages[0], ranks));
    },
  );
  return blocks.flatMap((block) => block.pages);
}

function alone(page: Page): Block {
  return blockOf(page.path, [page]);
}
