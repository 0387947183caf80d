/** The ground that a cloud covers in plan. */
import type { Frame } from "./frame.ts";
import type { Inventory } from "./inventory.ts";

/** Cells hold at least this many points on average, so that few are empty by chance. */
const POINTS_IN_CELL = 16;
const MOST_CELLS_ALONG = 2 ** 24;

/** The extent of the points in a cell. */
interface Extent {
  west: number;
  east: number;
  south: number;
  north: number;
}

/** In square metres, or in the square of a unit that is not known. */
export function groundArea({ sample }: Inventory, frame: Frame): number {
  return planArea(frame.convert(sample.slice())) * (frame.lengthUnit?.metres ?? 1) ** 2;
}

/**
 * The area of the cells that hold one of a fair sample of positions. A cell ends at its last point
 * where there is none beside it. NaN if the points are too few, or cover no area.
 */
export function planArea(positions: Float64Array): number {
  const count = positions.length / 3;
  if (count < 2 * POINTS_IN_CELL) return NaN;
  const [{ west, east, south, north }] = cellsOf(positions, 0, 0, Infinity, 1).values();
  const widest = Math.max(east - west, north - south);
  const whole = { west: 0, east: east - west, south: 0, north: north - south };
  let [edge, rowKey, cells] = [Infinity, 3, new Map([[0, whole]])];
  for (let along = 2; widest > 0 && along <= MOST_CELLS_ALONG;) {
    // A little wider, so that the last points get no cell of their own.
    const finerEdge = (1 + 1e-9) * widest / along;
    // Keys leave room for a neighbour on each side, and are small integers while they can be.
    const finer = cellsOf(positions, west, south, finerEdge, along + 3);
    const room = count / POINTS_IN_CELL / finer.size;
    if (room < 1) break;
    [edge, rowKey, cells] = [finerEdge, along + 3, finer];
    along *= Math.max(2, Math.floor(Math.sqrt(room)));
  }
  let area = 0;
  for (const [key, cell] of cells) {
    const [column, row] = [key % rowKey, Math.floor(key / rowKey)];
    const width = (cells.has(key + 1) ? (column + 1) * edge : cell.east) -
      (cells.has(key - 1) ? column * edge : cell.west);
    const depth = (cells.has(key + rowKey) ? (row + 1) * edge : cell.north) -
      (cells.has(key - rowKey) ? row * edge : cell.south);
    area += width * depth;
  }
  return area > 0 && area < Infinity ? area : NaN;
}

function cellsOf(
  positions: Float64Array,
  west: number,
  south: number,
  edge: number,
  rowKey: number,
): Map<number, Extent> {
  const cells = new Map<number, Extent>();
  for (let at = 0; at < positions.length; at += 3) {
    const x = positions[at] - west, y = positions[at + 1] - south;
    const key = Math.floor(y / edge) * rowKey + Math.floor(x / edge);
    const cell = cells.get(key);
    if (!cell) cells.set(key, { west: x, east: x, south: y, north: y });
    else {
      cell.west = Math.min(cell.west, x), cell.east = Math.max(cell.east, x);
      cell.south = Math.min(cell.south, y), cell.north = Math.max(cell.north, y);
    }
  }
  return cells;
}
