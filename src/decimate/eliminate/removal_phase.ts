/** The removal phase: every block that holds a point above the threshold is thinned. */
import { squaredGap } from "../../kernel/box.ts";
import { costOf, type Threshold } from "../../kernel/rank.ts";
import { type Block, liveIn, type Page, planBlocks } from "../blocks/block.ts";
import { lendBlock, type Rim } from "../blocks/lend.ts";
import { storePage, withLiveRanks, withRanks } from "../blocks/page_io.ts";
import { sweepWithNeighbours } from "../blocks/sweep.ts";
import type { Engine } from "../engine.ts";
import type { Plan } from "../state.ts";
import { LEVEL_BINS } from "./removal_curve.ts";
import type { BlockRemoval, RemovalRule } from "./removal_job.ts";

export interface RemovalPhase {
  readonly threshold: Threshold;
  readonly rule: RemovalRule;
  /** The share of the time left that it is expected to take, and its name. */
  readonly share: number;
  readonly name: string;
  readonly onRemoved?: (removed: NonNullable<BlockRemoval["removed"]>) => Promise<void>;
}

export interface Removal {
  readonly pages: readonly Page[];
  readonly threshold: Threshold;
  readonly dirty: number;
  readonly levels: readonly number[];
}

/** Each spacing of rim makes it about eight times rarer that two jobs disagree on a point. */
const RIM_SPACINGS = 5;
/** A page is written anew once it is this empty. Until then only its ranks are. */
const LEAST_FULL = 0.7;

/** The distance between neighbours whose cost is `cost`. */
export function spacingAt(cost: number, k: number): number {
  return Math.sqrt(k / cost);
}

export async function removeAbove(
  engine: Engine,
  plan: Plan,
  pages: readonly Page[],
  { threshold, rule, share, name, onRemoved }: RemovalPhase,
): Promise<Removal> {
  const { store, model, pool, blockPoints } = engine;
  const widthFor = (weight: number): number =>
    RIM_SPACINGS * spacingAt(costOf(threshold.rank) * weight, model.k);
  const rim: Rim = {
    // Under the paper's rule a round thins a place by half at most, whatever the threshold.
    least: rule === "fast" ? widthFor(plan.heaviest) : 0,
    most: widthFor(plan.lightest),
    mostPoints: Math.max(blockPoints, 4096),
  };
  const levels = new Array<number>(LEVEL_BINS).fill(0);
  let dirty = 0;

  const removeIn = async (
    block: Block,
    findNeighbours: () => Promise<Block[]>,
  ): Promise<readonly Page[]> => {
    if (block.pages.every((page) => page.highestRank < threshold.rank)) return block.pages;
    const near = (await findNeighbours()).filter(({ box }) =>
      squaredGap(block.box, box) <= rim.most ** 2
    );
    using lent = await lendBlock(store, block, near, rim);
    const result = await pool.run("removePoints", {
      model,
      block: lent,
      threshold,
      rule,
      neighbourBoxes: near.map(({ box }) => box),
      repageBelow: block.pages.length > 1 ? Infinity : LEAST_FULL * block.pages[0].rowCount,
      listsRemoved: onRemoved !== undefined,
    });
    dirty += result.dirty;
    result.levels.forEach((count, bin) => levels[bin] += count);
    if (result.removed) await onRemoved!(result.removed);
    if (!result.page) return await withLiveRanks(store, block.pages, result.ranks);
    if (result.page.rowCount === 0) return [];
    const page = await withRanks(
      store,
      await storePage(store, block.path, result.page),
      result.ranks,
    );
    return [{ ...page, reach: Math.max(...block.pages.map(({ reach }) => reach)) }];
  };

  engine.progress.begin(name, share, liveIn(pages));
  const thinned = await sweepWithNeighbours(engine, planBlocks(pages, blockPoints), removeIn);
  return { pages: thinned.flat(), threshold, dirty, levels };
}
