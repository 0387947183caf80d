/** Vertical errors against the Delaunay triangulation, in plan, of the kept points. */
import type { KdTree } from "../kernel/kd_tree.ts";
import { type Gauge, OUTSIDE } from "./deviation.ts";
import type { Region } from "./regions.ts";
import { NumberList } from "./statistics.ts";
import { NONE, Triangulation } from "./triangulation.ts";

/** `kept` holds interleaved x, y and height. The gauge ignores a point's z, and takes its height. */
export async function terrainGauge(kept: Float64Array): Promise<Gauge> {
  const mesh = await Triangulation.of(kept);
  return (positions, at, clearance, height) => {
    const x = positions[at], y = positions[at + 1];
    const triangle = mesh.locate(x, y);
    if (triangle === NONE) return clearance === Infinity ? OUTSIDE : NaN;
    // A kept point that is not at hand would break a triangle whose circle holds it.
    if (clearance < Infinity && !(mesh.circleReach(triangle, x, y) <= clearance)) return NaN;
    return Math.abs(height - mesh.heightAt(triangle, x, y));
  };
}

/** A region's kept points: in a tree as they are measured, and in its input's order with heights for Z. */
export interface TerrainPart extends Region {
  readonly tree: KdTree;
  readonly positions: Float64Array;
}

/** Far from where a globe touches the plane, lengths in plan are a little short. */
const SHARE_OF_RIM = 0.9;

/**
 * The corners of triangles that are too wide for a region's rim, as across a lake or along the
 * border. Each region can tell which of its own points those are. Any other triangle round an owned
 * place has its corners within the rim, so with these a region has all that it needs.
 */
export class WideCorners {
  /** Each corner's measured x, y and z, and its height. */
  readonly #corners = new NumberList();
  #isComplete = true;

  constructor(readonly room: number) {}

  async add(part: TerrainPart): Promise<void> {
    if (!this.#isComplete) return;
    const isWide = (await Triangulation.of(part.positions)).cornersOfWide(SHARE_OF_RIM * part.rim);
    const { order, positions } = part.tree;
    order.forEach((point, slot) => {
      if (!isWide[point] || !part.owns(positions, 3 * slot)) return;
      this.#corners.pushPoint(positions, 3 * slot);
      this.#corners.push(part.positions[3 * point + 2]);
    });
    this.#isComplete = this.#corners.length <= 4 * this.room;
  }

  /** Once every region has been added. If the corners found no room, wide triangles get no answer. */
  async gaugeFor(part: TerrainPart): Promise<Gauge> {
    if (!this.#isComplete) return await terrainGauge(part.positions);
    const corners = this.#corners.values(), others = new NumberList();
    for (let at = 0; at < corners.length; at += 4) {
      if (!part.reaches(corners, at)) [0, 1, 3].forEach((item) => others.push(corners[at + item]));
    }
    const all = new Float64Array(part.positions.length + others.length);
    all.set(part.positions);
    all.set(others.values(), part.positions.length);
    const gauge = await terrainGauge(all);
    return (positions, at, _, height) => gauge(positions, at, Infinity, height);
  }
}
