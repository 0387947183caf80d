/** Sorts points into the squares of a grid in plan. */
import { CellTable } from "../../kernel/cell_table.ts";
import { scratch, unclearedScratch } from "../../kernel/scratch.ts";

/** A square has so many *pixels* along each side, which tell how much of it has points. */
export const PIXELS = 8;

/** Keys for `sortByKey` are below this. */
export const KEYS = 256;
const starts = new Int32Array(KEYS + 1);

/** A stable counting sort, in place, of some points by their bytes among `keys`. */
export function sortByKey(points: Int32Array, keys: Uint8Array, spare: Int32Array): void {
  starts.fill(0);
  for (let at = 0; at < points.length; at++) starts[keys[spare[at] = points[at]] + 1]++;
  for (let key = 1; key < KEYS; key++) starts[key] += starts[key - 1];
  for (let at = 0; at < points.length; at++) points[starts[keys[spare[at]]]++] = spare[at];
}

export class Squares {
  readonly count: number;
  /** By point. */
  readonly squareOf: Int32Array;
  readonly #table: CellTable;
  readonly #starts: Int32Array;
  readonly #members: Int32Array;

  /** `places` has two numbers for each point, and a square is `side` wide. */
  constructor(readonly places: Float64Array, side = 1) {
    const squareOf = this.squareOf = unclearedScratch(Int32Array, places.length / 2);
    const table = this.#table = new CellTable(squareOf.length);
    for (let point = 0; point < squareOf.length; point++) {
      const column = Math.floor(places[2 * point] / side) | 0;
      squareOf[point] = table.numberOf(column, Math.floor(places[2 * point + 1] / side) | 0, 0, 0);
    }
    this.count = table.size;
    const starts = this.#starts = scratch(Int32Array, this.count + 1);
    const members = this.#members = unclearedScratch(Int32Array, squareOf.length);
    for (let point = 0; point < squareOf.length; point++) starts[squareOf[point]]++;
    for (let square = 1; square <= this.count; square++) starts[square] += starts[square - 1];
    for (let point = squareOf.length; point-- > 0;) members[--starts[squareOf[point]]] = point;
  }

  /** A square's points, rising. The caller may reorder them. */
  pointsIn(square: number): Int32Array {
    return this.#members.subarray(this.#starts[square], this.#starts[square + 1]);
  }

  sizeOf(square: number): number {
    return this.#starts[square + 1] - this.#starts[square];
  }

  /** The square so many columns and rows from another, or -1 if it has no points. */
  beside(square: number, columns: number, rows: number): number {
    const { keys } = this.#table;
    return this.#table.find(keys[4 * square] + columns | 0, keys[4 * square + 1] + rows | 0, 0, 0);
  }

  /** Lowers each of `squared`, for a square's points, to the point's squared distance from a place. */
  approach(square: number, east: number, north: number, squared: Float32Array): void {
    const places = this.places, members = this.#members;
    for (let at = this.#starts[square], end = this.#starts[square + 1]; at < end; at++) {
      const point = members[at];
      const across = places[2 * point] - east, up = places[2 * point + 1] - north;
      squared[point] = Math.min(squared[point], across * across + up * up);
    }
  }

  /** Row by row, in squares of side 1. */
  pixelOf(point: number): number {
    const east = this.places[2 * point], north = this.places[2 * point + 1];
    return PIXELS * (Math.floor(PIXELS * north) & PIXELS - 1) +
      (Math.floor(PIXELS * east) & PIXELS - 1);
  }
}
