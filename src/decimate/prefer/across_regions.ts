/**
 * The greedy choice across regions, where a point's fate can hang on a chain as long as a slope. A
 * region first guesses its neighbours' choice from a *halo* of their points. In each later pass it
 * checks the guess along its border, and if that was wrong chooses again, with their choice around a
 * wider halo. Each pass mends at least the most preferred of the points that were wrong. A region
 * without neighbours is done in one.
 */
import { PoissonDiskError } from "../../cloud/errors.ts";
import { type Box, squaredGap, squaredGapToPoint } from "../../kernel/box.ts";
import { indicesWhere } from "../../kernel/indices.ts";
import { withScratch } from "../../kernel/scratch.ts";
import { blobsOf, blockOf, byPath, type Page } from "../blocks/block.ts";
import { lendBlock, RIM_MARGIN, wholeRim } from "../blocks/lend.ts";
import { gatherTrimmed, type Model } from "../blocks/neighbourhood.ts";
import { buildPage } from "../blocks/page.ts";
import { idsIn, storeScaled } from "../blocks/page_io.ts";
import { idOf, positionsOf } from "../blocks/rows.ts";
import { ampleScale, widestScale } from "../blocks/scales.ts";
import type { Layer } from "../passes/layer.ts";
import { definePass, type Executor, type Phase } from "../passes/pass.ts";
import { branchOf, type Region, underBranch } from "../passes/region.ts";
import { chooseGreedily } from "./greedy.ts";

interface Guessing {
  readonly radius: number;
  readonly haloRadii: number;
  /** What the pass before left. */
  readonly earlier?: { readonly kept: Layer; readonly guessed: Layer };
  readonly spared: readonly Layer[];
}

/** A halo starts this many radii wide, and doubles with each pass up to the second. */
const FIRST_HALO = 12, WIDEST_HALO = 96;
const MOST_PASSES = 500;

/** All stored points are freed but `all`, those that are `spared`, and the result. */
export async function keepMostPreferred(
  executor: Executor,
  all: Layer,
  radius: number,
  spared: readonly Layer[],
  phase: Phase,
): Promise<Layer> {
  let earlier: Guessing["earlier"];
  for (let passes = 0; passes < MOST_PASSES; passes++) {
    const haloRadii = Math.min(WIDEST_HALO, FIRST_HALO * 2 ** passes);
    const { found: hasGuessed, ...left } = await guess(executor, all, {
      radius,
      haloRadii,
      earlier,
      spared,
    }, phase);
    if (!hasGuessed) return left.kept;
    earlier = left;
  }
  throw new PoissonDiskError(
    `the regions did not agree on the preferred points within ${MOST_PASSES} steps`,
  );
}

const guess = definePass({
  name: "prefer",
  phase: { name: "thinning", share: 0.3 },
  async work(region, all: Layer, { radius, haloRadii, earlier, spared }: Guessing) {
    const { format } = all.model, own = region.pagesOf(all), { box } = blockOf("", own);
    const reach = RIM_MARGIN * radius * widestScale({ pages: own });
    const halo = haloRadii * radius * ampleScale({ pages: own });
    const sortedIds = async (pages: Page[]): Promise<Float64Array> =>
      (await idsIn(region.store, pages, format)).sort();
    const haloOf = (layer: Layer | undefined, width: number, test?: RowTest): Promise<Page[]> => {
      const others = layer ? region.othersNear(layer, [box], width) : [];
      const pages = others.flatMap(({ number, pages }) => underBranch(number, pages));
      return cropped(region, all.model, pages, box, width, test);
    };
    if (earlier) {
      const guessed = region.pagesOf(earlier.guessed), expected = await sortedIds(guessed);
      const actual = await sortedIds(await haloOf(earlier.kept, reach));
      if (expected.length === actual.length && expected.every((id, at) => id === actual[at])) {
        return { kept: region.pagesOf(earlier.kept), guessed, found: false };
      }
    }
    const theirs = new Set(await sortedIds(await haloOf(earlier?.kept, halo + reach)));
    const around = await haloOf(
      all,
      halo + reach,
      (id, squared) => squared <= halo ** 2 || theirs.has(id),
    );
    // Two points lie in the same order for every region, so all break ties alike.
    const pages = [...underBranch(region.number, own), ...around].sort(byPath);
    const inUse = blobsOf([all, ...spared].flatMap((layer) => region.pagesOf(layer)));
    const chosen = await chooseGreedily(region, all.model, pages, radius, inUse);
    const branch = branchOf(region.number);
    const { mine = [], others = [] } = Object.groupBy(
      chosen,
      ({ path }) => path.startsWith(branch) ? "mine" : "others",
    );
    return {
      kept: mine.map((page) => ({ ...page, path: page.path.slice(branch.length) })),
      guessed: await cropped(region, all.model, others, box, reach),
      found: around.length > 0,
    };
  },
  combine: (first, second) => first || second,
});

/** Tells which points near a region to take, by their ids and squared distances from it. */
type RowTest = (id: number, squaredGap: number) => boolean;

/** New pages of the live points within `width` of a box. The memory of the old ones is freed. */
async function cropped(
  { store, stayAlert }: Region,
  model: Model,
  pages: readonly Page[],
  box: Box,
  width: number,
  test: RowTest = () => true,
): Promise<Page[]> {
  const { format } = model, near: Page[] = [];
  for (const page of pages.filter((page) => squaredGap(box, page.box) <= width ** 2)) {
    await stayAlert();
    using block = await lendBlock(store, { pages: [], box }, [{ pages: [page] }], wholeRim(width));
    const made = withScratch(() => {
      const { rows } = gatherTrimmed(block, format), positions = positionsOf(rows, format);
      const wanted = indicesWhere(
        positions.length / 3,
        (row) => test(idOf(rows, row, format), squaredGapToPoint(box, positions, row)),
      );
      return buildPage({ positions, rows }, wanted, format.words, true);
    });
    if (made.rowCount > 0) near.push(await storeScaled(store, page.path, made, model));
    store.blobs.discard([page.rows]);
  }
  return near;
}
