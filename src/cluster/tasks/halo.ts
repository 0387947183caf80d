/**
 * A *halo* is the other regions' points near a region. A pass works it along with the region's own,
 * and that part of the result is thrown away. A page's path tells whose it is.
 */
import { byPath, type Page } from "../../decimate/blocks/block.ts";
import { lendBlock, wholeRim } from "../../decimate/blocks/lend.ts";
import { gatherTrimmed } from "../../decimate/blocks/neighbourhood.ts";
import { buildPage } from "../../decimate/blocks/page.ts";
import { storePage } from "../../decimate/blocks/page_io.ts";
import { positionsOf } from "../../decimate/blocks/rows.ts";
import { squaredGap, squaredGapToPoint } from "../../kernel/box.ts";
import { indicesWhere } from "../../kernel/indices.ts";
import { withScratch } from "../../kernel/scratch.ts";
import type { Lists, Workshop } from "./workshop.ts";

const REGION_BITS = 20;

/** Tells which of a page's rows near a region to keep, by their squared distances from it. */
export type RowTest = (rows: Int32Array, row: number, squaredGap: number) => boolean;

/** The start of the paths of a region's pages, as a branch of a binary tree. */
function branchOf(region: number): string {
  return region.toString(2).padStart(REGION_BITS, "0");
}

export function isOf(region: number, { path }: { path: string }): boolean {
  return path.startsWith(branchOf(region));
}

/** Under the paths that they had before. */
export function ownAmong(region: number, pages: readonly Page[]): Page[] {
  return pages.filter((page) => isOf(region, page)).map((page) => ({
    ...page,
    path: page.path.slice(REGION_BITS),
  }));
}

/** Two points lie in the same order in every region's result, so all break ties alike. */
export async function withHalo(
  shop: Workshop,
  region: number,
  lists: Lists,
  width: number,
  test?: RowTest,
): Promise<Page[]> {
  return [...branched(shop, region, lists), ...await haloOf(shop, region, lists, width, test)].sort(
    byPath,
  );
}

/** Pages of the others' live points that are within `width` of the region. */
export async function haloOf(
  shop: Workshop,
  region: number,
  lists: Lists,
  width: number,
  test?: RowTest,
): Promise<Page[]> {
  const halo: Page[] = [];
  for (const other of shop.neighboursOf(region, width)) {
    halo.push(...await cropped(shop, region, branched(shop, other, lists), width, test));
  }
  return halo;
}

function branched(shop: Workshop, region: number, lists: Lists): Page[] {
  return shop.pagesOf(region, lists).map((page) => ({
    ...page,
    path: branchOf(region) + page.path,
  }));
}

/** The same of any pages, whose memory is then freed. */
export async function cropped(
  { engine, findings }: Workshop,
  region: number,
  pages: readonly Page[],
  width: number,
  test: RowTest = () => true,
): Promise<Page[]> {
  const { store, model: { format } } = engine, box = findings.boxes[region], near: Page[] = [];
  for (const page of pages.filter((page) => squaredGap(box, page.box) <= width ** 2)) {
    await engine.stayAlert();
    using block = await lendBlock(store, { pages: [], box }, [{ pages: [page] }], wholeRim(width));
    const made = withScratch(() => {
      const { rows } = gatherTrimmed(block, format), positions = positionsOf(rows, format);
      const wanted = indicesWhere(
        positions.length / 3,
        (row) => test(rows, row, squaredGapToPoint(box, positions, row)),
      );
      return buildPage({ positions, rows }, wanted, format.words, true);
    });
    if (made.rowCount > 0) near.push(await storePage(store, page.path, made));
    store.blobs.discard([page.rows]);
  }
  return near;
}
