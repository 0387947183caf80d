/** Takes hidden dimensions away, wherever points or the names of their fields leave a run. */
import { PointBatch, repack } from "./batch.ts";
import type { CloudHeader } from "./cloud.ts";
import { isVisible } from "./dimensions.ts";
import { type Layout, packedLayout } from "./layout.ts";

export function withoutHidden(header: CloudHeader): CloudHeader {
  return { ...header, dimensions: header.dimensions.filter(isVisible) };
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
