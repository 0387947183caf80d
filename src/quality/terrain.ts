/** Vertical errors against the Delaunay triangulation, in plan, of the kept points. */
import { loadDelaunator } from "../deps.ts";
import { KdTree } from "../kernel/kd_tree.ts";
import { type Gauge, OUTSIDE } from "./deviation.ts";

const NONE = -1;

/** `kept` holds interleaved x, y and height. The gauge ignores a point's z, and takes its height. */
export async function terrainGauge(kept: Float64Array): Promise<Gauge> {
  const mesh = new Triangulation(kept, (await loadDelaunator()).default);
  return (positions, at, clearance, height) => {
    const x = positions[at], y = positions[at + 1];
    const triangle = mesh.locate(x, y);
    if (triangle === NONE) return clearance === Infinity ? OUTSIDE : NaN;
    // A kept point that is not at hand would break a triangle whose circle holds it.
    if (clearance < Infinity && !(mesh.circleReach(triangle, x, y) <= clearance)) return NaN;
    return Math.abs(height - mesh.heightAt(triangle, x, y));
  };
}

type Delaunator = Awaited<ReturnType<typeof loadDelaunator>>["default"];

/** Triangle `t` has the edges `3t` to `3t + 2`, each of which starts at a corner. They run clockwise. */
class Triangulation {
  readonly #corners: Uint32Array;
  /** By edge: the same edge in the next triangle, or `NONE` on the hull. */
  readonly #twins: Int32Array;
  /** The points that are corners, in plan. Of several in one place only one is. */
  readonly #tree: KdTree;
  /** By point of the tree: the largest triangle at it, which is no sliver along a straight hull. */
  readonly #starts: Int32Array;
  /** A point this near an edge is on it, since coordinates are rounded. */
  readonly #slack: number;
  readonly #slot = new Int32Array(1);
  readonly #squared = new Float64Array(1);

  constructor(readonly points: Float64Array, Delaunator: Delaunator) {
    const count = points.length / 3;
    const plan = new Float64Array(2 * count).map((_, at) => points[at + (at >> 1)]);
    this.#slack = 4 * Number.EPSILON *
      plan.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    const mesh = count < 3
      ? undefined
      : new Delaunator(plan.map((value, at) => value - points[at & 1]));
    this.#corners = mesh?.triangles ?? new Uint32Array(0);
    this.#twins = mesh?.halfedges ?? new Int32Array(0);

    const largest = new Int32Array(count).fill(NONE), areas = new Float32Array(count);
    this.#corners.forEach((point, edge) => {
      const triangle = Math.floor(edge / 3);
      const area = this.#side(nextEdge(edge), points[3 * point], points[3 * point + 1]);
      if (area > areas[point]) largest[point] = triangle, areas[point] = area;
    });
    const used = largest.map((_, point) => point).filter((point) => largest[point] !== NONE);
    this.#starts = used.map((point) => largest[point]);
    this.#tree = new KdTree(
      new Float64Array(3 * used.length)
        .map((_, at) => at % 3 === 2 ? 0 : points[3 * used[Math.floor(at / 3)] + at % 3]),
    );
  }

  /** The triangle that holds a place, or `NONE`. It walks there from the nearest corner. */
  locate(x: number, y: number): number {
    if (this.#tree.nearest(x, y, 0, this.#slot, this.#squared) === 0) return NONE;
    let triangle = this.#starts[this.#tree.order[this.#slot[0]]];
    for (let step = 0; step < this.#corners.length; step++) {
      // Each step tries another edge first, so that the walk cannot go round in a circle.
      let crossed = NONE;
      for (let turn = 0; turn < 3 && crossed === NONE; turn++) {
        const edge = 3 * triangle + (turn + step) % 3;
        const side = this.#side(edge, x, y);
        if (side < 0 && side < -this.#slack * this.#length(edge)) crossed = edge;
      }
      if (crossed === NONE) return triangle;
      if (this.#twins[crossed] === NONE) return NONE;
      triangle = Math.floor(this.#twins[crossed] / 3);
    }
    throw new Error(`no triangle was found at ${x}, ${y}`);
  }

  heightAt(triangle: number, x: number, y: number): number {
    const base = this.points[3 * this.#corners[3 * triangle] + 2];
    let rise = 0, weights = 0;
    for (let edge = 3 * triangle; edge < 3 * triangle + 3; edge++) {
      const weight = Math.max(0, this.#side(nextEdge(edge), x, y));
      rise += weight * (this.points[3 * this.#corners[edge] + 2] - base);
      weights += weight;
    }
    return base + (rise / weights || 0);
  }

  /** How far from a place the circle through a triangle's corners extends. */
  circleReach(triangle: number, x: number, y: number): number {
    const { points } = this, corners = this.#corners, edge = 3 * triangle;
    const a = 3 * corners[edge], b = 3 * corners[edge + 1], c = 3 * corners[edge + 2];
    const bx = points[b] - points[a], by = points[b + 1] - points[a + 1];
    const cx = points[c] - points[a], cy = points[c + 1] - points[a + 1];
    const toB = bx * bx + by * by, toC = cx * cx + cy * cy, scale = 0.5 / (bx * cy - by * cx);
    const east = (cy * toB - by * toC) * scale, north = (bx * toC - cx * toB) * scale;
    return Math.hypot(east, north) + Math.hypot(points[a] + east - x, points[a + 1] + north - y);
  }

  /** Twice the area between an edge and a place: positive on the side of the edge's triangle. */
  #side(edge: number, x: number, y: number): number {
    const { points } = this, from = 3 * this.#corners[edge], to = 3 * this.#corners[nextEdge(edge)];
    return (points[to] - x) * (points[from + 1] - y) - (points[to + 1] - y) * (points[from] - x);
  }

  #length(edge: number): number {
    const { points } = this, from = 3 * this.#corners[edge], to = 3 * this.#corners[nextEdge(edge)];
    return Math.sqrt((points[to] - points[from]) ** 2 + (points[to + 1] - points[from + 1]) ** 2);
  }
}

function nextEdge(edge: number): number {
  return edge % 3 === 2 ? edge - 2 : edge + 1;
}
