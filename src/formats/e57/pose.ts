/** A scan's place in the file's coordinate system. */
import { PoissonDiskError } from "../../cloud/errors.ts";
import { childOf, numberOf, type XmlElement } from "./xml.ts";

export interface Pose {
  /** A 3 × 3 matrix, row by row. Absent when the scan is not turned. */
  readonly rotation?: readonly number[];
  readonly translation: readonly number[];
}

/** The x, y and z of some vectors. */
export type Vectors = readonly Float64Array[];

/** A missing pose, or part of one, leaves the scan where it is. */
export function readPose(pose: XmlElement | undefined): Pose {
  const components = (part: string, names: string): number[] =>
    [...names].map((name) => {
      const component = childOf(childOf(pose, part), name);
      const value = component ? numberOf(component) : 0;
      if (!Number.isFinite(value)) {
        throw new PoissonDiskError(`the ${name} of its pose's ${part} is not a number`);
      }
      return value;
    });
  return {
    rotation: rotationMatrix(components("rotation", "wxyz")),
    translation: components("translation", "xyz"),
  };
}

function rotationMatrix(quaternion: number[]): number[] | undefined {
  if (quaternion.slice(1).every((component) => component === 0)) return undefined;
  // A quaternion written with few digits is not of unit length, and would stretch the scan.
  const length = Math.hypot(...quaternion);
  const [w, x, y, z] = quaternion.map((component) => component / length);
  return [
    [1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)],
    [2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)],
    [2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)],
  ].flat();
}

/** Takes vectors of the file's system back into the scan's, in place. */
export function undoPose(vectors: Vectors, { rotation, translation }: Pose): void {
  const back = {
    rotation: rotation && [0, 3, 6, 1, 4, 7, 2, 5, 8].map((entry) => rotation[entry]),
    translation: translation.map((shift) => -shift),
  };
  translate(vectors, back);
  rotate(vectors, back);
}

/** Turns the vectors in place. */
export function rotate([xs, ys, zs]: Vectors, { rotation }: Pose): void {
  if (!rotation) return;
  const [xx, xy, xz, yx, yy, yz, zx, zy, zz] = rotation;
  for (let point = 0; point < xs.length; point++) {
    const x = xs[point], y = ys[point], z = zs[point];
    xs[point] = xx * x + xy * y + xz * z;
    ys[point] = yx * x + yy * y + yz * z;
    zs[point] = zx * x + zy * y + zz * z;
  }
}

/** Moves the positions in place. */
export function translate(positions: Vectors, { translation }: Pose): void {
  positions.forEach((values, axis) => {
    const shift = translation[axis];
    if (shift !== 0) { for (let point = 0; point < values.length; point++) values[point] += shift; }
  });
}

export function lengthsOf([xs, ys, zs]: Vectors): Float64Array {
  const lengths = new Float64Array(xs.length);
  for (let point = 0; point < xs.length; point++) {
    const x = xs[point], y = ys[point], z = zs[point];
    lengths[point] = Math.sqrt(x * x + y * y + z * z);
  }
  return lengths;
}

/** Replaces range, azimuth and elevation with x, y and z. */
export function sphericalToCartesian([first, second, third]: Vectors): void {
  for (let point = 0; point < first.length; point++) {
    const range = first[point], azimuth = second[point], elevation = third[point];
    const level = range * Math.cos(elevation);
    first[point] = level * Math.cos(azimuth);
    second[point] = level * Math.sin(azimuth);
    third[point] = range * Math.sin(elevation);
  }
}

/** Replaces x, y and z with range, azimuth and elevation. */
export function cartesianToSpherical([first, second, third]: Vectors): void {
  for (let point = 0; point < first.length; point++) {
    const x = first[point], y = second[point], z = third[point];
    first[point] = Math.hypot(x, y, z);
    second[point] = Math.atan2(y, x);
    third[point] = Math.atan2(z, Math.hypot(x, y));
  }
}
