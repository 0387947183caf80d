/**
 * Undoes what the reader did to a scan's values. A point gets the very numbers that its file had,
 * unless a stage has changed it since: then they are worked out from its new values.
 */
import type { PointBatch } from "../../../cloud/batch.ts";
import { findField } from "../../../cloud/layout.ts";
import { stretch } from "../levels.ts";
import { LEVELS } from "../mapping.ts";
import {
  cartesianToSpherical,
  type Pose,
  rotate,
  sphericalToCartesian,
  translate,
  undoPose,
  type Vectors,
} from "../pose.ts";
import type { RecordField } from "../scan.ts";

export interface Frame {
  readonly pose: Pose;
  readonly isSpherical: boolean;
  /** The dimensions with the vectors in the file's system, and those with the stored ones. */
  readonly names: readonly string[];
  readonly storedNames: readonly string[];
  /** How far, as a share of their size, rounding alone can set the two apart. */
  readonly tolerance: number;
}

/** Positions or normals in the scan's own system. The three of a batch are worked out once. */
export function storedVectors(frame: Frame): (batch: PointBatch) => Vectors {
  const known = new WeakMap<PointBatch, Vectors>();
  return (batch) => known.getOrInsertComputed(batch, () => vectorsOf(batch, frame));
}

function vectorsOf(batch: PointBatch, frame: Frame): Vectors {
  const { pose, isSpherical, names, storedNames, tolerance } = frame;
  const given = names.map((name) => batch.column(name));
  const stored = storedNames.map((name) => batch.column(name));
  const expected = stored.map((values) => values.slice());
  if (isSpherical) sphericalToCartesian(expected);
  rotate(expected, pose);
  translate(expected, pose);
  const changed: number[] = [];
  given.forEach((values, axis) => {
    const [wanted, shift] = [expected[axis], Math.abs(pose.translation[axis])];
    for (let point = 0; point < values.length; point++) {
      const value = values[point];
      const isNear = Math.abs(value - wanted[point]) <= tolerance * (Math.abs(value) + shift);
      if (!isNear && !Object.is(value, wanted[point])) changed.push(point);
    }
  });
  if (changed.length === 0) return stored;
  undoPose(given, pose);
  if (isSpherical) cartesianToSpherical(given);
  stored.forEach((values, axis) => changed.forEach((point) => values[point] = given[axis][point]));
  return stored;
}

/** A colour channel or an intensity in its field's limits. `storedName` has it as the file had. */
export function storedLevels(
  batch: PointBatch,
  { name: fieldName, kind, limits, scale, offset }: RecordField,
  storedName: string | undefined,
): Float64Array {
  const { name, invalidFlag } = LEVELS.get(fieldName)!;
  const isByte = name !== "Intensity" && findField(batch.layout, name)?.type === "uint8";
  const top = isByte ? 255 : 65535;
  const [low, high] = limits!;
  const levels = batch.column(name);
  const stored = storedName === undefined ? undefined : batch.column(storedName);
  const expected = stored?.slice();
  if (expected) stretch(expected, limits!, top, batch.column(invalidFlag));
  for (let point = 0; point < levels.length; point++) {
    const value = low + levels[point] / top * (high - low);
    levels[point] = expected?.[point] === levels[point]
      ? stored![point]
      : kind === "integer"
      ? Math.round((value - offset) / scale) * scale + offset
      : value;
  }
  return levels;
}
