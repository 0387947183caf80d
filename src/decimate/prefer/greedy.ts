/**
 * Visits all points from the most preferred down, and keeps each that has no kept one within the
 * radius. No other set both keeps the radius and covers each point by one at least as preferred.
 */
import type { BlobRef } from "../../store/blob_ref.ts";
import { blobsOf, liveIn, type Page } from "../blocks/block.ts";
import { BoxIndex } from "../blocks/box_index.ts";
import {
  addPoints,
  blocksByPath,
  type Holes,
  sampleStride,
  storeHoles,
  takeBatch,
} from "../blocks/holes.ts";
import { lendBlock, wholeRim } from "../blocks/lend.ts";
import { sweep } from "../blocks/sweep.ts";
import { type Engine, runPass } from "../engine.ts";
import { RunProgress } from "../progress.ts";

/** Every blob that is not `spared`, nor in the result, is freed. */
export function keepPreferred(
  ...[engine, ...rest]: Parameters<typeof chooseGreedily>
): Promise<Page[]> {
  return runPass(engine, chooseGreedily, ...rest);
}

export async function chooseGreedily(
  outer: Engine,
  all: readonly Page[],
  radius: number,
  spared: readonly BlobRef[],
): Promise<Page[]> {
  // The many short passes count as one.
  const engine = { ...outer, progress: new RunProgress({ progress(): void {} }) };
  const { model, pool, store } = engine;
  let kept: Page[] = [];
  let holes = await findHoles(engine, all, [], radius);
  while (holes.length > 0) {
    const { rows, isAll, owners } = await takeBatch(engine, holes, model.format);
    const chosen = await pool.run("chooseByKey", { model, rows, radius });
    // The holes that are left are clear of all earlier points.
    const fresh = isAll ? undefined : await addPoints(engine, [], [{ ...chosen, owners }]);
    kept = await addPoints(engine, kept, [{ ...chosen, owners }]);
    holes = fresh ? await withoutCovered(engine, holes, fresh, radius) : [];
    const waiting = holes.map(({ page }) => page);
    await store.blobs.keepOnly([...spared, ...blobsOf([...kept, ...waiting])]);
    outer.progress.reach(liveIn(all) - liveIn(waiting));
  }
  return kept;
}

/** The points of `from` that are at least `radius` from all that are live in `kept`. */
async function findHoles(
  engine: Engine,
  from: readonly Page[],
  kept: readonly Page[],
  radius: number,
): Promise<Holes[]> {
  const { store, model, pool } = engine, index = new BoxIndex(kept.map(({ box }) => box));
  const task = { model, range: { least: radius, widest: radius }, stride: sampleStride(engine) };
  const rim = wholeRim(1.001 * radius);
  const found = await sweep(engine, blocksByPath(from), () => 0, async (own) => {
    const near = index.near(own.box, rim.most).map((page) => kept[page]);
    using block = await lendBlock(store, own, [{ pages: near }], rim);
    const holes = await pool.run("listHoles", { ...task, block });
    block[Symbol.dispose]();
    store.blobs.setAside(blobsOf(own.pages));
    return await storeHoles(engine, own.path, holes);
  });
  return found.flat();
}

/** On a slope a batch is a band along a contour, and most pages are far from it. */
async function withoutCovered(
  engine: Engine,
  holes: readonly Holes[],
  fresh: readonly Page[],
  radius: number,
): Promise<Holes[]> {
  const index = new BoxIndex(fresh.map(({ box }) => box));
  const near = holes.map(({ page }) => page)
    .filter(({ box }) => index.near(box, 1.001 * radius, 1).length > 0);
  const left = await findHoles(engine, near, fresh, radius);
  const byPath = new Map(left.map((found) => [found.page.path, found]));
  const visited = new Set(near);
  return holes.flatMap((before) =>
    visited.has(before.page) ? byPath.get(before.page.path) ?? [] : before
  );
}
