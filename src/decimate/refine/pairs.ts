/** Parts the closest pairs, by dropping one point of each. */
import { liveIn, type Page } from "../blocks/block.ts";
import { BoxIndex } from "../blocks/box_index.ts";
import { lendBlock, wholeRim } from "../blocks/lend.ts";
import { withSurvivors } from "../blocks/page_io.ts";
import { sweep } from "../blocks/sweep.ts";
import type { Engine } from "../engine.ts";
import type { Plan, RunState } from "../state.ts";
import { dartStyleOf } from "../survey/dart_style.ts";

const SAMPLED_BLOCKS = 16;

/** With a count, the clearance is one that should leave fewer points even once its holes are filled. */
export async function partPairs(
  engine: Engine,
  { plan, pages }: RunState,
): Promise<Pick<RunState, "pages" | "clearance">> {
  const clearance = engine.settings.radius ?? await clearanceFor(engine, plan, pages);
  return { pages: await withClearance(engine, pages, clearance), clearance };
}

/** The pages without the points that it takes for no two to be closer than `clearance`. */
export function withClearance(
  engine: Engine,
  pages: readonly Page[],
  clearance: number,
): Promise<Page[]> {
  const { store, model, pool } = engine;
  engine.progress.begin("refining", 0.15, liveIn(pages));
  const lend = lender(engine, pages, clearance);
  return sweep(engine, pages.filter(({ live }) => live > 0), ({ live }) => live, async (page) => {
    using block = await lend(page);
    return await withSurvivors(
      store,
      page,
      await pool.run("partBlock", { model, block, clearance }),
    );
  });
}

export async function clearanceFor(
  engine: Engine,
  plan: Plan,
  pages: readonly Page[],
): Promise<number> {
  const { model, pool } = engine;
  const reach = plan.disks!.spacing;
  const lend = lender(engine, pages, reach);
  const step = Math.ceil(pages.length / SAMPLED_BLOCKS);
  const sampled = pages.filter(({ live }, index) => live > 0 && index % step === step >> 1);
  const found = await sweep(engine, sampled, () => 0, async (page) => {
    using block = await lend(page);
    return await pool.run("sampleYieldings", { model, block, reach });
  });
  const countBelow = (limit: number): number =>
    found.reduce((sum, list) => sum + firstWhere(list.length, (at) => list[at] >= limit), 0);
  const count = countBelow(Infinity);
  // In a thinly scanned place nothing is close, and nothing needs to go.
  const crowded = Math.min(1, 1.6 * countBelow(1) / count);
  const share = Math.max(0, 1 - plan.target! / liveIn(pages)) +
    dartStyleOf(engine.settings).dropped * crowded;
  const dropped = Math.floor(share * count);
  // The highest yielding that no more than so many lie below.
  const reached = found.map((list) =>
    list[firstWhere(list.length, (at) => countBelow(list[at]) > dropped) - 1] ?? 0
  );
  return reach * (dropped < count ? Math.max(...reached) : 1);
}

/** The first index below `end` that passes, or else `end`. All that follow it must pass too. */
function firstWhere(end: number, passes: (index: number) => boolean): number {
  let low = 0;
  while (low < end) {
    const middle = (low + end) >> 1;
    if (passes(middle)) end = middle;
    else low = middle + 1;
  }
  return low;
}

function lender(
  { store }: Engine,
  pages: readonly Page[],
  distance: number,
): (page: Page) => ReturnType<typeof lendBlock> {
  const index = new BoxIndex(pages.map(({ box }) => box));
  // The factor keeps a point at exactly that distance inside the rim, whatever the rounding.
  const rim = wholeRim(1.001 * distance);
  return (page) => {
    const near = index.near(page.box, rim.most).map((other) => pages[other]);
    const around = near.filter((other) => other !== page);
    return lendBlock(store, { pages: [page], box: page.box }, [{ pages: around }], rim);
  };
}
