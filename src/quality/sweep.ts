/** One turn of a rotating-mirror scanner: rays at regular steps of azimuth and elevation. */
import type { Box, Scene, Vector } from "./scenes.ts";

/** Where a column's vertical plane crosses a box, as level distances from the scanner. */
interface Crossing {
  readonly enter: number;
  readonly enterAxis: number;
  readonly leave: number;
  readonly leaveAxis: number;
  /** The heights of the box's bottom and top above the scanner. */
  readonly bottom: number;
  readonly top: number;
}

const VERTICAL = 2;

/** Casts a column of rays at a time, so that the level part of each test is done once. */
export class Sweep {
  readonly columns: number;
  /** The last column's hits: each one's range, unit direction (xyz) and the axis of its face. */
  readonly ranges: Float64Array;
  readonly directions: Float64Array;
  readonly faceAxes: Uint8Array;
  readonly #cosines: Float64Array;
  readonly #slopes: Float64Array;

  /** `phase` shifts the rays by a part of a step, from 0 to 1. */
  constructor(
    readonly scene: Scene,
    readonly station: Vector,
    readonly rows: number,
    readonly phase: number,
  ) {
    this.columns = 2 * rows;
    this.ranges = new Float64Array(rows);
    this.directions = new Float64Array(3 * rows);
    this.faceAxes = new Uint8Array(rows);
    const elevations = this.ranges.map((_, row) => ((row + phase) / rows - 0.5) * Math.PI);
    this.#cosines = elevations.map(Math.cos);
    this.#slopes = elevations.map(Math.tan);
  }

  countHits(): number {
    if (this.scene.indoors) return this.rows * this.columns;
    let hits = 0;
    for (let column = 0; column < this.columns; column++) hits += this.castColumn(column);
    return hits;
  }

  /** Fills `ranges`, `directions` and `faceAxes`, and returns the number of hits. */
  castColumn(column: number): number {
    const { scene, rows, ranges, directions, faceAxes } = this;
    const azimuth = (column + this.phase) / rows * Math.PI;
    const east = Math.cos(azimuth);
    const north = Math.sin(azimuth);
    const room = scene.indoors && this.#cross({ low: [0, 0, 0], high: scene.size }, east, north);
    const solids = scene.solids.map((box) => this.#cross(box, east, north))
      .filter(({ enter, leave }) => enter < leave && leave > 0);
    if (!room && solids.length === 0) return 0;
    let hits = 0;
    for (let row = 0; row < rows; row++) {
      const slope = this.#slopes[row];
      let distance = Infinity;
      let axis = VERTICAL;
      if (room) {
        const toLevel = (slope >= 0 ? room.top : room.bottom) / slope;
        distance = Math.min(toLevel, room.leave);
        if (room.leave < toLevel) axis = room.leaveAxis;
      }
      for (const solid of solids) {
        const toBottom = solid.bottom / slope;
        const toTop = solid.top / slope;
        const enter = Math.max(solid.enter, Math.min(toBottom, toTop));
        if (enter > 0 && enter < Math.min(distance, solid.leave, Math.max(toBottom, toTop))) {
          distance = enter;
          axis = enter === solid.enter ? solid.enterAxis : VERTICAL;
        }
      }
      if (distance === Infinity) continue;
      const cosine = this.#cosines[row];
      ranges[hits] = distance / cosine;
      directions[3 * hits] = east * cosine;
      directions[3 * hits + 1] = north * cosine;
      directions[3 * hits + 2] = slope * cosine;
      faceAxes[hits++] = axis;
    }
    return hits;
  }

  #cross({ low, high }: Box, east: number, north: number): Crossing {
    const [x, y, z] = this.station;
    const alongX = [(low[0] - x) / east, (high[0] - x) / east];
    const alongY = [(low[1] - y) / north, (high[1] - y) / north];
    const enters = [Math.min(...alongX), Math.min(...alongY)];
    const leaves = [Math.max(...alongX), Math.max(...alongY)];
    const enterAxis = enters[0] > enters[1] ? 0 : 1;
    const leaveAxis = leaves[0] < leaves[1] ? 0 : 1;
    return {
      enter: enters[enterAxis],
      enterAxis,
      leave: leaves[leaveAxis],
      leaveAxis,
      bottom: low[2] - z,
      top: high[2] - z,
    };
  }
}
