/** Counts a cloud's occupied cells at five sizes at once, in a sample of its space. */
import { type CellGrid, TraitClassifier } from "./cell_grid.ts";
import { CellTable, hashCell } from "./cell_table.ts";
import type { Points } from "./points.ts";

/** The sizes are the grid's edge times 1, 2, 4, 8 and 16. */
export const CENSUS_SIZES = 5;

/**
 * The distinct finest cells (x, y, z and level) within about `share` of the coarsest cells. The
 * same coarse cells are picked in any part of a cloud, so parts can be counted together.
 */
export function sampleCells(points: Points, grid: CellGrid, share: number): Int32Array {
  const { positions, ids, traits } = points;
  const classifier = grid.terms.weight ? new TraitClassifier(grid, traits) : undefined;
  const [originX, originY, originZ] = grid.origin;
  const coarse = CENSUS_SIZES - 1;
  const limit = Math.ceil(share * 2 ** 24);
  const perBaseEdge = 1 / grid.edge;
  const cells = new CellTable(ids.length);
  for (let point = 0; point < ids.length; point++) {
    const level = classifier ? classifier.level(point) : 0;
    const perEdge = classifier ? perBaseEdge / (1 << level) : perBaseEdge;
    const x = Math.floor((positions[3 * point] - originX) * perEdge) | 0;
    const y = Math.floor((positions[3 * point + 1] - originY) * perEdge) | 0;
    const z = Math.floor((positions[3 * point + 2] - originZ) * perEdge) | 0;
    if (hashCell(z >> coarse, x >> coarse, y >> coarse, level + 1) >>> 8 < limit) {
      cells.numberOf(x, y, z, level);
    }
  }
  return cells.keys.slice(0, 4 * cells.size);
}

/** How many distinct cells the samples hold together at each size, finest first. */
export function countCells(samples: readonly Int32Array[]): number[] {
  const counts: number[] = [];
  let finer = samples;
  for (let size = 0; size < CENSUS_SIZES; size++) {
    const cells = new CellTable(finer.reduce((sum, keys) => sum + keys.length / 4, 0));
    const shift = Math.min(size, 1);
    for (const keys of finer) {
      for (let at = 0; at < keys.length; at += 4) {
        cells.numberOf(
          keys[at] >> shift,
          keys[at + 1] >> shift,
          keys[at + 2] >> shift,
          keys[at + 3],
        );
      }
    }
    counts.push(cells.size);
    finer = [cells.keys.subarray(0, 4 * cells.size)];
  }
  return counts;
}
