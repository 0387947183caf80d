/** Writes the fields of their nearest thin points into a batch's records. */
import { emptyBatch, PointBatch, repack } from "../cloud/batch.ts";
import { type Dimension, sameEncoding, widthOf } from "../cloud/dimensions.ts";
import { copyStrided, encodeField, type Strided, viewOf } from "../cloud/field_codec.ts";
import { appendField, findField, type Layout, packedLayout } from "../cloud/layout.ts";

/** A batch as it crosses threads. */
export type Records = Pick<PointBatch, "layout" | "bytes">;

export const batchOf = ({ layout, bytes }: Records): PointBatch => new PointBatch(layout, bytes);

/** For each point of a batch, its nearest thin point. */
export interface Found {
  /** That point's fields. */
  readonly values: Records;
  /** The squared distance to it. NaN for a point without a position, whose values mean nothing. */
  readonly squared: Float64Array;
}

export interface Labelled {
  readonly records: Records;
  readonly largestSquared: number;
  /** Points without a position, whose fields say that they have no value, or else are zero. */
  readonly unmatched: number;
}

/** It may change the batch's own bytes. All others than those of `targets` stay as they are. */
export function label(batch: PointBatch, found: Found, targets: readonly Dimension[]): Labelled {
  const values = repack(batchOf(found.values), packedLayout(targets));
  const blank = repack(emptyBatch({ recordSize: 1, fields: [] }, 1), values.layout).bytes;
  let largestSquared = 0, unmatched = 0;
  for (let point = 0; point < batch.length; point++) {
    const squared = found.squared[point];
    if (squared > largestSquared) largestSquared = squared;
    if (!Number.isNaN(squared)) continue;
    values.bytes.set(blank, point * blank.length);
    unmatched++;
  }

  const layout = targets.reduce(withPlaceFor, batch.layout);
  const output = layout === batch.layout ? batch : emptyBatch(layout, batch.length);
  if (output !== batch) {
    copyStrided(at(batch, 0), at(output, 0), batch.layout.recordSize, batch.length);
  }
  for (const { name, byteOffset } of values.layout.fields) {
    const field = findField(layout, name)!;
    if (field.bits) {
      encodeField(viewOf(output.bytes), layout.recordSize, field, values.column(name));
    } else {
      copyStrided(
        at(values, byteOffset),
        at(output, field.byteOffset),
        widthOf(field),
        batch.length,
      );
    }
  }
  return { records: { layout, bytes: output.bytes }, largestSquared, unmatched };
}

function withPlaceFor(layout: Layout, target: Dimension): Layout {
  const own = findField(layout, target.name);
  const fits = own && !own.hidden && !own.source && sameEncoding(own, target) &&
    Object.is(own.noData, target.noData);
  return fits ? layout : appendField(layout, target);
}

function at({ layout, bytes }: PointBatch, start: number): Strided {
  return { view: viewOf(bytes), start, stride: layout.recordSize };
}
