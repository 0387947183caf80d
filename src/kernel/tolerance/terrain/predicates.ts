/**
 * Geometry in plan, on points of interleaved x, y, z. Signs are exact: plain arithmetic answers
 * where its error cannot reach zero, and Shewchuk's predicates elsewhere.
 */
import { loadPredicates } from "../../../deps.ts";

const { orient2d, incircle } = await loadPredicates();

/** Bounds on the error of each determinant, as a share of the sum of its terms' sizes. */
export const AREA_ERROR = 4e-16;
const CIRCLE_ERROR = 2e-15;

/** Twice the area of a triangle: positive if its corners run anticlockwise. */
export function area(positions: Float64Array, a: number, b: number, c: number): number {
  const x = positions[3 * c], y = positions[3 * c + 1];
  // The library's Y points down.
  return -orient2d(
    positions[3 * a],
    positions[3 * a + 1],
    positions[3 * b],
    positions[3 * b + 1],
    x,
    y,
  );
}

/** The squared distances of the three corners from the point that `depthIn` was last given. */
const SQUARES = new Float64Array(3);

/** Positive if `point` lies inside the circle of the anticlockwise triangle a, b, c; inexact. */
function depthIn(positions: Float64Array, a: number, b: number, c: number, point: number): number {
  const x = positions[3 * point], y = positions[3 * point + 1];
  const ax = positions[3 * a] - x, ay = positions[3 * a + 1] - y;
  const bx = positions[3 * b] - x, by = positions[3 * b + 1] - y;
  const cx = positions[3 * c] - x, cy = positions[3 * c + 1] - y;
  return (SQUARES[0] = ax * ax + ay * ay) * (bx * cy - by * cx) +
    (SQUARES[1] = bx * bx + by * by) * (cx * ay - cy * ax) +
    (SQUARES[2] = cx * cx + cy * cy) * (ax * by - ay * bx);
}

/** Whether `point` lies strictly inside the circle of the anticlockwise triangle a, b, c. */
export function isInCircle(
  at: Float64Array,
  a: number,
  b: number,
  c: number,
  point: number,
): boolean {
  const depth = depthIn(at, a, b, c, point);
  const size = SQUARES[0] * SQUARES[1] + SQUARES[2] * (SQUARES[0] + SQUARES[1]);
  if (Math.abs(depth) > CIRCLE_ERROR * size) return depth > 0;
  return isExactlyInCircle(at, 3 * a, 3 * b, 3 * c, 3 * point);
}

function isExactlyInCircle(at: Float64Array, a: number, b: number, c: number, d: number): boolean {
  return incircle(at[a], at[a + 1], at[b], at[b + 1], at[c], at[c + 1], at[d], at[d + 1]) > 0;
}

/** What a triangulator without exact arithmetic may get wrong, in the fourth power of the size. */
const INEXACT_SHARE = 1e-7;

/** Whether another program, whose coordinates differ by `rounding`, may find all on one circle. */
export function areNearlyCocircular(
  positions: Float64Array,
  a: number,
  b: number,
  c: number,
  point: number,
  rounding: number,
): boolean {
  const depth = depthIn(positions, a, b, c, point), squared = SQUARES[0] + SQUARES[1] + SQUARES[2];
  return Math.abs(depth) <=
    squared * squared * (INEXACT_SHARE + 32 * rounding / Math.sqrt(squared));
}
