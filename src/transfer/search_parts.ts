/**
 * Finds the nearest thin points when they are in several parts. Each point of the full cloud is
 * looked up in its *home*, the part with the nearest box. That bounds its distance, and only the
 * parts within that bound are asked too. However far that reaches, one part is in memory at a time.
 */
import { type PointBatch, repack } from "../cloud/batch.ts";
import type { Extent, PointCloud } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import { extentBatches } from "../cloud/extents.ts";
import { stayResponsive } from "../cloud/file_io.ts";
import { squaredGapToPoint } from "../kernel/box.ts";
import { collectIfNear } from "../workers/garbage.ts";
import { mapInOrder } from "../workers/in_order.ts";
import { type Answers, ORDINAL, SQUARED } from "./answers.ts";
import { Buckets } from "./buckets.ts";
import type { Searcher } from "./jobs.ts";
import type { Found } from "./label.ts";
import { PartTree } from "./part_tree.ts";
import type { Part } from "./parts.ts";
import { finiteIn, positionsOf } from "./positions.ts";
import { numbered, PLACE_LAYOUT } from "./thin_points.ts";

/** The share of a run's time that has passed when the last search is done. */
export const SEARCHED = 0.8;

/** Fills `answers`, and returns the number of points in each cloud. */
export async function searchParts(
  parts: readonly Part[],
  clouds: readonly PointCloud[],
  answers: Answers,
  searcher: Searcher,
  context: RunContext,
): Promise<number[]> {
  const tree = new PartTree(parts.map(({ box }) => box)), { metric } = searcher;
  const byHome = new Buckets(context), doubtfulByHome = new Buckets(context);
  const sizes = await dealToHomes(clouds, tree, byHome, searcher, context);

  /** By part: the homes that have points within reach of it. */
  const askers = parts.map(() => new Set<number>());
  for (const [home, { rows }] of parts.entries()) {
    context.progress("searching", 0.2 + (SEARCHED - 0.3) * home / parts.length);
    const own = extentBatches(byHome.extents(home));
    for await (const [places, found] of searches(rows, own, searcher, context)) {
      answers.add(places.column(ORDINAL), found);
      const positions = positionsOf(places, metric);
      let isDoubtful = false;
      const ask = (part: number): void => {
        if (part === home) return;
        askers[part].add(home);
        isDoubtful = true;
      };
      doubtfulByHome.deal(places.withColumn(SQUARED, found.squared), (point) => {
        isDoubtful = false;
        tree.within(positions, point, found.squared[point], ask);
        return isDoubtful ? home : -1;
      });
    }
    byHome.remove(home);
  }

  for (const [number, part] of parts.entries()) {
    context.progress("searching", SEARCHED - 0.1 * (1 - number / parts.length));
    const doubtful = [...askers[number]].flatMap((home) => doubtfulByHome.extents(home));
    const near = withinReach(part, doubtful, searcher);
    for await (const [places, found] of searches(part.rows, near, searcher, context)) {
      const known = places.column(SQUARED);
      answers.add(places.column(ORDINAL), found, (point) => found.squared[point] <= known[point]);
    }
  }
  return sizes;
}

async function dealToHomes(
  clouds: readonly PointCloud[],
  tree: PartTree,
  byHome: Buckets,
  { metric, memory }: Searcher,
  context: RunContext,
): Promise<number[]> {
  const sizes = clouds.map(() => 0);
  let read = 0, home = 0;
  for (const [number, cloud] of clouds.entries()) {
    for await (const batch of cloud.batches()) {
      await collectIfNear(memory);
      const all = numbered(repack(batch, PLACE_LAYOUT), ORDINAL, read);
      const places = all.select(finiteIn(positionsOf(all, metric)));
      const positions = positionsOf(places, metric);
      byHome.deal(places, (point) => home = tree.nearest(positions, point, home));
      read += batch.length;
      sizes[number] += batch.length;
    }
    context.progress("reading", 0.2 * (number + 1) / clouds.length);
  }
  return sizes;
}

function* withinReach(
  { box }: Part,
  doubtful: readonly Extent[],
  { metric }: Searcher,
): Iterable<PointBatch> {
  for (const places of extentBatches(doubtful)) {
    const positions = positionsOf(places, metric), known = places.column(SQUARED);
    const reaches = (point: number): boolean =>
      squaredGapToPoint(box, positions, point) <= known[point];
    yield places.select([...known.keys().filter(reaches)]);
  }
}

function searches(
  part: Extent,
  batches: Iterable<PointBatch>,
  { pool, metric, memory }: Searcher,
  context: RunContext,
): AsyncIterable<[PointBatch, Found]> {
  return mapInOrder(batches, pool, async (places) => {
    await stayResponsive(context.signal);
    await collectIfNear(memory);
    const records = { layout: places.layout, bytes: places.bytes.slice() };
    return [places, await pool.run("find", { part, metric, memory, records })];
  });
}
