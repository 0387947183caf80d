/**
 * Visits all points from the most preferred down, and keeps each that has no kept one within the
 * radius. No other set both keeps the radius and covers each point by one at least as preferred.
 */
import type { BlobRef } from "../../store/blob_ref.ts";
import { blobsOf, liveIn, type Page } from "../blocks/block.ts";
import { BoxIndex } from "../blocks/box_index.ts";
import { addPoints, findHoles, type Holes, takeBatch } from "../blocks/holes.ts";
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
  const range = { least: radius, widest: radius };
  let kept: Page[] = [];
  let holes = await findHoles(engine, all, [], range);
  while (holes.length > 0) {
    const { rows, keys, isAll, owners } = await takeBatch(engine, holes);
    const chosen = await pool.run("chooseByKey", { model, rows, keys, radius });
    // The holes that are left are clear of all earlier points.
    const fresh = isAll ? undefined : await addPoints(engine, [], [{ ...chosen, owners }]);
    kept = await addPoints(engine, kept, [{ ...chosen, owners }]);
    holes = fresh ? await withoutCovered(engine, holes, fresh, radius) : [];
    const waiting = holes.map(({ page }) => page);
    await store.blobs.keepOnly([
      ...spared,
      ...blobsOf([...kept, ...waiting]),
      ...holes.map(({ keys }) => keys),
    ]);
    outer.progress.reach(liveIn(all) - liveIn(waiting));
  }
  return kept;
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
  const left = await findHoles(engine, near, fresh, { least: radius, widest: radius });
  const byPath = new Map(left.map((found) => [found.page.path, found]));
  const visited = new Set(near);
  return holes.flatMap((before) =>
    visited.has(before.page) ? byPath.get(before.page.path) ?? [] : before
  );
}
