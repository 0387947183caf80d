/** How far around a block its job looks, and what it then cannot see. */
import { type Box, squaredGap } from "../../kernel/box.ts";
import { BoxIndex } from "../../kernel/box_index.ts";
import type { Block, Page } from "../blocks/block.ts";
import type { Layer } from "../passes/layer.ts";
import type { Region } from "../passes/region.ts";

/** In the block's point spacings: the rim whose errors it minds too. */
export const RIM_SPACINGS = 12;
/** Kept points are read as far as this share of the block's edge, or this many of its spacings. */
const REACH_SHARE = 0.4, REACH_SPACINGS = 30;
const OVERHANGS = 3;
const FAR = 1e100;

/** For terrain, a box stands for all that is above and below it too. */
export function columnOf(box: Box, isTerrain: boolean): Box {
  return isTerrain ? [box[0], box[1], -FAR, box[3], box[4], FAR] : box;
}

function edgesOf(box: Box, isTerrain: boolean): number[] {
  return (isTerrain ? [0, 1] : [0, 1, 2]).map((axis) => box[axis + 3] - box[axis])
    .sort((a, b) => b - a);
}

/** That of its points, if they covered a surface or a line across its box evenly. */
export function spacingOf({ box, live }: Pick<Block, "box" | "live">, isTerrain: boolean): number {
  const [length, width] = edgesOf(box, isTerrain);
  return Math.max(Math.sqrt(length * width / live), length / live);
}

export function reachOf(block: Block, isTerrain: boolean): number {
  const [length] = edgesOf(block.box, isTerrain);
  return Math.max(REACH_SHARE * length, REACH_SPACINGS * spacingOf(block, isTerrain));
}

/** What will do for a block whose errors depended on this box. Its points have moved a little since. */
export function reachAfter(block: Block, dependsOn: Box, isTerrain: boolean): number {
  const overhangs = (isTerrain ? [0, 1] : [0, 1, 2])
    .flatMap((
      axis,
    ) => [block.box[axis] - dependsOn[axis], dependsOn[axis + 3] - block.box[axis + 3]]);
  const least = REACH_SPACINGS * spacingOf(block, isTerrain);
  return Math.min(reachOf(block, isTerrain), Math.max(least, OVERHANGS * Math.max(...overhangs)));
}

/** Boxes that hold all of `bounds` that is farther than `reach` from `box`. */
export function unseenFrom(box: Box, reach: number, bounds: Box, isTerrain: boolean): Box[] {
  const axes = isTerrain ? [0, 1] : [0, 1, 2], margin = 0.999 * reach / Math.sqrt(axes.length);
  return axes.flatMap((axis) => [
    bounds.with(axis + 3, box[axis] - margin) as Box,
    bounds.with(axis, box[axis + 3] + margin) as Box,
  ]).filter((side) =>
    axes.every((axis) => side[axis] < side[axis + 3] || isFlat(bounds, side, axis))
  );
}

/** Whether a side has no thickness only because the cloud has none. */
function isFlat(bounds: Box, side: Box, axis: number): boolean {
  return side[axis] === bounds[axis] && side[axis + 3] === bounds[axis + 3];
}

/** Tells a block's pages in any layer of a run: no two blocks' boxes meet. */
export function keyOf({ box }: { readonly box: Box }): string {
  return box.slice(0, 3).join();
}

/** The pages of a layer that lie in or near a region. */
export class PageFinder<Found extends Page = Page> {
  readonly #pages: Found[];
  readonly #index: BoxIndex;

  /** `columns` are of the region's blocks, none of which looks farther than `reach`. */
  constructor(region: Region, layer: Layer, columns: readonly Box[], reach: number) {
    const others = layer.lists.length > 0 ? region.othersNear(layer, columns, reach) : [];
    this.#pages = [...region.pagesOf(layer), ...others.flatMap(({ pages }) => pages)] as Found[];
    this.#index = new BoxIndex(this.#pages.map(({ box }) => box));
  }

  /** Nearest first. */
  near(column: Box, reach: number): Found[] {
    return this.#index.near(column, reach).map((index) => this.#pages[index]);
  }
}

/** The nearest pages, as far as they have at most `most` rows, and how far no other begins. */
export function nearestPages(
  pages: readonly Page[],
  column: Box,
  most: number,
): { pages: Page[]; gap: number } {
  const gapTo = ({ box }: Page): number => Math.sqrt(squaredGap(column, box));
  const sorted = pages.toSorted((a, b) => gapTo(a) - gapTo(b));
  let rows = 0;
  const end = sorted.findIndex(({ rowCount }) => (rows += rowCount) > most);
  return end < 0
    ? { pages: sorted, gap: Infinity }
    : { pages: sorted.slice(0, end), gap: gapTo(sorted[end]) };
}
