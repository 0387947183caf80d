/** The units of a round of elimination. Each leaves its points' costs sorted, for the next threshold. */
import type { Page } from "../../decimate/blocks/block.ts";
import { visitLive } from "../../decimate/blocks/page_io.ts";
import { computeCosts } from "../../decimate/eliminate/cost_phase.ts";
import {
  type Removal,
  type RemovalPhase,
  removeAbove,
} from "../../decimate/eliminate/removal_phase.ts";
import type { Plan } from "../../decimate/state.ts";
import { scramble } from "../../kernel/hash.ts";
import type { Threshold } from "../../kernel/rank.ts";
import { wordsOf } from "../../store/bytes.ts";
import { saveKeys } from "../work/sorted_keys.ts";
import type { ListFacts, Lists, Workshop } from "./workshop.ts";

/** Keys are sorted about this many at a time. */
const RUN_KEYS = 1 << 21;
const SIGN_BIT = 1 << 31;

export interface RoundFacts {
  readonly pages: ListFacts;
  readonly keyEnds: number[];
}

export async function costs(shop: Workshop, region: number, lists: Lists): Promise<RoundFacts> {
  const engine = shop.engineAmong(region, lists);
  const pages = await computeCosts(engine, shop.pagesOf(region, lists), {
    share: 0,
    updates: true,
  });
  return await keepWithKeys(shop, region, pages);
}

export async function remove(
  shop: Workshop,
  region: number,
  { lists, plan, phase }: { lists: Lists; plan: Plan; phase: RemovalPhase },
): Promise<RoundFacts & Pick<Removal, "dirty" | "levels">> {
  const engine = shop.engineAmong(region, lists);
  const { pages, dirty, levels } = await removeAbove(
    engine,
    plan,
    shop.pagesOf(region, lists),
    phase,
  );
  return { ...await keepWithKeys(shop, region, pages), dirty, levels };
}

/** A key is a point's rank, then its tie. */
export function thresholdAtKey(key: bigint): Threshold {
  const [low, rank] = wordsOf(BigInt64Array.of(key));
  return { rank, tie: low ^ SIGN_BIT };
}

export async function keepWithKeys(
  shop: Workshop,
  region: number,
  pages: readonly Page[],
): Promise<RoundFacts> {
  const { store, model: { format } } = shop.engine;
  async function* runs(): AsyncIterable<BigInt64Array> {
    for (let first = 0, end = 0; first < pages.length; first = end) {
      let count = 0, at = 0;
      while (end < pages.length && count < RUN_KEYS) count += pages[end++].live;
      const keys = new BigInt64Array(count), halves = wordsOf(keys);
      for (const page of pages.slice(first, end)) {
        await visitLive(store, page, format, (id, rank) => {
          halves[at++] = scramble(id) ^ SIGN_BIT;
          halves[at++] = rank;
        });
      }
      yield keys;
    }
  }
  const needsKeys = shop.job.settings.radius === undefined;
  const keyEnds = needsKeys ? await saveKeys(shop.pathOf(region, "keys"), runs()) : [];
  return { ...await shop.keep(region, { pages }), keyEnds };
}
