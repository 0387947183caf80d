/**
 * Visits all points from the most preferred down, and keeps each that has no kept one within the
 * radius. No other set both keeps the radius and covers each point by one at least as preferred.
 */
import type { BlobRef } from "../../store/blob_ref.ts";
import { blobsOf, blocksByPath, liveIn, type Page } from "../blocks/block.ts";
import { lendBlock, RIM_MARGIN, wholeRim } from "../blocks/lend.ts";
import type { Model } from "../blocks/neighbourhood.ts";
import { widestScale } from "../blocks/scales.ts";
import { addPoints, type Holes, sampleStride, storeHoles, takeBatch } from "../holes/batches.ts";
import { listHoles } from "../holes/hole_jobs.ts";
import { defineJob, type Engine } from "../passes/engine.ts";
import { boxesOf, pagesAmong, type Region } from "../passes/region.ts";
import { sweep } from "../passes/sweep.ts";
import { chooseByKey } from "./jobs.ts";

const runListHoles = defineJob(listHoles), runChooseByKey = defineJob(chooseByKey);

/** Every blob that is not `spared`, nor in the result, is freed. */
export async function chooseGreedily(
  engine: Region,
  model: Model,
  all: readonly Page[],
  radius: number,
  spared: readonly BlobRef[],
): Promise<Page[]> {
  let kept: Page[] = [], holes = await findHoles(engine, model, all, [], radius);
  while (holes.length > 0) {
    const { rows, isAll, owners } = await takeBatch(engine, holes, model.format);
    const chosen = { ...await runChooseByKey(engine, { model, rows, radius }), owners };
    // The holes that are left are clear of all earlier points.
    const fresh = isAll ? undefined : await addPoints(engine, model, [], chosen);
    kept = await addPoints(engine, model, kept, chosen);
    holes = fresh ? await withoutCovered(engine, model, holes, fresh, radius) : [];
    const waiting = holes.map(({ page }) => page);
    await engine.keepOnly([...spared, ...blobsOf([...kept, ...waiting])]);
    engine.progress.reach(liveIn(all) - liveIn(waiting));
  }
  return kept;
}

/** The points of `from` that are at least `radius` from all that are live in `kept`. */
async function findHoles(
  engine: Engine,
  model: Model,
  from: readonly Page[],
  kept: readonly Page[],
  radius: number,
): Promise<Holes[]> {
  const { store } = engine, blocks = blocksByPath(from);
  const reaches = blocks.map((block) => RIM_MARGIN * radius * widestScale(block));
  const task = { model, range: { least: radius, widest: radius }, stride: sampleStride(engine) };
  const near = await pagesAmong(engine, kept, boxesOf(blocks), reaches);
  const found = await sweep(engine, blocks.entries(), () => 0, async ([index, own]) => {
    using block = await lendBlock(store, own, [{ pages: near[index] }], wholeRim(reaches[index]));
    const holes = await runListHoles(engine, { ...task, block });
    block[Symbol.dispose]();
    store.blobs.setAside(blobsOf(own.pages));
    return await storeHoles(engine, own.path, holes, model);
  });
  return found.flat();
}

/** On a slope a batch is a band along a contour, and most pages are far from it. */
async function withoutCovered(
  engine: Engine,
  model: Model,
  holes: readonly Holes[],
  fresh: readonly Page[],
  radius: number,
): Promise<Holes[]> {
  const waiting = holes.map(({ page }) => page);
  const visited = new Set(
    (await pagesAmong(
      engine,
      waiting,
      boxesOf(fresh),
      RIM_MARGIN * radius * widestScale({ pages: waiting }),
    )).flat(),
  );
  const left = await findHoles(
    engine,
    model,
    waiting.filter((page) => visited.has(page)),
    fresh,
    radius,
  );
  const byPath = new Map(left.map((found) => [found.page.path, found]));
  return holes.flatMap((before) =>
    visited.has(before.page) ? byPath.get(before.page.path) ?? [] : before
  );
}
