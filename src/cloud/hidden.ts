/** Takes hidden dimensions away, wherever points or the names of their fields leave a run. */
import { PointBatch, repack } from "./batch.ts";
import type { CloudHeader } from "./cloud.ts";
import { isVisible } from "./dimensions.ts";
import type { Layout } from "./layout.ts";

export function withoutHidden(header: CloudHeader): CloudHeader {
  return { ...header, dimensions: header.dimensions.filter(isVisible) };
}

/** The same records, in which no field covers the hidden bytes. */
export function withoutHiddenFields(batch: PointBatch): PointBatch {
  const { recordSize, fields } = batch.layout;
  if (fields.every(isVisible)) return batch;
  return new PointBatch({ recordSize, fields: fields.filter(isVisible) }, batch.bytes);
}

/** The layout that its reader would give without hidden dimensions, which it puts last. */
export function visibleLayout(layout: Layout): Layout {
  const recordSize = layout.fields.find(({ hidden }) => hidden)?.byteOffset;
  return recordSize === undefined
    ? layout
    : { recordSize, fields: layout.fields.filter(isVisible) };
}

/** The records' bytes without the hidden ones: what identifies an input in a kept store. */
export function visibleBytes(batch: PointBatch): Uint8Array {
  return repack(batch, visibleLayout(batch.layout)).bytes;
}
