/** The least-squares plane through six points, and how sure it is. */
import { NEIGHBOURS } from "./nearest_kept.ts";

/** Spreads that differ by less than this share of their sum do not settle which is the least. */
const LEAST_GAP = 1e-4;

export class Plane {
  /** The points that it was fitted to, the first of which is the origin of `#centre`. */
  readonly #points = new Int32Array(NEIGHBOURS).fill(-1);
  readonly #centre = new Float64Array(3);
  /** The normal, or the direction of a line. */
  readonly #axis = new Float64Array(3);
  #shape: "plane" | "line" | "none" = "none";
  /** The angle by which another program's axis may differ. */
  #wobble = 0.5;

  constructor(private readonly positions: Float64Array, private readonly rounding: number) {}

  /**
   * No program finds `point` farther than this from the plane through the first six `points`. If
   * they lie along a line, any plane through it may be found.
   */
  distance(point: number, points: Int32Array): number {
    if (!this.#isFittedTo(points)) this.#fit(points);
    if (this.#shape === "none") return Infinity;
    const { positions } = this, centre = this.#centre, axis = this.#axis;
    const origin = 3 * this.#points[0];
    const x = positions[3 * point] - positions[origin] - centre[0];
    const y = positions[3 * point + 1] - positions[origin + 1] - centre[1];
    const z = positions[3 * point + 2] - positions[origin + 2] - centre[2];
    const along = x * axis[0] + y * axis[1] + z * axis[2], squared = x * x + y * y + z * z;
    const distance = this.#shape === "plane" ? along : Math.sqrt(Math.abs(squared - along * along));
    return Math.abs(distance) + this.#wobble * Math.sqrt(squared) + 2 * this.rounding;
  }

  #isFittedTo(points: Int32Array): boolean {
    const fitted = this.#points;
    for (let index = NEIGHBOURS - 1; index >= 0; index--) {
      let at = NEIGHBOURS - 1;
      while (at >= 0 && fitted[at] !== points[index]) at--;
      if (at < 0) return false;
    }
    return true;
  }

  #fit(points: Int32Array): void {
    const { positions } = this, origin = 3 * points[0], centre = this.#centre;
    let sumX = 0, sumY = 0, sumZ = 0, xx = 0, xy = 0, xz = 0, yy = 0, yz = 0, zz = 0;
    for (let index = 0; index < NEIGHBOURS; index++) {
      const at = 3 * (this.#points[index] = points[index]);
      const x = positions[at] - positions[origin], y = positions[at + 1] - positions[origin + 1];
      const z = positions[at + 2] - positions[origin + 2];
      sumX += x, sumY += y, sumZ += z;
      xx += x * x, xy += x * y, xz += x * z, yy += y * y, yz += y * z, zz += z * z;
    }
    centre[0] = sumX / NEIGHBOURS, centre[1] = sumY / NEIGHBOURS, centre[2] = sumZ / NEIGHBOURS;
    xx -= sumX * centre[0], xy -= sumX * centre[1], xz -= sumX * centre[2];
    yy -= sumY * centre[1], yz -= sumY * centre[2], zz -= sumZ * centre[2];
    // From here on the three spreads sum to 1.
    const share = 1 / (xx + yy + zz), blur = 16 * this.rounding * Math.sqrt(share) + 1e-11;
    xx *= share, xy *= share, xz *= share, yy *= share, yz *= share, zz *= share;
    const minors = xx * yy - xy * xy + xx * zz - xz * xz + yy * zz - yz * yz;
    const determinant = xx * (yy * zz - yz * yz) - xy * (xy * zz - yz * xz) +
      xz * (xy * yz - yy * xz);

    // Newton's method from 0 climbs the characteristic polynomial to its least root.
    let least = 0, slope = minors, step = 1;
    for (let steps = 0; steps < 40 && slope > LEAST_GAP && step > 1e-13; steps++) {
      least += step = (determinant - least * (minors - least * (1 - least))) / slope;
      slope = minors - least * (2 - 3 * least);
    }
    // The slope there is the product of the gaps to the other two roots.
    this.#shape = slope > LEAST_GAP ? "plane" : minors < 0.01 ? "line" : "none";
    this.#wobble = this.#shape === "plane" ? blur / slope : blur + 4 * Math.abs(minors) + 1e-7;
    if (this.#shape === "plane") {
      xx -= least, yy -= least, zz -= least;
      const [a, b, c] = [yy * zz - yz * yz, xx * zz - xz * xz, xx * yy - xy * xy];
      const [ab, ac, bc] = [xz * yz - xy * zz, xy * yz - xz * yy, xy * xz - yz * xx];
      xx = a, yy = b, zz = c, xy = ab, xz = ac, yz = bc;
    }
    // Each column of the adjugate is the normal, and each of a line's moments is its direction.
    const column = xx >= yy && xx >= zz ? 0 : yy >= zz ? 1 : 2;
    const x = column === 0 ? xx : column === 1 ? xy : xz;
    const y = column === 0 ? xy : column === 1 ? yy : yz;
    const z = column === 0 ? xz : column === 1 ? yz : zz;
    const length = Math.sqrt(x * x + y * y + z * z);
    this.#axis[0] = x / length, this.#axis[1] = y / length, this.#axis[2] = z / length;
  }
}
