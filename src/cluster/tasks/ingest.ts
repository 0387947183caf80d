/** The units that make a region's first pages, and the one that sizes the disks. */
import type { Page } from "../../decimate/blocks/block.ts";
import { sortBlocks } from "../../decimate/ingest/candidates.ts";
import { apportion, type Patch } from "../../decimate/ingest/first_guess.ts";
import { pageBlocks } from "../../decimate/ingest/ingest.ts";
import { estimateMissingNormals } from "../../decimate/ingest/normals.ts";
import type { Splitting } from "../../decimate/ingest/page_jobs.ts";
import { type PilotTask, runPilots } from "../../decimate/ingest/pilots.ts";
import type { UnsortedBlock } from "../../decimate/ingest/unsorted.ts";
import type { Plan } from "../../decimate/state.ts";
import { type Box, squaredGap } from "../../kernel/box.ts";
import type { CellGrid } from "../../kernel/cell_grid.ts";
import { bytesOf, concatenate } from "../../store/bytes.ts";
import { blocksOfDealt, type Dealt } from "./dealt.ts";
import type { ListFacts, Lists, Workshop } from "./workshop.ts";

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
  return await blocksOfDealt(shop, region, from.dealt);
}
