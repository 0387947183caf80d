/**
 * A *halo* is the other regions' points near a region. A pass works it along with the region's own,
 * and that part of the result is thrown away. A page's path tells which it holds.
 */
import { byPath, type Page } from "../../decimate/blocks/block.ts";
import { lendBlock, wholeRim } from "../../decimate/blocks/lend.ts";
import { gatherTrimmed } from "../../decimate/blocks/neighbourhood.ts";
import { buildPage, type NewPage } from "../../decimate/blocks/page.ts";
import { storePage } from "../../decimate/blocks/page_io.ts";
import { positionsOf, type RowFormat } from "../../decimate/blocks/rows.ts";
import { squaredGap, squaredGapToPoint } from "../../kernel/box.ts";
import { allIndices, indicesWhere } from "../../kernel/indices.ts";
import { withScratch } from "../../kernel/scratch.ts";
import type { Lists, Workshop } from "./workshop.ts";

/** The engine takes paths for those in a binary tree, so these are its branches. */
const OWN = "0", HALO = "10", RING = "11";
const REGION_BITS = 20;

export function isOwn({ path }: { path: string }): boolean {
  return path.startsWith(OWN);
}

/** The region's pages, then its halo. */
export async function withHalo(
  shop: Workshop,
  region: number,
  lists: Lists,
  width: number,
): Promise<Page[]> {
  const own = shop.pagesOf(region, lists).map((page) => ({ ...page, path: OWN + page.path }));
  return [...own, ...await haloOf(shop, region, lists, width)];
}

/** Under the paths that they had before. */
export function ownAmong(pages: readonly Page[]): Page[] {
  return pages.filter(isOwn).map((page) => ({ ...page, path: page.path.slice(OWN.length) }));
}

/** Pages of the others' live points that are within `width` of the region, and not within `inner`. */
export async function haloOf(
  shop: Workshop,
  region: number,
  lists: Lists,
  width: number,
  inner?: number,
): Promise<Page[]> {
  const halo: Page[] = [];
  for (const other of shop.neighboursOf(region, width)) {
    const branch = (inner === undefined ? HALO : RING) +
      other.toString(2).padStart(REGION_BITS, "0");
    const pages = shop.pagesOf(other, lists)
      .map((page) => ({ ...page, path: branch + page.path }));
    halo.push(...await cropped(shop, region, pages, width, inner));
  }
  return halo.sort(byPath);
}

/** The same of any pages, whose memory is then freed. */
export async function cropped(
  { engine, findings }: Workshop,
  region: number,
  pages: readonly Page[],
  width: number,
  inner?: number,
): Promise<Page[]> {
  const { store, model: { format } } = engine, box = findings.boxes[region], near: Page[] = [];
  for (const page of pages.filter((page) => squaredGap(box, page.box) <= width ** 2)) {
    await engine.stayAlert();
    using block = await lendBlock(store, { pages: [], box }, [{ pages: [page] }], wholeRim(width));
    const made = withScratch(() => {
      const { rows } = gatherTrimmed(block, format), positions = positionsOf(rows, format);
      const isBeyond = (point: number): boolean =>
        inner === undefined || squaredGapToPoint(box, positions, point) > inner ** 2;
      return buildPage(
        { positions, rows },
        indicesWhere(positions.length / 3, isBeyond),
        format.words,
        true,
      );
    });
    if (made.rowCount > 0) near.push(await storePage(store, page.path, made));
    store.blobs.discard([page.rows]);
  }
  return near;
}

/** The rows stay in their order. */
export function pageOf(rows: Int32Array, format: RowFormat): NewPage {
  const positions = positionsOf(rows, format);
  return buildPage({ positions, rows }, allIndices(positions.length / 3), format.words, true);
}
