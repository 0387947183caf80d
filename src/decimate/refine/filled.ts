/** Finds the widest of the filled holes, to a count, and adds them to the kept points. */
import { nowhere } from "../../kernel/box.ts";
import type { HoleRange } from "../../kernel/holes.ts";
import { blobsOf, byPath, inJobs, type Page } from "../blocks/block.ts";
import { BoxIndex } from "../blocks/box_index.ts";
import { blocksByPath, coveringPaths } from "../blocks/holes.ts";
import { lendBlock, wholeRim } from "../blocks/lend.ts";
import { storePage } from "../blocks/page_io.ts";
import { sweep } from "../blocks/sweep.ts";
import { selectFromTop } from "../eliminate/threshold.ts";
import type { Engine } from "../engine.ts";
import { STANDING_WORDS } from "./fill_jobs.ts";

/** The standing of the last of the `count` widest holes, and its squared width. */
export async function lastOfWidest(
  engine: Engine,
  filled: readonly Page[],
  { least, widest }: HoleRange,
  count: number,
): Promise<{ standing: number[]; width: number }> {
  const { store, model, pool, blockPoints } = engine, standing: number[] = [];
  let holders = filled, skip = count - 1;
  const countIn: Parameters<typeof selectFromTop>[3] = async (low, high, shift, sums) => {
    const task = { model, start: standing, low, high, shift, binCount: sums.length };
    const left = await sweep(engine, inJobs(holders, blockPoints), () => 0, async (pages) => {
      using block = await lendBlock(store, { pages, box: nowhere() });
      const { bins, holdsAny } = await pool.run("countStandings", { ...task, block });
      for (let bin = 0; bin < bins.length; bin++) sums[bin] += bins[bin];
      return pages.filter((_, index) => holdsAny[index]);
    });
    holders = left.flat();
  };
  const [, low, , high] = new Uint32Array(Float64Array.of(least * least, widest * widest).buffer);
  for (let word = 0; word < STANDING_WORDS; word++) {
    const [from, to] = word === 0 ? [low, high] : [0, 2 ** 32 - 1];
    const { value, above } = await selectFromTop(from, to, skip, countIn);
    standing.push(value);
    skip -= above;
  }
  return { standing, width: new Float64Array(Uint32Array.of(standing[1], standing[0]).buffer)[0] };
}

/**
 * The kept pages, each followed by one of the filled holes in its place that stand no lower than
 * `lowest`. That spares rewriting them. The holes are of `from`, whose blocks' boxes never meet.
 * The pages of `filled` are freed.
 */
export async function withFilled(
  engine: Engine,
  kept: readonly Page[],
  from: readonly Page[],
  filled: readonly Page[],
  lowest: readonly number[] = [],
): Promise<Page[]> {
  const { store, model, pool } = engine, index = new BoxIndex(filled.map(({ box }) => box));
  const places = blocksByPath(from, coveringPaths(kept));
  const added = await sweep(engine, places, () => 0, async ({ path, box }) => {
    const pages = index.near(box, 0).map((page) => filled[page]);
    if (pages.length === 0) return [];
    using block = await lendBlock(store, { pages: [], box }, [{ pages }], wholeRim(0));
    const page = await pool.run("takeFilled", { model, block, lowest });
    return page.rowCount > 0 ? [await storePage(store, path, page)] : [];
  });
  store.blobs.discard(blobsOf(filled));
  return [...kept, ...added.flat()].sort(byPath);
}
