/** Takes hidden dimensions away, wherever points or the names of their fields leave a run. */
import { PointBatch, repack } from "./batch.ts";
import type { CloudHeader } from "./cloud.ts";
import { type Dimension, isVisible } from "./dimensions.ts";
import { type Layout, packedLayout } from "./layout.ts";

export function withoutHidden(header: CloudHeader): CloudHeader {
  return { ...header, dimensions: header.dimensions.filter(isVisible) };
}

/** The header with new dimensions at its end. Each takes the place of a hidden one of its name. */
export function withDimensions(header: CloudHeader, added: readonly Dimension[]): CloudHeader {
  const others = header.dimensions.filter(({ name }) => !added.some((one) => one.name === name));
  return { ...header, dimensions: [...others, ...added] };
}

/** The same records, in which no field covers the hidden bytes. */
export function withoutHiddenFields(batch: PointBatch): PointBatch {
  const { recordSize, fields } = batch.layout;
  if (fields.every(isVisible)) return batch;
  return new PointBatch({ recordSize, fields: fields.filter(isVisible) }, batch.bytes);
}

/** The layout without the bytes of hidden dimensions. Readers that have any pack their fields. */
export function visibleLayout(layout: Layout): Layout {
  return layout.fields.every(isVisible) ? layout : packedLayout(layout.fields.filter(isVisible));
}

/** The records' bytes without the hidden ones: what identifies an input in a kept store. */
export function visibleBytes(batch: PointBatch): Uint8Array {
  return repack(batch, visibleLayout(batch.layout)).bytes;
}
