/** Settles what rounds of elimination left, with the distances that the cost terms stretch. */
import { costOf } from "../../kernel/rank.ts";
import { type Block, liveIn, type Page, planBlocks } from "../blocks/block.ts";
import { BoxIndex } from "../blocks/box_index.ts";
import { lendBlock, type Rim, wholeRim } from "../blocks/lend.ts";
import { storePage } from "../blocks/page_io.ts";
import { sweep, sweepInTurn } from "../blocks/sweep.ts";
import type { Engine } from "../engine.ts";
import { effortOf } from "../options.ts";
import type { RunState } from "../state.ts";

const RIM_SPACINGS = 3;

export async function settlePoints(
  engine: Engine,
  { plan, pages, candidates, limit }: RunState,
): Promise<Pick<RunState, "pages">> {
  const { store, model, pool, blockPoints, settings: { mode } } = engine;
  const blocks = planBlocks(candidates!, blockPoints);
  const spacingFor = (weight: number): number => latticeSpacing(model.k, costOf(limit!) * weight);
  const spacing = spacingFor(plan.heaviest);
  if (!(spacing > 0 && spacing < Infinity)) return { pages };
  const run = async (
    own: Block,
    around: readonly Page[],
    rim: Rim,
    effort: number,
  ): Promise<Page> => {
    using block = await lendBlock(store, own);
    using chosen = await lendBlock(store, { pages: [], box: own.box }, [{ pages: around }], rim);
    const task = { model, block, chosen, heaviest: plan.heaviest, spacing, effort };
    return await storePage(store, own.path, await pool.run("settleBlock", task));
  };

  // The kept points are first shared out among the candidates' blocks.
  const index = new BoxIndex(pages.map(({ box }) => box));
  engine.progress.begin("refining", 0.1, liveIn(candidates!));
  const kept = await sweep(
    engine,
    blocks,
    ({ live }) => live,
    (block) => run(block, index.near(block.box, 0).map((page) => pages[page]), wholeRim(0), 0),
  );
  const rim = {
    least: RIM_SPACINGS * spacing,
    most: RIM_SPACINGS * Math.min(spacingFor(plan.lightest), 4 * spacing),
    mostPoints: Math.max(blockPoints, 4096),
  };
  engine.progress.begin("refining", 0.6, liveIn(candidates!));
  await sweepInTurn(engine, blocks, rim.most, async (block, neighbours) => {
    const around = [block, ...neighbours].map((other) => kept[other]);
    kept[block] = await run(blocks[block], around, {
      ...rim,
      mostPoints: rim.mostPoints + around[0].live,
    }, effortOf(mode));
  });
  return { pages: kept };
}

/**
 * The edge of the triangular lattice whose density is that which elimination leaves at a cost. With
 * ρ points a unit of area, the j-th neighbour lies at about d² = j / πρ, so a cost over k neighbours
 * is about πρ times the k-th harmonic number. Elimination stops at about 0.9 of that.
 */
function latticeSpacing(k: number, cost: number): number {
  let harmonic = 0;
  for (let rank = 1; rank <= k; rank++) harmonic += 1 / rank;
  return Math.sqrt(2 / (Math.sqrt(3) * cost / (0.9 * Math.PI * harmonic)));
}
