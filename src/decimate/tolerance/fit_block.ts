/** Lends a job what one block needs, and stores the kept points that it returns. */
import type { Box } from "../../kernel/box.ts";
import type { Effort } from "../../kernel/tolerance/fit.ts";
import { type Block, type Page, planBlocks } from "../blocks/block.ts";
import { lendBlock, wholeRim } from "../blocks/lend.ts";
import { storePage, withRanks } from "../blocks/page_io.ts";
import { defineJob } from "../passes/engine.ts";
import { boundsOf, type Layer } from "../passes/layer.ts";
import type { Region } from "../passes/region.ts";
import type { Metric } from "../source/metric.ts";
import { fitBlock, type Fitted } from "./fit_job.ts";
import * as reaches from "./reach.ts";

/** What all passes of a run are told. */
export interface Fitting {
  /** Every distinct point. */
  readonly all: Layer;
  /** A page of each block that has been fitted. */
  readonly kept: Layer;
  /** Given for terrain. */
  readonly plan?: Metric;
  readonly tolerance: number;
}

/** A block's kept points. It has the block's box. */
export interface KeptPage extends Page {
  /** Where they differ from those that the neighbours were last checked against. */
  readonly changes?: readonly Box[];
  /** How far a check needs to see. Where many points are kept, that is not far. */
  readonly checkReach?: number;
  /** Present if the block's points hold, unless a neighbour's changes bear on them. */
  readonly checked?: Pick<Fitted, "errors" | "spare" | "dependsOn">;
}

export interface BlockOrders {
  readonly effort: Effort;
  /** Kept pages that are newer than the layer's. */
  readonly finished?: readonly Page[];
  /** Whether the errors of the neighbours' nearest points are minded too. */
  readonly hasRim?: boolean;
  /** Points are first pinned at this spacing, and `reach` is the same in the rows' units. */
  readonly spread?: { readonly spacing: number; readonly reach: number };
}

/** In blocks' worth of rows: how much a job is lent of its neighbours' kept points, and of all. */
const MOST_KEPT = 12, MOST_LENT = 10;

const runFitBlock = defineJob(fitBlock);

export class RegionFitter {
  readonly blocks: readonly Block[];
  /** A cluster passes over lists of pages that keep nothing, and so over their changes. */
  readonly hasEveryPage: boolean;
  readonly #isTerrain: boolean;
  readonly #bounds: Box;
  readonly #all: reaches.PageFinder;
  readonly #kept: reaches.PageFinder<KeptPage>;

  constructor(readonly region: Region, private readonly fitting: Fitting) {
    const isTerrain = this.#isTerrain = fitting.plan !== undefined;
    this.blocks = planBlocks(region.pagesOf(fitting.all), region.blockPoints);
    this.hasEveryPage = region.pagesOf(fitting.kept).length === this.blocks.length;
    const columns = this.blocks.map(({ box }) => reaches.columnOf(box, isTerrain));
    const reach = this.blocks.reduce(
      (most, block) => Math.max(most, reaches.reachOf(block, isTerrain)),
      0,
    );
    this.#bounds = boundsOf(fitting.all);
    this.#all = new reaches.PageFinder(region, fitting.all, columns, reach);
    this.#kept = new reaches.PageFinder(region, fitting.kept, columns, reach);
  }

  /** The block's kept page so far, and those of the blocks that its job may see. */
  keptAround(block: Block): { own?: KeptPage; around: KeptPage[] } {
    const column = reaches.columnOf(block.box, this.#isTerrain), key = reaches.keyOf(block);
    const pages = this.#kept.near(column, reaches.reachOf(block, this.#isTerrain));
    const own = pages.find((page) => reaches.keyOf(page) === key);
    return { own, around: pages.filter((page) => page !== own) };
  }

  async fit(
    block: Block,
    { effort, finished = [], hasRim, spread }: BlockOrders,
  ): Promise<KeptPage> {
    const { region, fitting: { all: { model }, plan, tolerance } } = this, { store } = region;
    const isTerrain = this.#isTerrain, box = reaches.columnOf(block.box, isTerrain);
    const blockRows = Math.max(region.blockPoints, 1 << 13);
    const { own, around } = this.keptAround(block);
    const newest = new Map([...around, ...finished].map((page) => [reaches.keyOf(page), page]));
    const seen = reaches.nearestPages([...newest.values()], box, MOST_KEPT * blockRows);
    const wanted = !hasRim && own?.checkReach || reaches.reachOf(block, isTerrain);
    const reach = Math.min(wanted, seen.gap);

    const width = hasRim ? reaches.RIM_SPACINGS * reaches.spacingOf(block, isTerrain) : 0;
    const others = hasRim ? this.#all.near(box, width) : [];
    const ownKeys = block.pages.map(reaches.keyOf);
    const rim = reaches.nearestPages(
      others.filter((page) => !ownKeys.includes(reaches.keyOf(page))),
      box,
      MOST_LENT * blockRows,
    );
    using lent = await lendBlock(store, { ...block, box }, [rim], {
      ...wholeRim(width),
      mostPoints: blockRows,
    });
    const halo = wholeRim(Math.max(reach, spread?.reach ?? 0));
    using chosen = await lendBlock(store, { pages: own ? [own] : [], box }, [seen], halo);
    const unseen = reaches.unseenFrom(block.box, reach, this.#bounds, isTerrain);
    const task = { model, block: lent, chosen, unseen, plan, tolerance, effort };
    const { made, changes, ...checked } = await runFitBlock(region, {
      ...task,
      spacing: spread?.spacing,
    });
    lent[Symbol.dispose]();
    const page = made
      ? await withRanks(store, await storePage(store, block.path, made.page), made.ranks)
      : own!;
    const checkReach = reaches.reachAfter(block, checked.dependsOn, isTerrain);
    return { ...page, box: block.box, changes, checked, checkReach };
  }
}
