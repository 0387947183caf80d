/**
 * The greedy choice of `prefer`, in which a point's fate can hang on a chain as long as a slope. A
 * region first guesses its neighbours' choice from a halo. In each later step it checks the guess
 * along its border, and if that was wrong chooses again, with their choice around a wider halo. Each
 * step mends at least the most preferred of the points that were wrong.
 */
import type { Page } from "../../decimate/blocks/block.ts";
import { keepPreferred } from "../../decimate/prefer/greedy.ts";
import { rankByPreference } from "../../decimate/prefer/prefer.ts";
import { idOf } from "../work/wide_ids.ts";
import { cropped, haloOf, isOf, ownAmong, type RowTest, withHalo } from "./halo.ts";
import { liveRows } from "./kept_ids.ts";
import { keepWithKeys, type RoundFacts } from "./rounds.ts";
import type { ListFacts, Lists, Workshop } from "./workshop.ts";

export interface Preferring {
  readonly all: Lists;
  readonly radius: number;
  readonly halo: number;
  /** The step before, unless this is the first. */
  readonly earlier?: string;
}

export interface Preferred extends Record<"pages", ListFacts> {
  readonly isChanged?: boolean;
}

export async function prefer(
  shop: Workshop,
  region: number,
  { all, radius, halo, earlier }: Preferring,
): Promise<Preferred> {
  const { engine } = shop, reach = 1.001 * radius, kept = earlier ? [`${earlier}/pages`] : [];
  if (earlier) {
    const guessed = shop.pagesOf(region, [`${earlier}/guessed`]);
    const expected = await idsIn(shop, guessed);
    const actual = await idsIn(shop, await haloOf(shop, region, kept, reach));
    if (expected.length === actual.length && expected.every((id, at) => id === actual[at])) {
      return await shop.keep(region, { pages: shop.pagesOf(region, kept), guessed });
    }
  }
  const theirs = new Set(await idsIn(shop, await haloOf(shop, region, kept, halo + reach)));
  const takesPart: RowTest = (rows, row, squaredGap) =>
    squaredGap <= halo ** 2 || theirs.has(idOf(rows, row, engine.model.format));
  const chosen = await keepPreferred(
    engine,
    await withHalo(shop, region, all, halo + reach, takesPart),
    radius,
    [],
  );
  const pages = ownAmong(region, chosen);
  const guessed = await cropped(shop, region, chosen.filter((page) => !isOf(region, page)), reach);
  return { ...await shop.keep(region, { pages, guessed }), isChanged: true };
}

export async function rank(shop: Workshop, region: number, lists: Lists): Promise<RoundFacts> {
  const pages = await rankByPreference(
    shop.engineAmong(region, lists),
    shop.pagesOf(region, lists),
  );
  return await keepWithKeys(shop, region, pages);
}

/** Rising. */
async function idsIn({ engine }: Workshop, pages: readonly Page[]): Promise<Float64Array> {
  const { format } = engine.model, ids: number[] = [];
  for (const page of pages) {
    const rows = await liveRows(engine, page);
    for (let row = 0; row < page.live; row++) ids.push(idOf(rows, row, format));
  }
  return Float64Array.from(ids).sort();
}
