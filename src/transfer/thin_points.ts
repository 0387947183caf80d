/** Reads the thin cloud once, into a temporary file of just what a transfer needs. */
import { type PointBatch, repack } from "../cloud/batch.ts";
import type { Extent, PointCloud } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import { type Dimension, POSITION } from "../cloud/dimensions.ts";
import { PoissonDiskError } from "../cloud/errors.ts";
import { Spool } from "../cloud/extents.ts";
import { type Layout, packedLayout } from "../cloud/layout.ts";
import { type Box, boxOf, nowhere, unite } from "../kernel/box.ts";
import { collectIfNear } from "../workers/garbage.ts";
import { finiteIn, positionsOf } from "./positions.ts";

/** A point's ordinal among the thin points, under a name that no file's dimension has. */
export const THIN_INDEX = "\0thin index";

export const PLACE_LAYOUT: Layout = packedLayout(
  POSITION.map((name) => ({ name, type: "double" })),
);

/** The values that a field takes. */
export interface ValueRange {
  lowest: number;
  highest: number;
  isWhole: boolean;
}

export interface ThinPoints {
  /** Those with a position, in their order: X, Y and Z, the fields, and `THIN_INDEX`. */
  readonly rows: Extent;
  readonly box: Box;
  /** One for each field. */
  readonly ranges: readonly ValueRange[];
}

export async function readThinPoints(
  cloud: PointCloud,
  fields: readonly Dimension[],
  isPlan: boolean,
  context: RunContext,
): Promise<ThinPoints> {
  const layout = packedLayout([...PLACE_LAYOUT.fields, ...fields]);
  const ranges = fields.map(() => ({ lowest: Infinity, highest: -Infinity, isWhole: true }));
  using spool = new Spool(context.tempPath("thin"));
  let box = nowhere(), count = 0;
  for await (const batch of cloud.batches()) {
    await collectIfNear(context.memory);
    const positions = positionsOf(batch);
    const rows = repack(batch, layout).select(finiteIn(positions, isPlan));
    box = unite(box, boxOf(rows.length === batch.length ? positions : positionsOf(rows)));
    fields.forEach(({ name }, field) => widen(ranges[field], rows.column(name)));
    spool.append(numbered(rows, THIN_INDEX, count));
    count += rows.length;
  }
  if (count === 0) {
    const name = cloud.header.origins[0]?.path ?? "the thin cloud";
    throw new PoissonDiskError(`${name} has no point to take the fields from`);
  }
  return { rows: spool.extents[0], box, ranges };
}

/** With a dimension that counts up from `first`. */
export function numbered(batch: PointBatch, name: string, first: number): PointBatch {
  const ordinals = new Float64Array(batch.length);
  for (let point = 0; point < ordinals.length; point++) ordinals[point] = first + point;
  return batch.withColumn(name, ordinals);
}

function widen(range: ValueRange, values: Float64Array): void {
  let { lowest, highest, isWhole } = range;
  for (let point = 0; point < values.length; point++) {
    const value = values[point];
    if (value < lowest) lowest = value;
    if (value > highest) highest = value;
    isWhole &&= Number.isSafeInteger(value);
  }
  Object.assign(range, { lowest, highest, isWhole });
}
