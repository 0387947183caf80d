/** Leaves a crowded square only so many points to choose from, so that any rim fits in memory. */
import { scramble } from "../../kernel/hash.ts";
import { indicesOf } from "../../kernel/indices.ts";
import { preferredValues } from "../../kernel/preferred.ts";
import { scratch } from "../../kernel/scratch.ts";
import type { Model } from "../blocks/neighbourhood.ts";
import { buildPage, type NewPage } from "../blocks/page.ts";
import { unpackRows } from "../blocks/rows.ts";
import type { SquareGrid } from "../state.ts";
import { placesOf } from "./grid.ts";
import { PIXELS, Squares } from "./squares.ts";

/** A square with more than twice this many quotas is left with about this many. */
export const CANDIDATE_QUOTAS = 16;

export interface Narrowing {
  readonly grid: SquareGrid;
  /** Each time that points are drawn needs another. */
  readonly draw: number;
}

/**
 * They are drawn by chance, but each pixel keeps a point: its most preferred, if some are.
 * `fullest` is the size that the largest square had.
 */
export function pageOfCandidates(
  rows: Int32Array,
  { format, terms }: Model,
  { grid, draw }: Narrowing,
): { page: NewPage; fullest: number } {
  const all = unpackRows(rows, format), { positions, ids } = all;
  const squares = new Squares(placesOf(positions, grid));
  const values = terms.preferred ? preferredValues(all) : undefined;
  const wanted = CANDIDATE_QUOTAS * grid.quota, stays = scratch(Uint8Array, ids.length).fill(1);
  const best = new Int32Array(PIXELS ** 2);
  let fullest = 0;
  for (let square = 0; square < squares.count; square++) {
    const size = squares.sizeOf(square), limit = 2 ** 32 * wanted / size;
    fullest = Math.max(fullest, size);
    if (size <= 2 * wanted) continue;
    best.fill(-1);
    for (const point of squares.pointsIn(square)) {
      stays[point] = +(scramble(scramble(ids[point]) + draw) >>> 0 < limit);
      const pixel = squares.pixelOf(point), rival = best[pixel];
      if (rival < 0 || (values ? values[point] > values[rival] : stays[point])) best[pixel] = point;
    }
    for (const point of best) if (point >= 0) stays[point] = 1;
  }
  return { page: buildPage({ positions, rows }, indicesOf(stays, 1), format.words), fullest };
}
