/**
 * Sums a block's points up for the search for strays. On a grid a few spacings wide, a well-filled
 * cell becomes one entry, a *clump*. The other points are *loose*, and stay entries of their own.
 */
import { CellTable } from "./cell_table.ts";
import { scramble } from "./hash.ts";
import { KdTree } from "./kd_tree.ts";
import type { Points } from "./points.ts";
import { scratch, unclearedScratch } from "./scratch.ts";

/**
 * An entry's one trait is a clump's spacing, which is above 0, or one of these. Only a SUSPECT,
 * which has little within a cell's edge, can be a stray.
 */
export const SUSPECT = 0, SUPPORTED = -1;

/** The cell of the median point should hold about this many: it is then 5 spacings wide. */
const CELL_POINTS = 24, FEWEST_CELL_POINTS = 12, MOST_CELL_POINTS = 48;
const CLUMP_POINTS = 4;
const MOST_GRIDS = 4;
const SAMPLES = 512, PROBES = 31, PROBE_NEIGHBOURS = 6;

export function digest({ positions, ids }: Pick<Points, "positions" | "ids">): Points {
  let cells = new Cells(positions, guessSpacing(positions) * Math.sqrt(CELL_POINTS));
  for (let grids = 1; grids < MOST_GRIDS; grids++) {
    const held = cells.medianCount();
    if (held >= FEWEST_CELL_POINTS && held <= MOST_CELL_POINTS) break;
    // Between the powers for a surface and for foliage.
    cells = new Cells(positions, cells.edge * (CELL_POINTS / held) ** 0.42);
  }
  const { counts, centres, cellOf, edge } = cells;
  const entries = {
    positions: unclearedScratch(Float64Array, positions.length),
    ids: unclearedScratch(Uint32Array, ids.length),
    traits: unclearedScratch(Float32Array, ids.length),
  };
  let size = 0;
  const add = (from: Float64Array, index: number, id: number, trait: number): void => {
    for (let axis = 0; axis < 3; axis++) {
      entries.positions[3 * size + axis] = from[3 * index + axis];
    }
    entries.ids[size] = id;
    entries.traits[size++] = trait;
  };
  counts.forEach((count, cell) => {
    if (count >= CLUMP_POINTS) add(centres, cell, 0, edge / Math.sqrt(count));
  });
  for (const point of loosePoints(cellOf, counts)) {
    add(positions, point, ids[point], cells.isSupported(point) ? SUPPORTED : SUSPECT);
  }
  return {
    positions: entries.positions.subarray(0, 3 * size),
    ids: entries.ids.subarray(0, size),
    traits: entries.traits.subarray(0, size),
  };
}

function loosePoints(cellOf: Int32Array, counts: Int32Array): Int32Array {
  const loose = unclearedScratch(Int32Array, cellOf.length + 1);
  let found = 0;
  for (let point = 0; point < cellOf.length; point++) {
    loose[found] = point;
    found += +(counts[cellOf[point]] < CLUMP_POINTS);
  }
  return loose.subarray(0, found);
}

/** The median point's, from a sample taken to lie on surfaces. */
function guessSpacing(positions: Float64Array): number {
  const count = positions.length / 3, size = Math.min(count, SAMPLES);
  const sample = unclearedScratch(Float64Array, 3 * size);
  for (let index = 0; index < size; index++) {
    const point = size === count ? index : (scramble(index) >>> 0) % count;
    for (let axis = 0; axis < 3; axis++) sample[3 * index + axis] = positions[3 * point + axis];
  }
  const tree = new KdTree(sample);
  const slots = new Int32Array(PROBE_NEIGHBOURS + 1), squared = new Float64Array(slots.length);
  const areas = new Float64Array(Math.min(size, PROBES)).map((_, probe, all) => {
    const at = 3 * Math.floor(probe * size / all.length);
    const found = tree.nearest(sample[at], sample[at + 1], sample[at + 2], slots, squared);
    return Math.PI * squared[found - 1] / found * size / count;
  }).filter((area) => area > 0).sort();
  return Math.sqrt(areas[areas.length >> 1] ?? 1);
}

class Cells {
  /** By point. */
  readonly cellOf: Int32Array;
  /** By cell: its points' number, and their mean. */
  readonly counts: Int32Array;
  readonly centres: Float64Array;
  readonly #table: CellTable;

  constructor(private readonly positions: Float64Array, readonly edge: number) {
    this.cellOf = unclearedScratch(Int32Array, positions.length / 3);
    this.#table = new CellTable(this.cellOf.length);
    numberCells(positions, 1 / edge, this.#table, this.cellOf);
    this.counts = scratch(Int32Array, this.#table.size);
    this.centres = scratch(Float64Array, 3 * this.#table.size);
    sumCells(positions, this.cellOf, this.counts, this.centres);
    for (let at = 0; at < this.centres.length; at++) this.centres[at] /= this.counts[at / 3 | 0];
  }

  /** How many points the cell of the median point holds. */
  medianCount(): number {
    const counts = this.counts.toSorted();
    let cell = 0;
    for (let points = counts[0]; 2 * points < this.cellOf.length;) points += counts[++cell];
    return counts[cell] ?? CELL_POINTS;
  }

  /** Whether the cells that are centred within an edge of a point hold a clump's worth of others. */
  isSupported(point: number): boolean {
    const { positions, counts, centres, edge } = this, table = this.#table;
    const x = positions[3 * point], y = positions[3 * point + 1], z = positions[3 * point + 2];
    // The seven cells on the point's own side come first, since one of them nearly always does.
    const stepX = sideOf(x / edge), stepY = sideOf(y / edge), stepZ = sideOf(z / edge);
    const key = 4 * this.cellOf[point], keys = table.keys;
    let others = -1;
    for (let at = 0; at < AROUND.length && others < CLUMP_POINTS; at += 3) {
      const cell = table.find(
        keys[key] + stepX * AROUND[at] | 0,
        keys[key + 1] + stepY * AROUND[at + 1] | 0,
        keys[key + 2] + stepZ * AROUND[at + 2] | 0,
        0,
      );
      if (cell < 0) continue;
      const squared = (centres[3 * cell] - x) ** 2 + (centres[3 * cell + 1] - y) ** 2 +
        (centres[3 * cell + 2] - z) ** 2;
      if (squared <= edge * edge) others += counts[cell];
    }
    return others >= CLUMP_POINTS;
  }
}

const STEPS = [0, 1, -1];
/** The steps to a cell and the 26 around it, those without a step back first. */
const AROUND = Int8Array.from(
  STEPS.flatMap((x) => STEPS.flatMap((y) => STEPS.map((z) => [x, y, z])))
    .sort((a, b) => +a.includes(-1) - +b.includes(-1)).flat(),
);

function sideOf(place: number): number {
  return place - Math.floor(place) < 0.5 ? -1 : 1;
}

function numberCells(
  positions: Float64Array,
  perEdge: number,
  table: CellTable,
  cellOf: Int32Array,
): void {
  for (let point = 0, at = 0; point < cellOf.length; point++, at += 3) {
    cellOf[point] = table.numberOf(
      Math.floor(positions[at] * perEdge) | 0,
      Math.floor(positions[at + 1] * perEdge) | 0,
      Math.floor(positions[at + 2] * perEdge) | 0,
      0,
    );
  }
}

function sumCells(
  positions: Float64Array,
  cellOf: Int32Array,
  counts: Int32Array,
  sums: Float64Array,
): void {
  for (let point = 0, at = 0; point < cellOf.length; point++, at += 3) {
    const cell = cellOf[point];
    counts[cell]++;
    sums[3 * cell] += positions[at];
    sums[3 * cell + 1] += positions[at + 1];
    sums[3 * cell + 2] += positions[at + 2];
  }
}
