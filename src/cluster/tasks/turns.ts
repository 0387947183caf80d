/**
 * The passes in which blocks that touch take turns. They go in *waves*, one step each. Regions that
 * touch have different colours, and a block waits while one of a lower colour beside it does. So the
 * first wave does all but some borders, the second most of those, and the others the corners.
 */
import { type Block, byPath, type Page } from "../../decimate/blocks/block.ts";
import { RIM_SPACINGS, thinBlocks } from "../../decimate/eliminate/darts.ts";
import { settleInTurn, type Settling, shareOut } from "../../decimate/refine/settle.ts";
import type { Plan } from "../../decimate/state.ts";
import { squaredGap } from "../../kernel/box.ts";
import type { Disks } from "../../kernel/even.ts";
import type { ListFacts, Lists, Workshop } from "./workshop.ts";

export interface Wave {
  readonly candidates: Lists;
  /** Those of the candidates' pages that have not had their turn. */
  readonly waiting: Lists;
  readonly kept: Lists;
  readonly colours: readonly number[];
  readonly isFirst: boolean;
  /** No block waits any longer. Parting pairs and filling holes mends what two then do at once. */
  readonly isLast: boolean;
}

export type WaveFacts = Record<"pages" | "waiting", ListFacts>;

export function dartsReach({ spacing }: Disks): number {
  return RIM_SPACINGS * spacing;
}

export async function darts(
  shop: Workshop,
  region: number,
  { wave, plan, disks }: { wave: Wave; plan: Plan; disks: Disks },
): Promise<WaveFacts> {
  const { now, later, around } = planTurns(shop, region, wave, dartsReach(disks));
  const own = shop.pagesOf(region, wave.kept);
  const made = await thinBlocks(shop.engine, { plan, pages: pagesIn(now) }, disks, {
    blocks: now,
    waiting: [...later, ...around(wave.waiting)],
    finished: [...own, ...around(wave.kept)],
  });
  return await shop.keep(region, { pages: [...own, ...made].sort(byPath), waiting: later });
}

export async function settle(
  shop: Workshop,
  region: number,
  { wave, settling }: { wave: Wave; settling: Settling },
): Promise<WaveFacts> {
  const { engine } = shop;
  const { now, later, around } = planTurns(shop, region, wave, settling.rim.most);
  const before = shop.pagesOf(region, wave.kept);
  const shared = wave.isFirst
    ? await shareOut(engine, settling, shop.blocksOf(region, wave.candidates), before)
    : before;
  const paths = new Set(now.map(({ path }) => path));
  const { moving = [], still = [] } = Object.groupBy(
    shared,
    ({ path }) => paths.has(path) ? "moving" : "still",
  );
  const made = await settleInTurn(engine, settling, now, moving, [...still, ...around(wave.kept)]);
  return await shop.keep(region, { pages: [...still, ...made].sort(byPath), waiting: later });
}

function planTurns(
  shop: Workshop,
  region: number,
  { candidates, waiting, colours, isLast }: Wave,
  reach: number,
): { now: Block[]; later: Page[]; around(lists: Lists): Page[] } {
  const isNear = (a: Pick<Block, "box">, b: Pick<Block, "box">): boolean =>
    squaredGap(a.box, b.box) <= reach ** 2;
  const waitingIn = (number: number): Block[] => {
    const paths = new Set(shop.pagesOf(number, waiting).map(({ path }) => path));
    if (paths.size === 0) return [];
    return shop.blocksOf(number, candidates).filter(({ pages }) => paths.has(pages[0].path));
  };
  const own = waitingIn(region), whole = { box: shop.findings.boxes[region] };
  const neighbours = own.length > 0 ? shop.neighboursOf(region, reach) : [];
  const earlier = neighbours.filter((other) => !isLast && colours[other] < colours[region])
    .flatMap(waitingIn).filter((block) => isNear(block, whole));
  const { now = [], later = [] } = Object.groupBy(
    own,
    (block) => earlier.some((other) => isNear(block, other)) ? "later" : "now",
  );
  return {
    now,
    later: pagesIn(later),
    around: (lists) =>
      neighbours.flatMap((other) => shop.pagesOf(other, lists)).filter((page) =>
        isNear(page, whole)
      ),
  };
}

function pagesIn(blocks: readonly Block[]): Page[] {
  return blocks.flatMap(({ pages }) => pages);
}
