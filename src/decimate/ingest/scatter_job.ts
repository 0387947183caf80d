/** The job that sorts a piece of the source into blocks. */
import type { CellGrid } from "../../kernel/cell_grid.ts";
import { allIndices } from "../../kernel/indices.ts";
import { cellCentres, preThin } from "../../kernel/pre_thin.ts";
import { scratch, unclearedScratch } from "../../kernel/scratch.ts";
import { type SharedBlob, touchBlob } from "../../store/shared_blob.ts";
import { packRows, pickRows, positionsOf, type RowFormat, unpackRows } from "../blocks/rows.ts";
import { type PieceTask, readPoints } from "../source/read_points.ts";
import { blocksAt, type Partition } from "./partition.ts";

export interface ScatterTask extends PieceTask {
  /** Given to pre-thin the piece. */
  readonly grid?: CellGrid;
  readonly untouched?: SharedBlob;
  readonly partition: Partition;
  readonly format: RowFormat;
}

export interface ScatteredPiece {
  /** Grouped by the partition's block, and in input order within one. */
  readonly rows: Int32Array;
  /** How many rows each block has. */
  readonly counts: Int32Array;
}

/** Sorts rows that were scattered before into the blocks of a finer partition. */
export function scatterRows(
  task: Pick<ScatterTask, "grid" | "partition" | "format"> & { rows: Int32Array },
): ScatteredPiece {
  const { rows, grid, partition, format } = task;
  const all = allIndices(rows.length / format.words);
  const places = grid?.edge
    ? cellCentres(unpackRows(rows, format), all, grid)
    : positionsOf(rows, format);
  const counts = new Int32Array(partition.planes.length + 1);
  const sorted = sortByBlock(all, blocksAt(partition, places), counts);
  return { rows: pickRows(rows, sorted, format.words).slice(), counts };
}

/** Sorts a piece into the partition's blocks. */
export function scatter(
  { piece, reading, grid, partition, format, untouched }: ScatterTask,
): ScatteredPiece {
  if (untouched) touchBlob(untouched);
  const points = readPoints(piece, reading);
  const winners = grid ? preThin(points, grid) : allIndices(points.ids.length);
  // By its grid cell's centre, so that a point meets its rivals from other pieces in one block.
  const blocks = blocksAt(partition, grid ? cellCentres(points, winners, grid) : points.positions);
  const counts = new Int32Array(partition.planes.length + 1);
  const rows = packRows(points, sortByBlock(winners, blocks, counts), format);
  return { rows, counts };
}

/** A stable counting sort, which leaves the size of each block in `counts`. */
function sortByBlock(points: Int32Array, blocks: Int32Array, counts: Int32Array): Int32Array {
  const sorted = unclearedScratch(Int32Array, points.length);
  const starts = scratch(Int32Array, counts.length);
  for (let index = 0; index < blocks.length; index++) counts[blocks[index]]++;
  for (let block = 1; block < counts.length; block++) {
    starts[block] = starts[block - 1] + counts[block - 1];
  }
  for (let index = 0; index < blocks.length; index++) {
    sorted[starts[blocks[index]]++] = points[index];
  }
  return sorted;
}
