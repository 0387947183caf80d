/** The two passes of a tolerance: one that chooses points, and one that makes the bound certain. */
import { squaredGap } from "../../kernel/box.ts";
import type { Effort } from "../../kernel/tolerance/fit.ts";
import type { Block } from "../blocks/block.ts";
import type { Layer } from "../passes/layer.ts";
import { definePass, type Executor } from "../passes/pass.ts";
import type { Region } from "../passes/region.ts";
import { sweep } from "../passes/sweep.ts";
import { defineTurnPass } from "../passes/turns.ts";
import { addErrors, type Errors, NO_ERRORS } from "./errors.ts";
import { type Fitting, type KeptPage, RegionFitter } from "./fit_block.ts";
import { keyOf, RIM_SPACINGS } from "./reach.ts";
import { type Spread, spreadIn } from "./spread.ts";

export interface Choosing extends Fitting {
  readonly effort: Effort;
  /** The point spacing of a typical block. */
  readonly typical: number;
  /** Given for the first choice. */
  readonly spread?: Spread;
  /** Given to work only on these blocks, by their keys, and to bring each to its count. */
  readonly counts?: Readonly<Record<string, number>>;
}

/** The turns of one wave share their orders, and a region has its turns together. */
const fitters = new WeakMap<Choosing, RegionFitter>();

/**
 * Each block minds its own points and a rim of its neighbours'. What it would keep in the rim is
 * thrown away, so a few points along the borders may not hold afterwards.
 */
export const chooseInTurns = defineTurnPass<Choosing>({
  name: "choose",
  phase: { name: "choosing", share: 0.6 },
  reach: ({ typical, spread }) => Math.max(RIM_SPACINGS * typical, spread?.reach ?? 0),
  async turn(region, { block, finished }, orders): Promise<KeptPage> {
    if (fitters.get(orders)?.region !== region) {
      fitters.set(orders, new RegionFitter(region, orders));
    }
    const fitter = fitters.get(orders)!, count = orders.counts?.[keyOf(block)];
    const unchanged = orders.counts && count === undefined && fitter.keptAround(block).own;
    if (unchanged) return unchanged;
    const effort = { ...orders.effort, count }, spread = spreadIn(block, orders);
    return {
      ...await fitter.fit(block, { effort, finished, hasRim: true, spread }),
      checked: undefined,
    };
  },
});

export interface Checked {
  readonly errors: Errors;
  readonly isChanged: boolean;
  readonly blocks: readonly {
    readonly key: string;
    readonly kept: number;
    readonly spare: number;
  }[];
}

const ONLY_ADDING: Effort = { passes: 3, tries: 6, seed: 0, onlyAdds: true };

function checkBlock(fitter: RegionFitter, block: Block): Promise<KeptPage> {
  const { own, around } = fitter.keptAround(block), dependsOn = own?.checked?.dependsOn;
  const holds = dependsOn && fitter.hasEveryPage &&
    around.every(({ changes = [] }) =>
      changes.every((change) => squaredGap(dependsOn, change) > 0)
    );
  return holds
    ? Promise.resolve({ ...own, changes: [] })
    : fitter.fit(block, { effort: ONLY_ADDING });
}

const checkBlocks = definePass({
  name: "check",
  phase: { name: "checking", share: 0.25 },
  async work(region: Region, all: Layer, orders: Omit<Fitting, "all">) {
    const fitter = new RegionFitter(region, { ...orders, all });
    const pages = await sweep(
      region,
      fitter.blocks,
      ({ live }) => live,
      (block) => checkBlock(fitter, block),
    );
    const found: Checked = {
      errors: pages.map(({ checked }) => checked!.errors).reduce(addErrors, NO_ERRORS),
      isChanged: pages.some(({ changes }) => changes!.length > 0),
      blocks: pages.map((page) => ({
        key: keyOf(page),
        kept: page.live,
        spare: page.checked!.spare,
      })),
    };
    return { pages, found };
  },
  combine: (first, second) => ({
    errors: addErrors(first.errors, second.errors),
    isChanged: first.isChanged || second.isChanged,
    blocks: [...first.blocks, ...second.blocks],
  }),
});

/**
 * Every block keeps more points until all of its own hold. That can upset a neighbour, so it goes
 * on until a pass changes nothing. Points are only ever added, so it must end.
 */
export async function makeCertain(
  executor: Executor,
  { all, kept, plan, tolerance }: Fitting,
): Promise<Checked & { readonly kept: Layer }> {
  for (;;) {
    const { pages, found } = await checkBlocks(executor, all, { kept, plan, tolerance });
    kept = pages;
    if (!found.isChanged) return { ...found, kept };
  }
}
