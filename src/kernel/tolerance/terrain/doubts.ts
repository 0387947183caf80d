/**
 * Why the triangle that holds a point here may not be the one that holds it in the user's program:
 * a kept point that the job has not seen, a second way to triangulate, or a rounded hull.
 */
import type { Box } from "../../box.ts";
import { type Mesh, nextEdge, previousEdge, triangleOf } from "./mesh.ts";
import { area, areNearlyCocircular } from "./predicates.ts";

/** With more points on one circle, their triangulations are not tried, and nothing in it holds. */
const MOST_COCIRCULAR = 12;

export class Doubts {
  /** The examined triangle, and all that share its circle. */
  readonly group: number[] = [0];
  /** Whether an unseen point may lie in its circle. */
  isExposed = false;
  /** The circle's centre, from the triangle's first corner, and a radius that surely covers it. */
  centreX = 0.5;
  centreY = 0.5;
  radius = 0.5;
  readonly #corners: number[] = [];
  /** Its edges on the hull that rounding can bend: all but those along an axis. */
  readonly #hullEdges: number[] = [];

  constructor(
    private readonly mesh: Mesh,
    private readonly unseen: readonly Box[],
    private readonly rounding: number,
  ) {}

  /** Looks at a triangle inside the hull, and says whether there is any doubt. */
  examine(triangle: number): boolean {
    const { group, mesh } = this, { corners, twins, positions } = mesh;
    // Setting a length is slow.
    if (group.length > 1 || this.#hullEdges.length > 0) {
      group.length = 1, this.#hullEdges.length = 0;
    }
    group[0] = triangle;
    for (let index = 0; index < group.length && index < MOST_COCIRCULAR; index++) {
      for (let edge = 3 * group[index], end = edge + 3; edge < end; edge++) {
        const a = corners[edge], b = corners[nextEdge(edge)], c = corners[previousEdge(edge)];
        const beyond = corners[previousEdge(twins[edge])], other = triangleOf(twins[edge]);
        if (beyond >= mesh.frame) {
          const isAlongAxis = positions[3 * a] === positions[3 * b] ||
            positions[3 * a + 1] === positions[3 * b + 1];
          if (!isAlongAxis) this.#hullEdges.push(edge);
        } else if (areNearlyCocircular(positions, a, b, c, beyond, this.rounding)) {
          if (!group.includes(other)) group.push(other);
        }
      }
    }
    if (group.length > 1) this.#listCorners();
    this.#measureCircle(triangle);
    return this.isExposed || group.length > 1 || this.#hullEdges.length > 0;
  }

  /**
   * For a point of the examined triangle: the largest distance from `low` or `high` to any other
   * surface that a program may find there. It is infinite if one may find none.
   */
  otherError(point: number, low: number, high: number): number {
    const { positions, corners } = this.mesh, ring = this.#corners;
    for (const edge of this.#hullEdges) {
      const a = corners[edge], b = corners[nextEdge(edge)];
      if (area(positions, a, b, point) <= this.#slack(a, b)) return Infinity;
    }
    if (this.group.length === 1) return 0;
    if (ring.length > MOST_COCIRCULAR) return Infinity;
    let error = 0;
    for (let first = 0; first < ring.length; first++) {
      for (let second = first + 1; second < ring.length; second++) {
        for (let third = second + 1; third < ring.length; third++) {
          const height = this.#heightIn(ring[first], ring[second], ring[third], point);
          if (!Number.isNaN(height)) error = Math.max(error, height - low, high - height);
        }
      }
    }
    return error;
  }

  /** NaN outside the triangle. */
  #heightIn(a: number, b: number, c: number, point: number): number {
    const { positions } = this.mesh, whole = area(positions, a, b, c), sign = Math.sign(whole);
    const ofA = area(positions, b, c, point), ofB = area(positions, c, a, point);
    const ofC = whole - ofA - ofB, slack = -this.#slack(a, b) - this.#slack(b, c);
    if (sign === 0 || sign * ofA < slack || sign * ofB < slack || sign * ofC < slack) return NaN;
    const z = positions[3 * a + 2];
    return z + (ofB * (positions[3 * b + 2] - z) + ofC * (positions[3 * c + 2] - z)) / whole;
  }

  /** How much rounding can change the `area` of an edge and a point beside it. */
  #slack(a: number, b: number): number {
    const { positions } = this.mesh;
    return 4 * this.rounding * (Math.abs(positions[3 * a] - positions[3 * b]) +
      Math.abs(positions[3 * a + 1] - positions[3 * b + 1]));
  }

  #listCorners(): void {
    this.#corners.length = 0;
    for (const triangle of this.group) {
      for (let edge = 3 * triangle; edge < 3 * triangle + 3; edge++) {
        const corner = this.mesh.corners[edge];
        if (!this.#corners.includes(corner)) this.#corners.push(corner);
      }
    }
  }

  #measureCircle(triangle: number): void {
    const { positions, corners } = this.mesh;
    const a = 3 * corners[3 * triangle], x = positions[a], y = positions[a + 1];
    const b = 3 * corners[3 * triangle + 1], bx = positions[b] - x, by = positions[b + 1] - y;
    const c = 3 * corners[3 * triangle + 2], cx = positions[c] - x, cy = positions[c + 1] - y;
    const bb = bx * bx + by * by, cc = cx * cx + cy * cy, half = 0.5 / (bx * cy - by * cx);
    const centreX = this.centreX = (cy * bb - by * cc) * half;
    const centreY = this.centreY = (bx * cc - cx * bb) * half;
    // The thinner the triangle, the more its circle moves with its corners.
    const thinness = Math.abs(half) * (bb + cc);
    const radius = this.radius = Math.sqrt(centreX * centreX + centreY * centreY) *
      (1 + thinness * (1e-6 + 32 * this.rounding / Math.sqrt(bb + cc)));
    this.isExposed = false;
    for (const box of this.unseen) {
      const gapX = Math.max(box[0] - x - centreX, centreX - (box[3] - x), 0);
      const gapY = Math.max(box[1] - y - centreY, centreY - (box[4] - y), 0);
      if (!(gapX * gapX + gapY * gapY > radius * radius)) this.isExposed = true;
    }
  }
}
