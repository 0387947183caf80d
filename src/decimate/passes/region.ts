/** A pass's view of the points: those of its own region, and those that lie near. */
import { type Box, nowhere, squaredGap, unite } from "../../kernel/box.ts";
import type { BlobRef } from "../../store/blob_ref.ts";
import { type Block, type Page, planBlocks } from "../blocks/block.ts";
import type { Engine } from "./engine.ts";
import type { Dealt, Layer, UnsortedBlock } from "./layer.ts";

export interface Region extends Engine {
  /** Its place in a layer's lists of regions. */
  readonly number: number;
  /** In the order of their paths. */
  pagesOf(layer: Layer): Page[];
  /** The pages of other regions within `distance` of any of the boxes, of the `most` nearest regions. */
  othersNear(
    layer: Layer,
    boxes: readonly Box[],
    distance: number,
    most?: number,
  ): { readonly number: number; readonly pages: Page[] }[];
  blocksOf(dealt: Dealt): Promise<UnsortedBlock[]>;
  /** Frees the room of all points that lie in other blobs. */
  keepOnly(blobs: readonly BlobRef[]): Promise<void>;
}

/** The number of a view from outside, to which every region is another. */
export const NO_REGION = -1;
const REGION_BITS = 20;
/** The 26 that can touch a cube; for blocks, which differ more in size, some to spare. */
const NEAREST_REGIONS = 26, NEAREST_BLOCKS = 40;

/** One for all boxes, or one for each. */
export type Distances = number | readonly number[];

function distanceAt(distances: Distances, index: number): number {
  return typeof distances === "number" ? distances : distances[index];
}

export function longestOf(distances: Distances): number {
  return [distances].flat().reduce((a, b) => Math.max(a, b), 0);
}

export function boxesOf(all: readonly { readonly box: Box }[]): Box[] {
  return all.map(({ box }) => box);
}

/** For each box, those of some pages that lie within `distance`, nearest first. */
export async function pagesAmong<Item extends { readonly box: Box }>(
  { store }: Engine,
  pages: readonly Item[],
  boxes: readonly Box[],
  distance: Distances,
): Promise<Item[][]> {
  const wanted = boxes.map((box, index) => ({ box, reach: distanceAt(distance, index) }));
  const found = await store.findNear(boxesOf(pages), wanted);
  return found.map((list) => list.map((page) => pages[page]));
}

/** The same among a layer's pages in any region. */
export function pagesNear(
  region: Region,
  layer: Layer,
  boxes: readonly Box[],
  distance: Distances,
): Promise<Page[][]> {
  const others = region.othersNear(layer, boxes, longestOf(distance)).flatMap(({ pages }) => pages);
  const own = region.number === NO_REGION ? [] : region.pagesOf(layer);
  return pagesAmong(region, [...own, ...others], boxes, distance);
}

/** Regions are numbered along their partition, so these branches of a binary tree keep it. */
export function branchOf(region: number): string {
  return region.toString(2).padStart(REGION_BITS, "0");
}

/** A region's pages, under paths that tell them from those of others. */
export function underBranch(region: number, pages: readonly Page[]): Page[] {
  return pages.map((page) => ({ ...page, path: branchOf(region) + page.path }));
}

/**
 * For each of the region's blocks of a layer, the other blocks around it, nearest first: all within
 * `distance`, or without one the nearest few at any distance.
 */
export async function blocksAround(
  region: Region,
  layer: Layer,
  own: readonly Block[],
  distance?: Distances,
): Promise<Block[][]> {
  const others = distance === undefined
    ? region.othersNear(layer, [boxesOf(own).reduce(unite, nowhere())], Infinity, NEAREST_REGIONS)
    : region.othersNear(layer, boxesOf(own), longestOf(distance));
  const all = [...own, ...others.flatMap(({ pages }) => planBlocks(pages, region.blockPoints))];
  if (all.length === 1) return own.map(() => []);
  const wanted = own.map(({ box }, index) => ({
    box,
    reach: distance === undefined ? reachOfRun(all, index) : distanceAt(distance, index),
  }));
  const most = distance === undefined ? NEAREST_BLOCKS + 1 : undefined;
  const found = await region.store.findNear(boxesOf(all), wanted, most);
  return found.map((list, index) =>
    list.filter((other) => other !== index).map((other) => all[other])
  );
}

/** The nearest blocks lie no farther than as many that are next to a block in their order. */
function reachOfRun(all: readonly Block[], index: number): number {
  const last = Math.min(all.length, Math.max(index - NEAREST_BLOCKS / 2, 0) + NEAREST_BLOCKS + 1);
  const run = all.slice(Math.max(0, last - NEAREST_BLOCKS - 1), last);
  return Math.sqrt(Math.max(...run.map(({ box }) => squaredGap(all[index].box, box))));
}
