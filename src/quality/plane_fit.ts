/** Least-squares planes through points that are given as offsets from one place. */
import { writeLeastAxis } from "../kernel/least_axis.ts";

/** Points whose second spread is less than this share of their first lie on a line. */
const LINE_WIDTH = 1e-7;

const normal = new Float64Array(3);

/** Sums up points, and after `fit` describes their plane. It can be cleared and used again. */
export class PlaneFit {
  count = 0;
  /** The RMS distance of the points from the plane. */
  thickness = NaN;
  /** Their RMS spread along the plane, in the direction in which that is least. */
  width = NaN;
  /** From the place to the plane, or to the line or the spot if the points span no plane. */
  distance = NaN;
  // The sums of x, y, z, xx, xy, xz, yy, yz and zz.
  readonly #sums = [0, 0, 0, 0, 0, 0, 0, 0, 0];

  clear(): void {
    this.count = 0;
    this.#sums.fill(0);
  }

  add(x: number, y: number, z: number): void {
    const sums = this.#sums;
    this.count++;
    sums[0] += x, sums[1] += y, sums[2] += z;
    sums[3] += x * x, sums[4] += x * y, sums[5] += x * z;
    sums[6] += y * y, sums[7] += y * z, sums[8] += z * z;
  }

  addAll(other: PlaneFit): void {
    this.count += other.count;
    other.#sums.forEach((sum, at) => this.#sums[at] += sum);
  }

  fit(): void {
    const sums = this.#sums, share = 1 / this.count;
    const x = sums[0] * share, y = sums[1] * share, z = sums[2] * share;
    const xx = sums[3] * share - x * x, yy = sums[6] * share - y * y, zz = sums[8] * share - z * z;
    const xy = sums[4] * share - x * y, xz = sums[5] * share - x * z, yz = sums[7] * share - y * z;
    const trace = xx + yy + zz;
    const minors = xx * yy - xy * xy + xx * zz - xz * xz + yy * zz - yz * yz;
    if (!(minors > (LINE_WIDTH * trace) ** 2)) {
      const along = xx * x * x + yy * y * y + zz * z * z +
        2 * (xy * x * y + xz * x * z + yz * y * z);
      this.distance = Math.sqrt(
        Math.max(0, x * x + y * y + z * z - (trace > 0 ? along / trace : 0)),
      );
      this.thickness = this.width = 0;
      return;
    }
    const determinant = xx * (yy * zz - yz * yz) - xy * (xy * zz - yz * xz) +
      xz * (xy * yz - yy * xz);
    const least = leastRoot(trace, minors, determinant);
    const others = trace - least, product = minors - least * others;
    this.thickness = Math.sqrt(least);
    this.width = Math.sqrt(
      2 * product / (others + Math.sqrt(Math.max(0, others ** 2 - 4 * product))),
    );

    const length = writeLeastAxis(xx - least, xy, xz, yy - least, yz, zz - least, normal);
    const east = normal[0], north = normal[1], up = normal[2];
    // Points that spread alike in two directions have many planes, of which one holds the place.
    this.distance = length > 0 ? Math.abs(east * x + north * y + up * z) / length : 0;
  }
}

/** A covariance's least eigenvalue. Newton's method climbs its polynomial from 0 and never past. */
function leastRoot(trace: number, minors: number, determinant: number): number {
  let root = 0;
  for (let step = 0; step < 60; step++) {
    const rise = (determinant - root * (minors - root * (trace - root))) /
      (minors - root * (2 * trace - 3 * root));
    if (!(rise > 1e-9 * root && rise < trace)) break;
    root += rise;
  }
  return root;
}
