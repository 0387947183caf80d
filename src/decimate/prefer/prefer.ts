/** The rounds of `prefer`, which take the place of elimination and refinement in every mode. */
import { blobsOf, liveIn, type Page, planBlocks } from "../blocks/block.ts";
import { lendBlock } from "../blocks/lend.ts";
import { withLiveRanks } from "../blocks/page_io.ts";
import { sweepWithNeighbours } from "../blocks/sweep.ts";
import { removeExcess } from "../eliminate/round.ts";
import { type Engine, runPass } from "../engine.ts";
import { RadiusSearch } from "../ingest/radius_search.ts";
import { blobsInUse, type RunState, type Step } from "../state.ts";
import { keepPreferred } from "./greedy.ts";

/** The search for a radius aims at the first multiple of the count, and is content up to the second. */
const AIMED_EXCESS = 1.04, MOST_EXCESS = 1.1;
const MOST_TRIES = 16;
/** A round trims this share at most, so that two neighbours seldom go at once. */
const TRIMMED_SHARE = 0.04;

/** The first round keeps a radius. With a count, the later ones trim what that left too many. */
export async function prefer(engine: Engine, before: RunState): Promise<Step> {
  const { target } = before.plan, round = before.round + 1;
  const pages = await (round > 1 ? trim : target === undefined ? keepRadius : searchRadius)(
    engine,
    before,
  );
  const next = liveIn(pages) > (target ?? Infinity) ? "eliminate" : "emit";
  return { state: { ...before, pages, round, next }, dirty: 0 };
}

function keepRadius(engine: Engine, before: RunState): Promise<readonly Page[]> {
  const { pages } = before;
  engine.progress.begin("round 1", 0.9, liveIn(pages));
  return keepPreferred(engine, pages, engine.settings.radius!, blobsInUse(before));
}

/** The fewest points that a radius was found to leave, of those no fewer than the target. */
async function searchRadius(engine: Engine, before: RunState): Promise<readonly Page[]> {
  const { plan, pages } = before, target = plan.target!;
  const search = new RadiusSearch(AIMED_EXCESS * target, plan.likelyRadius!);
  let best = pages;
  for (let tries = 0; tries < MOST_TRIES && liveIn(best) > MOST_EXCESS * target; tries++) {
    engine.progress.begin("round 1", 0.4, liveIn(pages));
    const kept = await keepPreferred(engine, pages, search.radius, [
      ...blobsInUse(before),
      ...blobsOf(best),
    ]);
    if (liveIn(kept) >= target && liveIn(kept) < liveIn(best)) best = kept;
    search.learn(liveIn(kept));
    if (search.isNarrow) break;
  }
  return best;
}

async function trim(engine: Engine, { plan, pages, round }: RunState): Promise<readonly Page[]> {
  const live = liveIn(pages), name = `round ${round + 1}`;
  engine.progress.begin(name, 0.2, live);
  const ranked = await runPass(engine, rankByPreference, pages);
  const target = Math.max(plan.target!, Math.floor((1 - TRIMMED_SHARE) * live));
  const phase = { rule: "outright", name, share: 0.1 } as const;
  return (await removeExcess(engine, plan, ranked, target, phase)).pages;
}

export async function rankByPreference(engine: Engine, pages: readonly Page[]): Promise<Page[]> {
  const { store, model, pool, blockPoints } = engine;
  const rim = { least: 0, most: Infinity, mostPoints: Math.max(blockPoints, 4096) };
  const blocks = planBlocks(pages, blockPoints);
  const ranked = await sweepWithNeighbours(engine, blocks, async (own, findNeighbours) => {
    using block = await lendBlock(store, own, await findNeighbours(), rim);
    return await withLiveRanks(store, own.pages, await pool.run("rankOutdone", { model, block }));
  });
  return ranked.flat();
}
