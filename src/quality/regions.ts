/** Deals the space round a large cloud into regions, each of which fits in memory. */
import { scramble } from "../kernel/hash.ts";
import { KdTree } from "../kernel/kd_tree.ts";
import { DISC_NEIGHBORS } from "./measures.ts";
import { distanceToRank } from "./neighbors.ts";
import type { SampledCloud } from "./sample.ts";
import { NumberList, quantile } from "./statistics.ts";

/** Its tests take the place whose x, y and z start at `positions[at]`. */
export interface Region {
  /** A place's neighbours are all at hand up to this distance. */
  readonly rim: number;
  /** Each place is owned by exactly one region. */
  owns(positions: Float64Array, at: number): boolean;
  /** Whether the place is owned, or within the rim of one that is. */
  reaches(positions: Float64Array, at: number): boolean;
  /** How far round an owned place everything is reached: the rim, and more within a cell. */
  clearance(positions: Float64Array, at: number): number;
}

const EVERYWHERE: Region = {
  rim: Infinity,
  owns: () => true,
  reaches: () => true,
  clearance: () => Infinity,
};

const CELL_EDGE_IN_RIMS = 24;
/** The share of the room that a region's own points take on average. Rims and luck need the rest. */
const FILL = 0.5;

/**
 * Regions that hold fewer than `room` points. Each is many cubic cells, scattered by a hash, so
 * that any few regions are a fair sample of the whole.
 */
export function planRegions(kept: SampledCloud, room: number): Region[] {
  if (kept.count <= room) return [EVERYWHERE];
  const regionCount = Math.ceil(kept.count / (FILL * room));
  const rim = 1.5 * roughDiscRadius(kept);
  const perEdge = 1 / (CELL_EDGE_IN_RIMS * rim);
  // The shift keeps floors and walls at round coordinates off the cells' faces.
  const inCells = (coordinate: number): number => coordinate * perEdge + 0.382;
  const cellOf = (coordinate: number): number => Math.floor(inCells(coordinate));
  const regionOf = (column: number, row: number, layer: number): number =>
    (scramble(column ^ scramble(row ^ scramble(layer))) >>> 1) % regionCount;
  return Array.from({ length: regionCount }, (_, region): Region => ({
    rim,
    owns: (positions, at) =>
      regionOf(cellOf(positions[at]), cellOf(positions[at + 1]), cellOf(positions[at + 2])) ===
        region,
    clearance(positions, at): number {
      let toFace = 0.5;
      for (let axis = 0; axis < (kept.isPlan ? 2 : 3); axis++) {
        const across = inCells(positions[at + axis]) - cellOf(positions[at + axis]);
        toFace = Math.min(toFace, across, 1 - across);
      }
      return rim + toFace / perEdge;
    },
    reaches(positions, at): boolean {
      const x = positions[at], y = positions[at + 1], z = positions[at + 2];
      const column = cellOf(x - rim), row = cellOf(y - rim), layer = cellOf(z - rim);
      const crossings = Number(cellOf(x + rim) > column) | Number(cellOf(y + rim) > row) << 1 |
        Number(cellOf(z + rim) > layer) << 2;
      // Steps through every subset of the axes on which the rim crosses into the next cell.
      for (let step = crossings;; step = (step - 1) & crossings) {
        const other = regionOf(column + (step & 1), row + (step >> 1 & 1), layer + (step >> 2));
        if (other === region) return true;
        if (step === 0) return false;
      }
    },
  }));
}

/** The radius of the measures' largest disc, judged from the sample. It errs upward on surfaces. */
export function roughDiscRadius({ count, sample }: SampledCloud): number {
  const inDisc = DISC_NEIGHBORS * sample.length / 3 / count;
  const neighbors = Math.max(2, Math.ceil(inDisc));
  const toRim = distanceToRank(new KdTree(sample), neighbors + 1);
  const radii = new NumberList();
  for (let at = 0; at < sample.length; at += 3 * Math.ceil(sample.length / 15_000)) {
    const radius = toRim(sample, at);
    if (radius > 0 && radius < Infinity) radii.push(radius);
  }
  return quantile(radii.values().sort(), 0.5) * Math.cbrt(inDisc / neighbors) || 1;
}
