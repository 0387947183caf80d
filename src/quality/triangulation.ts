/** The Delaunay triangulation, in plan, of points with heights. */
import { loadDelaunator } from "../deps.ts";
import { KdTree } from "../kernel/kd_tree.ts";
import { selectPositions } from "./positions.ts";

export const NONE = -1;
/** Walks start at no more corners than this, which keeps their tree small. */
const MOST_STARTS = 500_000;

type Delaunator = Awaited<ReturnType<typeof loadDelaunator>>["default"];

/** Triangle `t` has the edges `3t` to `3t + 2`, each of which starts at a corner. They run clockwise. */
export class Triangulation {
  readonly #corners: Uint32Array;
  /** By edge: the same edge in the next triangle, or `NONE` on the hull. */
  readonly #twins: Int32Array;
  /** Corners, in plan. Of several points in one place only one is a corner. */
  readonly #tree: KdTree;
  /** By point of the tree: the largest triangle at it, which is no sliver along a straight hull. */
  readonly #starts: Int32Array;
  readonly #slot = new Int32Array(1);
  readonly #squared = new Float64Array(1);

  /** `points` holds interleaved x, y and height. */
  static async of(points: Float64Array): Promise<Triangulation> {
    return new Triangulation(points, (await loadDelaunator()).default);
  }

  private constructor(readonly points: Float64Array, Delaunator: Delaunator) {
    const count = points.length / 3;
    const plan = new Float64Array(2 * count).map((_, at) =>
      points[at + (at >> 1)] - points[at & 1]
    );
    const mesh = count < 3 ? undefined : new Delaunator(plan);
    this.#corners = mesh?.triangles ?? new Uint32Array(0);
    this.#twins = mesh?.halfedges ?? new Int32Array(0);

    const largest = new Int32Array(count).fill(NONE), areas = new Float32Array(count);
    this.#corners.forEach((point, edge) => {
      const triangle = Math.floor(edge / 3);
      const area = this.#side(nextEdge(edge), points[3 * point], points[3 * point + 1]);
      if (area > areas[point]) largest[point] = triangle, areas[point] = area;
    });
    const corners = largest.map((_, point) => point).filter((point) => largest[point] !== NONE);
    const stride = Math.ceil(corners.length / MOST_STARTS);
    const used = corners.filter((_, corner) => corner % stride === 0);
    this.#starts = used.map((point) => largest[point]);
    this.#tree = new KdTree(
      selectPositions(points, used).map((value, at) => at % 3 === 2 ? 0 : value),
    );
  }

  /** By point: 1 if an empty circle wider than `diameter` touches it, as on the hull. */
  cornersOfWide(diameter: number): Uint8Array {
    const corners = this.#corners;
    const isWide = new Uint8Array(this.points.length / 3).fill(Number(corners.length === 0));
    corners.forEach((point, edge) => {
      const [x, y] = [this.points[3 * point], this.points[3 * point + 1]];
      if (isWide[point]) return;
      const isOnHull = this.#twins[edge] === NONE;
      isWide[point] = Number(
        isOnHull || !(this.circleReach(Math.floor(edge / 3), x, y) <= diameter),
      );
    });
    return isWide;
  }

  /** The triangle that holds a place, or `NONE`. It walks there from a corner nearby. */
  locate(x: number, y: number): number {
    if (this.#tree.nearest(x, y, 0, this.#slot, this.#squared) === 0) return NONE;
    let triangle = this.#starts[this.#tree.order[this.#slot[0]]];
    for (let step = 0; step < this.#corners.length; step++) {
      // Each step tries another edge first, so that the walk cannot go round in a circle.
      let crossed = NONE;
      for (let turn = 0; turn < 3 && crossed === NONE; turn++) {
        const edge = 3 * triangle + (turn + step) % 3;
        const side = this.#side(edge, x, y);
        if (side < 0 && side < -this.#slack(edge)) crossed = edge;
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
    return Math.sqrt(east ** 2 + north ** 2) +
      Math.sqrt((points[a] - x + east) ** 2 + (points[a + 1] - y + north) ** 2);
  }

  /** Twice the area between an edge and a place: positive on the side of the edge's triangle. */
  #side(edge: number, x: number, y: number): number {
    const { points } = this, from = 3 * this.#corners[edge], to = 3 * this.#corners[nextEdge(edge)];
    return (points[to] - x) * (points[from + 1] - y) - (points[to + 1] - y) * (points[from] - x);
  }

  /** A place whose side is no more than this is on the edge, since coordinates are rounded. */
  #slack(edge: number): number {
    const { points } = this, from = 3 * this.#corners[edge], to = 3 * this.#corners[nextEdge(edge)];
    const along = Math.abs(points[to] - points[from]) + Math.abs(points[to + 1] - points[from + 1]);
    const fromOrigin = Math.abs(points[from]) + Math.abs(points[from + 1]) + along;
    return 4 * Number.EPSILON * fromOrigin * along;
  }
}

function nextEdge(edge: number): number {
  return edge % 3 === 2 ? edge - 2 : edge + 1;
}
