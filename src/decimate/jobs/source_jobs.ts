/** Jobs that read a piece of the source. */
import { COLOR } from "../../cloud/dimensions.ts";
import { type Box, boxOf } from "../../kernel/box.ts";
import { sampleCells } from "../../kernel/cell_census.ts";
import type { CellGrid } from "../../kernel/cell_grid.ts";
import { scramble } from "../../kernel/hash.ts";
import type { Points } from "../../kernel/points.ts";
import { cellCentres, preThin } from "../../kernel/pre_thin.ts";
import { scratch, unclearedScratch } from "../../kernel/scratch.ts";
import type { SourceColumns } from "../../store/history.ts";
import { type VoxelGrid, voxelsOf } from "../../store/voxel_grid.ts";
import { cellsAt, type Partition } from "../blocks/partition.ts";
import { packRows, type RowFormat } from "../blocks/rows.ts";
import { indicesOf, NON_FINITE } from "../source/eligibility.ts";
import type { Piece } from "../source/pieces.ts";
import { type Reading, readPoints } from "../source/read_points.ts";

interface PieceTask {
  readonly piece: Piece;
  readonly reading: Reading;
}

export interface PieceSurvey {
  readonly eligible: number;
  readonly nonFinite: number;
  readonly box: Box;
  readonly sample: Float64Array;
  readonly brightest: number;
  readonly deepColorRuns: number[];
  readonly heaviest: number;
  readonly lightest: number;
}

/** `reading.terms` may ask for the weight alone. Each point is sampled with chance `sampleShare`. */
export function survey(task: PieceTask & { sampleShare: number }): PieceSurvey {
  let nonFinite = 0;
  let brightest = 0;
  const deepColorRuns = new Set<number>();
  const { positions, ids, traits } = readPoints(
    task.piece,
    task.reading,
    (batch, slice, statuses) => {
      if (statuses) nonFinite += indicesOf(statuses, NON_FINITE).length;
      if (task.reading.colorSigma === undefined || deepColorRuns.has(slice.run)) return;
      const level = Math.max(...COLOR.map((name) => rangeIn(batch.column(name))[1]));
      if (level > 255) deepColorRuns.add(slice.run);
      brightest = Math.max(brightest, level);
    },
  );
  const [lightest, heaviest] = rangeIn(traits);
  return {
    eligible: ids.length,
    nonFinite,
    box: boxOf(positions),
    sample: Float64Array.from(samplePositions(positions, ids, task.sampleShare)),
    brightest,
    deepColorRuns: [...deepColorRuns],
    heaviest,
    lightest,
  };
}

function samplePositions(positions: Float64Array, ids: Uint32Array, share: number): number[] {
  const sample: number[] = [];
  const limit = Math.ceil(share * 2 ** 30);
  for (let point = 0; point < ids.length; point++) {
    if (scramble(~ids[point]) >>> 2 >= limit) continue;
    sample.push(positions[3 * point], positions[3 * point + 1], positions[3 * point + 2]);
  }
  return sample;
}

function rangeIn(values: Float64Array | Float32Array): [number, number] {
  let lowest = Infinity, highest = 0;
  for (let index = 0; index < values.length; index++) {
    if (values[index] < lowest) lowest = values[index];
    if (values[index] > highest) highest = values[index];
  }
  return [lowest, highest];
}

export function census(task: PieceTask & { grid: CellGrid; share: number }): Int32Array {
  return sampleCells(readPoints(task.piece, task.reading), task.grid, task.share);
}

export interface IngestTask extends PieceTask {
  readonly grid: CellGrid;
  readonly partition: Partition;
  readonly format: RowFormat;
  /** Given when the store keeps every input point. */
  readonly voxels?: VoxelGrid;
}

export interface IngestedPiece {
  /** Grouped by the partition's cell, and in input order within one. */
  readonly rows: Int32Array;
  /** How many rows each cell has. */
  readonly counts: Int32Array;
  readonly columns?: SourceColumns;
}

/** Pre-thins a piece, and sorts what is left into the partition's cells. */
export function ingest(
  { piece, reading, grid, partition, format, voxels }: IngestTask,
): IngestedPiece {
  const points = readPoints(piece, reading);
  const winners = preThin(points, grid);
  // By its grid cell's centre, so that a point meets its rivals from other pieces in one block.
  const cells = cellsAt(partition, cellCentres(points, winners, grid));
  const counts = new Int32Array(partition.planes.length + 1);
  const rows = packRows(points, sortByCell(winners, cells, counts), format).slice();
  return { rows, counts, columns: voxels && sourceColumns(points, voxels) };
}

/** A stable counting sort, which leaves the size of each cell in `counts`. */
function sortByCell(points: Int32Array, cells: Int32Array, counts: Int32Array): Int32Array {
  const sorted = unclearedScratch(Int32Array, points.length);
  const starts = scratch(Int32Array, counts.length);
  for (let index = 0; index < cells.length; index++) counts[cells[index]]++;
  for (let cell = 1; cell < counts.length; cell++) {
    starts[cell] = starts[cell - 1] + counts[cell - 1];
  }
  for (let index = 0; index < cells.length; index++) sorted[starts[cells[index]]++] = points[index];
  return sorted;
}

function sourceColumns({ positions, ids }: Points, grid: VoxelGrid): SourceColumns {
  const coordinates = [0, 1, 2].map((axis) => {
    const values = new Float64Array(ids.length);
    for (let point = 0; point < ids.length; point++) values[point] = positions[3 * point + axis];
    return values;
  });
  return { ids: ids.slice(), voxels: voxelsOf(positions, grid), coordinates };
}
