/**
 * The passes after elimination that choose again among the *candidates*, a denser layer of the
 * input: those of `mode=best`, and those that make a radius hold.
 */
import type { CellGrid } from "../kernel/cell_grid.ts";
import { type Block, blockOf, liveIn, type Part } from "./blocks/block.ts";
import { BoxIndex } from "./blocks/box_index.ts";
import { gather, type Gathered, type Rim } from "./blocks/gather.ts";
import { withRanks } from "./blocks/part_io.ts";
import { sweep, sweepInTurn } from "./blocks/sweep.ts";
import type { Engine } from "./engine.ts";
import type { Plan } from "./plan.ts";
import { spacingAt } from "./removal_phase.ts";

/** Odd, so that the middle one of these cells shares its centre with the coarser cell. */
const CANDIDATES_PER_EDGE = 3;
const RIM_SPACINGS = 4;
const COVER_PASSES = 2;

/** The grid of the candidates, if the run needs any. A radius must cover every input point. */
export function candidateGrid({ settings }: Engine, { grid }: Plan): CellGrid | undefined {
  if (settings.radius !== undefined) return { ...grid, edge: 0 };
  return settings.mode === "best" ? { ...grid, edge: grid.edge / CANDIDATES_PER_EDGE } : undefined;
}

export async function passCount(engine: Engine): Promise<number> {
  return await refinePasses(engine) + (engine.settings.radius === undefined ? 0 : COVER_PASSES);
}

async function refinePasses({ settings }: Engine): Promise<number> {
  return settings.mode === "best" ? (await import("../kernel/refine/refine.ts")).REFINE_PASSES : 0;
}

/** The candidates, with only those live that are live in `kept`. */
export function markCandidates(
  engine: Engine,
  candidates: readonly Part[],
  kept: readonly Part[],
): Promise<Part[]> {
  const { store, model, pool } = engine;
  const index = new BoxIndex(kept.map(({ box }) => box));
  const rim = { least: 0, most: 0, mostPoints: Infinity };
  engine.progress.begin("refining", 0.04, liveIn(candidates));
  return sweep(engine, candidates, ({ live }) => live, async (part) => {
    const overlapping = index.near(part.box, 0).map((other) => alone(kept[other]));
    const gathered = await gather(store, model.format.words, alone(part), overlapping, rim);
    return await withRanks(store, part, await pool.run("markKept", { model, gathered }));
  });
}

/** One pass over marked candidates. `costLimit` is elimination's last threshold. */
export async function refinePass(
  engine: Engine,
  plan: Plan,
  parts: readonly Part[],
  pass: number,
  costLimit: number,
): Promise<Part[]> {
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
  const effort = Math.min(6, Math.max(1, (1e6 / liveIn(parts)) ** 0.58));
  const choose = (gathered: Gathered): Promise<Int32Array> =>
    coverPass >= 0
      ? pool.run("coverBlock", { model, gathered, radius: radius!, pass: coverPass })
      : pool.run("refineBlock", { model, gathered, costLimit, pass, effort });

  engine.progress.begin("refining", 0.9 / (await passCount(engine) - pass), liveIn(parts));
  const blocks = await sweepInTurn(
    engine,
    parts.map(alone),
    rim.most,
    async (block, neighbours) => {
      if (block.live === 0 && coverPass < COVER_PASSES - 1) return block;
      const ranks = await choose(await gather(store, model.format.words, block, neighbours, rim));
      return alone(await withRanks(store, block.parts[0], ranks));
    },
  );
  return blocks.flatMap((block) => block.parts);
}

function alone(part: Part): Block {
  return blockOf(part.path, [part]);
}
