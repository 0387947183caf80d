/**
 * A *block* is the unit of work: a box of space with a bounded number of live points. It is a batch
 * of voxels or a share of a crowded one. As the cloud thins, neighbouring blocks merge, so a block
 * stays many point spacings wide.
 */
import { type Box, nowhere, unite } from "../../kernel/box.ts";
import type { PageRef } from "../../store/store.ts";

/** It must not depend on `memory` or `threads`, because the result depends on it. */
export const BLOCK_POINTS = 1 << 16;

/** One stored page of points, with what is known of them. */
export interface Part {
  /** Its cell's path in the partition of space. */
  readonly path: string;
  readonly page: PageRef;
  readonly rowCount: number;
  /** A rank for each row. Without it every row is live, and of unknown cost. */
  readonly ranks?: PageRef;
  readonly live: number;
  readonly highestRank: number;
  readonly box: Box;
  /** How wide a rim the last cost phase needed. */
  readonly reach: number;
}

export interface Block {
  readonly path: string;
  readonly parts: readonly Part[];
  readonly live: number;
  readonly box: Box;
}

export function blockOf(path: string, parts: readonly Part[]): Block {
  const box = parts.reduce((box, part) => unite(box, part.box), nowhere());
  return { path, parts, live: liveIn(parts), box };
}

/** The fewest blocks of at most `most` live points that hold these parts. */
export function planBlocks(parts: readonly Part[], most: number): Block[] {
  return groupCells(parts.filter((part) => part.live > 0), (part) => part.live, most)
    .map(({ path, members }) => blockOf(path, members));
}

/** Groups cells, given in the partition's order, under the highest nodes that are small enough. */
export function groupCells<Cell extends { readonly path: string }>(
  cells: readonly Cell[],
  sizeOf: (cell: Cell) => number,
  most: number,
  depth = 0,
): { path: string; members: readonly Cell[] }[] {
  if (cells.length === 0) return [];
  if (cells.length === 1) return [{ path: cells[0].path, members: cells }];
  if (cells.reduce((sum, cell) => sum + sizeOf(cell), 0) <= most) {
    return [{ path: cells[0].path.slice(0, depth), members: cells }];
  }
  return ["0", "1"].flatMap((side) =>
    groupCells(cells.filter(({ path }) => path[depth] === side), sizeOf, most, depth + 1)
  );
}

export function liveIn(parts: readonly Part[]): number {
  return parts.reduce((sum, part) => sum + part.live, 0);
}

export function pagesOf(parts: readonly Part[]): PageRef[] {
  return parts.flatMap(({ page, ranks }) => ranks ? [page, ranks] : [page]);
}
