/** The units that make a region's first pages, and the one that sizes the disks. */
import type { Page } from "../../decimate/blocks/block.ts";
import { positionsOf } from "../../decimate/blocks/rows.ts";
import { sortBlocks } from "../../decimate/ingest/candidates.ts";
import { apportion, type Patch } from "../../decimate/ingest/first_guess.ts";
import { pageBlocks } from "../../decimate/ingest/ingest.ts";
import { estimateMissingNormals } from "../../decimate/ingest/normals.ts";
import type { Splitting } from "../../decimate/ingest/page_jobs.ts";
import { partitionSpace } from "../../decimate/ingest/partition.ts";
import { type PilotTask, runPilots } from "../../decimate/ingest/pilots.ts";
import { dealToBlocks, type UnsortedBlock } from "../../decimate/ingest/unsorted.ts";
import type { Plan } from "../../decimate/state.ts";
import { withoutCopies } from "../../decimate/survey/plan.ts";
import { type Box, squaredGap } from "../../kernel/box.ts";
import type { CellGrid } from "../../kernel/cell_grid.ts";
import { bytesOf, concatenate, freeNow, wordsOf } from "../../store/bytes.ts";
import { mapInOrder } from "../../workers/in_order.ts";
import { numbersIn, readParcels, type Runs } from "../work/parcels.ts";
import { sampleStride } from "./reading.ts";
import type { ListFacts, Lists, Workshop } from "./workshop.ts";

/** Rows that a step dealt to the regions. */
export interface Dealt {
  readonly step: string;
  readonly senders: readonly Runs[];
  readonly grid?: CellGrid;
  readonly voxelEdge: number;
}

export type Unsorted = { readonly dealt: Dealt } | { readonly lists: Lists };

export async function sort(
  shop: Workshop,
  region: number,
  { from, splitting }: { from: Unsorted; splitting: Splitting },
): Promise<{ pages: ListFacts; spares: ListFacts; cells: Float64Array }> {
  const { pages, spares, cells } = await sortBlocks(
    shop.engine,
    await blocksOf(shop, region, from),
    splitting,
  );
  const joined = new Float64Array(concatenate(cells.map(bytesOf)).buffer);
  return { ...await shop.keep(region, { pages, spares }), cells: joined };
}

export async function page(
  shop: Workshop,
  region: number,
  { from, grid, patchCounts }: { from: Unsorted; grid: CellGrid; patchCounts: readonly number[] },
): Promise<{ pages: ListFacts; patches: Patch[] }> {
  const blocks = await blocksOf(shop, region, from);
  const counts = apportion(patchCounts[region], blocks.map(({ size }) => size));
  const { pages, patches } = await pageBlocks(shop.engine, blocks, grid, counts);
  return { ...await shop.keep(region, { pages }), patches };
}

export async function normals(
  shop: Workshop,
  region: number,
  lists: Lists,
): Promise<{ pages: ListFacts }> {
  const pages = await estimateMissingNormals(
    shop.engineAmong(region, lists),
    shop.pagesOf(region, lists),
  );
  return await shop.keep(region, { pages });
}

/** It is one unit, and reads only the pages under its patches. `task.pages` stand for lists. */
export function pilots(
  shop: Workshop,
  _unit: number,
  { plan, task }: { plan: Plan; task: PilotTask },
): ReturnType<typeof runPilots> {
  const lists = task.pages.map(({ path }) => path);
  // Patches come in the order of the regions.
  let recent = new Map<number, Page[]>();
  const pagesNear = (box: Box, distance: number): Page[] => {
    recent = new Map(
      shop.regionsNear(box, distance).map((region) => [
        region,
        recent.get(region) ?? shop.pagesOf(region, lists),
      ]),
    );
    return [...recent.values()].flat().filter((page) => squaredGap(box, page.box) <= distance ** 2);
  };
  return runPilots(shop.engine, plan, { ...task, pagesNear });
}

async function blocksOf(shop: Workshop, region: number, from: Unsorted): Promise<UnsortedBlock[]> {
  if ("lists" in from) {
    return shop.blocksOf(region, from.lists).map((block) => ({ ...block, size: block.live }));
  }
  const { step, senders, grid, voxelEdge } = from.dealt;
  const { engine } = shop, { pool, blockPoints, model: { format } } = engine;
  function* received(ending: string): Iterable<Int32Array> {
    for (const share of numbersIn(senders[region])) {
      yield* readParcels(shop.work.unitPath(step, share, ending), region, format.words);
    }
  }
  const sampled = wordsOf(concatenate(Array.from(received("sample"), bytesOf)));
  const share = 1 / sampleStride(shop);
  const { positions } = withoutCopies({ positions: positionsOf(sampled, format), share });
  const { partition, paths } = partitionSpace(
    positions,
    Math.max(4, blockPoints * share),
    voxelEdge,
  );
  const pieces = mapInOrder(received("rows"), pool.capacity, async (rows) => {
    await engine.stayAlert();
    const scattered = await pool.run("scatterRows", { rows, grid, partition, format });
    if (rows.length > 0) freeNow(rows);
    return scattered;
  });
  async function* portions(): AsyncIterable<{ bytes: Uint8Array; sizes: Int32Array }> {
    for await (const { rows, counts } of pieces) {
      yield { bytes: bytesOf(rows), sizes: counts.map((count) => 4 * format.words * count) };
      freeNow(rows);
    }
  }
  return await dealToBlocks(engine, paths, portions());
}
