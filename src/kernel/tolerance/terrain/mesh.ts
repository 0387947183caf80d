/**
 * A Delaunay triangulation in which points can be inserted and removed on trial. It lies within a
 * *frame*, a far triangle whose corners are the last three points. Edge `3t + i` leaves corner `i`
 * of triangle `t`, anticlockwise.
 */
import { scratch, unclearedScratch } from "../../scratch.ts";
import { area, isInCircle } from "./predicates.ts";

export const nextEdge = (edge: number): number => edge % 3 === 2 ? edge - 2 : edge + 1;
export const previousEdge = (edge: number): number => edge % 3 === 0 ? edge + 2 : edge - 1;
export const triangleOf = (edge: number): number => edge / 3 | 0;

/** A point with more neighbours is not removed, since that takes cubic time. */
const MOST_NEIGHBOURS = 48;

export class Mesh {
  /** The first corner of the frame. */
  readonly frame: number;
  /** By edge: the point that it leaves. */
  readonly corners: Int32Array;
  /** By edge: the same edge in the triangle across it. Those of the frame lead to triangle 0. */
  readonly twins: Int32Array;
  readonly isLive: Uint8Array;
  /** Every triangle's number is below this. */
  end = 2;
  /** The triangles that the changes on trial have made, and those they have ended. */
  readonly made: Int32Array;
  madeCount = 0;
  readonly ended: Int32Array;
  endedCount = 0;
  /** The surface's height at the point that was last located. */
  height = 0.5;
  /** By point: an edge that leaves it, as of the last commit. */
  readonly #edgeFrom: Int32Array;
  /** By point: the new edge that leaves it for the point that is being inserted. */
  readonly #spokeFrom: Int32Array;
  readonly #free: Int32Array;
  #freeCount = 0;
  readonly #ring = new Int32Array(MOST_NEIGHBOURS);
  readonly #ringTwins = new Int32Array(MOST_NEIGHBOURS);

  constructor(readonly positions: Float64Array) {
    const points = positions.length / 3, triangles = 4 * points + 2 * MOST_NEIGHBOURS;
    this.frame = points - 3;
    this.corners = unclearedScratch(Int32Array, 3 * triangles);
    this.twins = unclearedScratch(Int32Array, 3 * triangles).fill(0, 0, 6);
    this.isLive = scratch(Uint8Array, triangles).fill(1, 1, 2);
    this.made = unclearedScratch(Int32Array, triangles);
    this.ended = unclearedScratch(Int32Array, triangles);
    this.#free = unclearedScratch(Int32Array, triangles);
    this.#edgeFrom = unclearedScratch(Int32Array, points);
    this.#spokeFrom = unclearedScratch(Int32Array, points);
    this.corners.set([this.frame, this.frame + 1, this.frame + 2], 3);
  }

  /** Whether a corner of the triangle is the frame's, so that it lies outside the hull. */
  isOutside(triangle: number): boolean {
    const { corners, frame } = this, at = 3 * triangle;
    return corners[at] >= frame || corners[at + 1] >= frame || corners[at + 2] >= frame;
  }

  /** Replaces the triangles whose circles hold the point, as `triangle` does, with a fan. */
  insert(point: number, triangle: number): void {
    const { positions, corners, twins, isLive, ended, made } = this;
    const firstMade = this.madeCount;
    this.#endTriangle(triangle);
    for (let index = this.endedCount - 1; index < this.endedCount; index++) {
      for (let edge = 3 * ended[index], end = edge + 3; edge < end; edge++) {
        const other = triangleOf(twins[edge]), at = 3 * other;
        if (other > 0 && !isLive[other]) continue;
        if (
          other > 0 && isInCircle(positions, corners[at], corners[at + 1], corners[at + 2], point)
        ) {
          this.#endTriangle(other);
          continue;
        }
        const base = this.#makeTriangle(corners[edge], corners[nextEdge(edge)], point);
        this.#join(base, twins[edge]);
        this.#spokeFrom[corners[base + 1]] = base + 1;
      }
    }
    for (let index = firstMade; index < this.madeCount; index++) {
      this.#join(3 * made[index] + 2, this.#spokeFrom[corners[3 * made[index]]]);
    }
  }

  /** Fills a point's place by cutting off ears, and says if it did. It must begin a trial. */
  remove(point: number): boolean {
    const { corners, twins } = this, ring = this.#ring, ringTwins = this.#ringTwins;
    let size = 0, edge = this.#edgeFrom[point];
    do {
      if (size === MOST_NEIGHBOURS) return this.undo(), false;
      ring[size] = corners[nextEdge(edge)];
      ringTwins[size++] = twins[nextEdge(edge)];
      this.#endTriangle(triangleOf(edge));
      edge = twins[previousEdge(edge)];
    } while (edge !== this.#edgeFrom[point]);

    for (let first = 0; size >= 3; first = first + 1 < size ? first + 1 : 0) {
      const tip = (first + 1) % size, last = (first + 2) % size;
      if (size > 3 && !this.#isEar(ring[first], ring[tip], ring[last], size)) continue;
      const base = this.#makeTriangle(ring[first], ring[tip], ring[last]);
      this.#join(base, ringTwins[first]);
      this.#join(base + 1, ringTwins[tip]);
      if (size === 3) this.#join(base + 2, ringTwins[last]);
      ringTwins[first] = base + 2;
      size--;
      for (let at = tip; at < size; at++) {
        ring[at] = ring[at + 1], ringTwins[at] = ringTwins[at + 1];
      }
    }
    return true;
  }

  /** Takes back what was done since `made` and `ended` had these lengths. */
  undo(madeCount = 0, endedCount = 0): void {
    const { twins, isLive } = this;
    while (this.endedCount > endedCount) {
      const triangle = this.ended[--this.endedCount];
      isLive[triangle] = 1;
      for (let edge = 3 * triangle; edge < 3 * triangle + 3; edge++) twins[twins[edge]] = edge;
    }
    while (this.madeCount > madeCount) {
      isLive[this.#free[this.#freeCount++] = this.made[--this.madeCount]] = 0;
    }
  }

  /** Makes the changes on trial final, and returns a triangle that they made. */
  commit(): number {
    for (let index = 0; index < this.madeCount; index++) {
      const triangle = this.made[index];
      if (!this.isLive[triangle]) continue;
      for (let edge = 3 * triangle; edge < 3 * triangle + 3; edge++) {
        this.#edgeFrom[this.corners[edge]] = edge;
      }
    }
    while (this.endedCount > 0) this.#free[this.#freeCount++] = this.ended[--this.endedCount];
    const newest = this.made[this.madeCount - 1];
    this.madeCount = 0;
    return newest;
  }

  #isEar(a: number, b: number, c: number, size: number): boolean {
    if (!(area(this.positions, a, b, c) > 0)) return false;
    for (let index = 0; index < size; index++) {
      const other = this.#ring[index];
      if (other === a || other === b || other === c) continue;
      if (isInCircle(this.positions, a, b, c, other)) return false;
    }
    return true;
  }

  /** Returns its first edge. */
  #makeTriangle(a: number, b: number, c: number): number {
    const triangle = this.#freeCount > 0 ? this.#free[--this.#freeCount] : this.end++;
    this.isLive[this.made[this.madeCount++] = triangle] = 1;
    this.corners[3 * triangle] = a;
    this.corners[3 * triangle + 1] = b;
    this.corners[3 * triangle + 2] = c;
    return 3 * triangle;
  }

  #endTriangle(triangle: number): void {
    this.isLive[this.ended[this.endedCount++] = triangle] = 0;
  }

  #join(edge: number, twin: number): void {
    this.twins[edge] = twin;
    this.twins[twin] = edge;
  }
}
