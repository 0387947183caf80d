/** Takes a field that was only carried along out of the records again. */
import { emptyBatch, type PointBatch } from "../cloud/batch.ts";
import { widthOf } from "../cloud/dimensions.ts";
import { copyStrided, type Strided, viewOf } from "../cloud/field_codec.ts";
import { type Field, findField } from "../cloud/layout.ts";

/** It undoes `withColumn`, so that writers meet the input's own records. */
export function withoutField(batch: PointBatch, name: string): PointBatch {
  const { layout, length } = batch, removed = findField(layout, name);
  if (!removed) return batch;
  const [start, width] = [removed.byteOffset, widthOf(removed)];
  const moved = <Part extends Pick<Field, "byteOffset">>(part: Part): Part =>
    part.byteOffset > start ? { ...part, byteOffset: part.byteOffset - width } : part;
  const fields = layout.fields.filter((field) => field !== removed)
    .map((field) => moved(field.source ? { ...field, source: moved(field.source) } : field));
  const recordSize = layout.recordSize - width;
  const narrower = emptyBatch({ ...layout, recordSize, fields }, length);
  const at = ({ bytes, layout }: PointBatch, start: number): Strided => ({
    view: viewOf(bytes),
    start,
    stride: layout.recordSize,
  });
  copyStrided(at(batch, 0), at(narrower, 0), start, length);
  copyStrided(at(batch, start + width), at(narrower, start), recordSize - start, length);
  return narrower;
}
