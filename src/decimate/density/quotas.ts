/**
 * Works out how many points each block keeps of each square. A square at a shore or at the edge of
 * the survey gets the quota only of the part that has points, which would otherwise be too dense.
 */
import { hashCell } from "../../kernel/cell_table.ts";
import { scramble } from "../../kernel/hash.ts";
import { scratch, unclearedScratch } from "../../kernel/scratch.ts";
import { type BlockTask, gatherTrimmed } from "../blocks/neighbourhood.ts";
import { idOf, positionsOf } from "../blocks/rows.ts";
import type { SquareGrid } from "../state.ts";
import { placesOf, quotaAt } from "./grid.ts";
import { PIXELS, sortByKey, Squares } from "./squares.ts";

/** A square's quota depends on the eight around it, so on points this many squares away. */
export const QUOTA_REACH = 2 * Math.SQRT2;
/** A gap counts as ground without points if an empty square of this many spacings fits in it. */
const GAP_SPACINGS = 3;
/** The share of a pixel beside a gap that is taken to be empty too. */
const EMPTY_AT_GAP = 1 / 3;
const STEPS = [-1, 0, 1];
/** Each pixel's place along a Z-curve, along which any part of a square gets its due. */
const CURVE = Array.from({ length: PIXELS ** 2 }, (_, pixel) => {
  const [column, row] = [pixel % PIXELS, Math.floor(pixel / PIXELS)];
  return parseInt(column.toString(2), 4) + 2 * parseInt(row.toString(2), 4);
});

/**
 * Gives rank 1 to as many of the block's points in each square as it is to keep there. Blocks that
 * share a square all see its points, and so agree on their parts.
 */
export function allotQuotas(
  { model: { format }, block, grid }: BlockTask & { grid: SquareGrid },
): Int32Array {
  const { rows, ownCount } = gatherTrimmed(block, format);
  const squares = new Squares(placesOf(positionsOf(rows, format), grid));
  const pixelRows = pixelRowsOf(squares), ranks = new Int32Array(ownCount);
  const places = unclearedScratch(Uint8Array, squares.squareOf.length);
  const spare = unclearedScratch(Int32Array, places.length);
  for (let square = 0; square < squares.count; square++) {
    const points = squares.pointsIn(square), { length } = points;
    if (points[0] >= ownCount) continue;
    const quota = Math.min(length, quotaOf(squares, square, pixelRows, grid));
    if (points[length - 1] >= ownCount) {
      for (const point of points) places[point] = CURVE[squares.pixelOf(point)];
      sortByKey(points, places, spare);
      // Within a pixel, the order matters only if the pixel is shared too.
      for (let start = 0, end = 0; start < length; start = end) {
        while (end < length && places[points[end]] === places[points[start]]) end++;
        if (points[start] >= ownCount || points[end - 1] < ownCount) continue;
        points.subarray(start, end).sort((a, b) => idOf(rows, a, format) - idOf(rows, b, format));
      }
    }
    for (let taken = 0; taken < quota; taken++) {
      const point = points[Math.floor((taken + 0.5) * length / quota)];
      if (point < ownCount) ranks[point] = 1;
    }
  }
  return ranks;
}

/** For each square, a byte for each row of pixels, with a bit for each that has a point. */
function pixelRowsOf(squares: Squares): Uint8Array {
  const { squareOf } = squares, rows = scratch(Uint8Array, PIXELS * squares.count);
  for (let point = 0; point < squareOf.length; point++) {
    const pixel = squares.pixelOf(point);
    rows[PIXELS * squareOf[point] + (pixel >> 3)] |= 1 << (pixel & 7);
  }
  return rows;
}

function quotaOf(
  squares: Squares,
  square: number,
  pixelRows: Uint8Array,
  grid: SquareGrid,
): number {
  const first = squares.pointsIn(square)[0];
  const column = Math.floor(squares.places[2 * first]);
  const row = Math.floor(squares.places[2 * first + 1]);
  const whole = quotaAt(grid, column + 0.5, row + 0.5), around = new Array(3 * PIXELS).fill(0);
  let most = 0;
  for (const rows of STEPS) {
    for (const columns of STEPS) {
      const other = squares.beside(square, columns, rows);
      if (other < 0) continue;
      most = Math.max(most, squares.sizeOf(other));
      for (let line = 0; line < PIXELS; line++) {
        around[PIXELS * (rows + 1) + line] |= pixelRows[PIXELS * other + line] <<
          PIXELS * (columns + 1);
      }
    }
  }
  if (most <= whole) return most;
  const gap = Math.round(GAP_SPACINGS * PIXELS / Math.sqrt(grid.quota));
  const perPixel = whole / PIXELS ** 2, covered = coveredPixels(around, gap);
  // A point with no other near is no excess, however little ground it covers.
  const quota = Math.min(
    whole,
    perPixel * covered + Math.max(0, 1 - (1 - EMPTY_AT_GAP) * perPixel) * lonePixels(around),
  );
  const chance = (scramble(hashCell(column | 0, row | 0, 0, 0)) >>> 0) / 2 ** 32;
  return Math.max(1, Math.floor(quota + chance));
}

/** `around` has the rows of pixels of 3 × 3 squares. Counts the middle one's that are in no gap. */
function coveredPixels(around: readonly number[], gap: number): number {
  const inGaps = new Array(3 * PIXELS).fill(0);
  for (let top = PIXELS - gap + 1; top < 2 * PIXELS; top++) {
    let filled = 0, blocked = 0, spread = 0;
    for (let line = top; line < top + gap; line++) filled |= around[line];
    for (let shift = 0; shift < gap; shift++) blocked |= filled >> shift;
    for (let shift = 0; shift < gap; shift++) spread |= ~blocked << shift;
    for (let line = top; line < top + gap; line++) inGaps[line] |= spread;
  }
  const gapsIn = (line: number): number =>
    line >= PIXELS && line < 2 * PIXELS ? inGaps[line] & 0xff << PIXELS : 0;
  const atGaps = countInMiddle((line) =>
    ~inGaps[line] & (gapsIn(line - 1) | gapsIn(line + 1) | gapsIn(line) << 1 | gapsIn(line) >> 1)
  );
  return countInMiddle((line) => ~inGaps[line]) - EMPTY_AT_GAP * atGaps;
}

function lonePixels(around: readonly number[]): number {
  return countInMiddle((line) => {
    const others = around[line - 1] | around[line + 1], all = others | around[line];
    return around[line] & ~(others | all << 1 | all >> 1);
  });
}

function countInMiddle(bitsOf: (line: number) => number): number {
  let count = 0;
  for (let line = PIXELS; line < 2 * PIXELS; line++) {
    for (let bits = bitsOf(line) >> PIXELS & 0xff; bits !== 0; bits &= bits - 1) count++;
  }
  return count;
}
