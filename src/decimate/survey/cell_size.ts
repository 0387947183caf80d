/** Finds the size of grid cell of which a cloud occupies a given number. */
import { CENSUS_SIZES, countCells, sampleCells } from "../../kernel/cell_census.ts";
import type { CellGrid } from "../../kernel/cell_grid.ts";
import { NO_TERMS } from "../../kernel/cost_terms.ts";
import { KdTree } from "../../kernel/kd_tree.ts";
import { withScratch } from "../../kernel/scratch.ts";
import { defineSourcePass, type Executor } from "../passes/pass.ts";
import type { Sample } from "../source/pieces.ts";
import { type PieceTask, type Reading, readPoints } from "../source/read_points.ts";
import type { Survey } from "../state.ts";

const PROBES = 256;
const PROBE_NEIGHBOURS = 6;

export type EdgeGuesser = (cells: number) => number;

/** Guesses, from a sample taken to lie on surfaces, the edge at which so many cells are occupied. */
export function edgeGuesser({ positions, share }: Sample): EdgeGuesser {
  const count = positions.length / 3;
  const areas = withScratch(() => areasAround({ positions, share }));
  // A point with this much area to itself fills that share of a cell, or a whole one.
  const occupied = (edge: number): number =>
    areas.reduce((sum, area) => sum + Math.min(1, area / edge ** 2), 0) / areas.length * count /
    share;
  return (cells) => {
    if (!areas.some((area) => area > 0)) return 1;
    const wanted = Math.min(cells, 0.8 * count / share);
    let [low, high] = [-200, 200];
    while (high - low > 0.01) {
      const middle = (low + high) / 2;
      if (occupied(2 ** middle) > wanted) low = middle;
      else high = middle;
    }
    return 2 ** low;
  };
}

/** How much of the surface each of some points has to itself. */
function areasAround({ positions, share }: Sample): Float64Array {
  const count = positions.length / 3;
  const tree = new KdTree(positions);
  const slots = new Int32Array(PROBE_NEIGHBOURS + 1);
  const squared = new Float64Array(PROBE_NEIGHBOURS + 1);
  return new Float64Array(Math.min(count, PROBES)).map((_, probe, all) => {
    const at = 3 * Math.floor(probe * count / all.length);
    const found = tree.nearest(positions[at], positions[at + 1], positions[at + 2], slots, squared);
    return Math.PI * squared[found - 1] / found * share;
  });
}

/** The census looks at about this many points, whatever the cloud's size. */
const CENSUS_POINTS = 1 << 18;
const MOST_PASSES = 5;

interface Census {
  readonly reading: Reading;
  readonly grid: CellGrid;
  readonly share: number;
}

const takeCensus = defineSourcePass<Census, { eligible: number; samples: Int32Array[] }>({
  name: "census",
  phase: { name: "surveying", share: 0.04 },
  job({ piece, reading, grid, share }: Census & PieceTask) {
    const points = readPoints(piece, reading);
    return { eligible: points.ids.length, samples: [sampleCells(points, grid, share)] };
  },
  combine: (parts) => ({
    eligible: parts.reduce((sum, { eligible }) => sum + eligible, 0),
    samples: parts.flatMap(({ samples }) => samples),
  }),
});

/** Measures the edge at which `cells` are occupied. It is 0 if there are not that many positions. */
export async function measureEdge(
  executor: Executor,
  survey: Survey,
  grid: CellGrid,
  cells: number,
): Promise<number> {
  const share = Math.min(1, CENSUS_POINTS / survey.eligible);
  const reading = { ...survey.reading, terms: { ...NO_TERMS, weight: grid.terms.weight } };
  const span = 2 ** (CENSUS_SIZES - 1);
  let finest = grid.edge / Math.sqrt(span);
  for (let pass = 0; pass < MOST_PASSES; pass++) {
    const task = { reading, grid: { ...grid, edge: finest, terms: reading.terms }, share };
    const { samples } = await takeCensus(executor, task);
    const counts = countCells(samples).map((count) => count / share);
    const edge = finest * sizeWith(counts, cells);
    if (edge > 0 && edge < Infinity) return edge;
    const hasAllPositions = counts[0] > 0 && counts[0] === counts[2];
    if (edge === 0 && hasAllPositions && pass > 0) break;
    finest *= edge === 0 ? 2 / span : span / 2;
  }
  return 0;
}

/** The multiple of the finest size at which `cells` are occupied; 0 or Infinity if off the scale. */
function sizeWith(counts: readonly number[], cells: number): number {
  const coarser = counts.findIndex((count) => count < cells);
  if (coarser <= 0) return coarser === 0 ? 0 : Infinity;
  const [more, fewer] = [counts[coarser - 1], counts[coarser]];
  return 2 ** (coarser - 1 + Math.log(more / cells) / Math.log(more / fewer));
}
