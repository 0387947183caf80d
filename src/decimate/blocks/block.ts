/**
 * A *block* is the unit of work: a box of space with a bounded number of live points. It is a batch
 * of voxels or a share of a crowded one. As the cloud thins, neighbouring blocks merge, so a block
 * stays many point spacings wide.
 */
import { type Box, nowhere, unite } from "../../kernel/box.ts";
import type { BlobRef } from "../../store/blob_ref.ts";

/** It must not depend on `memory` or `threads`, because the result depends on it. */
export const BLOCK_POINTS = 1 << 16;

/** One stored page of points, with what is known of them. */
export interface Page {
  /** Its path in the partition of space. */
  readonly path: string;
  readonly rows: BlobRef;
  readonly rowCount: number;
  /** A rank for each row. Without it every row is live, and of unknown cost. */
  readonly ranks?: BlobRef;
  readonly live: number;
  readonly highestRank: number;
  readonly box: Box;
  /** How wide a rim the last cost phase needed. */
  readonly reach: number;
  /** Given where the spacing varies. */
  readonly scales?: { readonly widest: number; readonly usual: number };
}

export interface Block {
  readonly path: string;
  readonly pages: readonly Page[];
  readonly live: number;
  readonly box: Box;
}

export function blockOf(path: string, pages: readonly Page[]): Block {
  const box = pages.reduce((box, page) => unite(box, page.box), nowhere());
  return { path, pages, live: liveIn(pages), box };
}

/** The fewest blocks of at most `most` live points that hold these pages. */
export function planBlocks(pages: readonly Page[], most: number): Block[] {
  return mergeSiblings(pages.filter((page) => page.live > 0), (page) => page.live, most)
    .map(({ path, members }) => blockOf(path, members));
}

/** Groups nodes, given in the partition's order, under the highest nodes that are small enough. */
export function mergeSiblings<Node extends { readonly path: string }>(
  nodes: readonly Node[],
  sizeOf: (node: Node) => number,
  most: number,
  depth = 0,
): { path: string; members: readonly Node[] }[] {
  if (nodes.length === 0) return [];
  if (nodes[0].path === nodes.at(-1)!.path) return [{ path: nodes[0].path, members: nodes }];
  if (nodes.reduce((sum, node) => sum + sizeOf(node), 0) <= most) {
    return [{ path: nodes[0].path.slice(0, depth), members: nodes }];
  }
  return ["0", "1"].flatMap((side) =>
    mergeSiblings(nodes.filter(({ path }) => path[depth] === side), sizeOf, most, depth + 1)
  );
}

export function liveIn(pages: readonly Page[]): number {
  return pages.reduce((sum, page) => sum + page.live, 0);
}

export function blobsOf(pages: readonly Page[]): BlobRef[] {
  return pages.flatMap(({ rows, ranks }) => ranks ? [rows, ranks] : [rows]);
}

export function byPath(a: { path: string }, b: { path: string }): number {
  return +(a.path > b.path) - +(a.path < b.path);
}

/** A block for the pages of each path, such as a block's candidates and spares. */
export function blocksByPath(pages: readonly Page[], pathOf = (path: string) => path): Block[] {
  const groups = Map.groupBy(pages, ({ path }) => pathOf(path));
  return Array.from(groups, ([path, own]) => blockOf(path, own));
}

/** About `count` of some pages or blocks, evenly spread among them. */
export function someOf<Item extends { live: number }>(all: readonly Item[], count: number): Item[] {
  const step = Math.ceil(all.length / count);
  return all.filter(({ live }, index) => live > 0 && index % step === step >> 1);
}

/** Runs of the pages that have live points, each of about `most` rows, for jobs that need no rim. */
export function inJobs(pages: readonly Page[], most: number): Iterable<Page[]> {
  let rows = 0;
  return Map.groupBy(
    pages.filter(({ live }) => live > 0),
    ({ rowCount }) => Math.floor((rows += rowCount) / most),
  ).values();
}
