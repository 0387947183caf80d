/** Binary PLY that cannot be used as it lies: big-endian, or with lists. */
import { batchLength, emptyBatch, type PointBatch } from "../../cloud/batch.ts";
import { type ScalarType, sizeOf } from "../../cloud/dimensions.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import { copyBytes, viewOf } from "../../cloud/field_codec.ts";
import type { Layout } from "../../cloud/layout.ts";
import type { ByteCursor } from "../tabular/byte_cursor.ts";
import type { Element } from "./header.ts";

/** Reverses the bytes of every value, in place. */
export function swapByteOrder({ bytes, layout }: PointBatch): void {
  const view = viewOf(bytes);
  for (const { type, byteOffset } of layout.fields) {
    const size = sizeOf(type);
    for (let at = byteOffset; size > 1 && at < bytes.length; at += layout.recordSize) {
      if (size === 2) view.setUint16(at, view.getUint16(at), true);
      else {
        const first = view.getInt32(at);
        view.setInt32(at, view.getInt32(at + size - 4), true);
        view.setInt32(at + size - 4, first, true);
      }
    }
  }
}

export function hasLists({ properties }: Element): boolean {
  return properties.some(({ countType }) => countType);
}

export function skipElement(cursor: ByteCursor, element: Element, littleEndian: boolean): void {
  const { count, properties } = element;
  if (!hasLists(element)) {
    return cursor.skip(count * properties.reduce((size, { type }) => size + sizeOf(type), 0));
  }
  for (let item = 0; item < count; item++) {
    for (const { type, countType } of properties) {
      cursor.skip(sizeOf(type) * (countType ? listLength(cursor, countType, littleEndian) : 1));
    }
  }
}

/** The vertices without their lists, still in the file's byte order. */
export function* verticesWithoutLists(
  cursor: ByteCursor,
  { count, properties }: Element,
  layout: Layout,
  littleEndian: boolean,
): Iterable<PointBatch> {
  const steps = properties.map(({ type, countType }) => ({ size: sizeOf(type), countType }));
  const most = batchLength(layout.recordSize);
  for (let done = 0; done < count; done += most) {
    const batch = emptyBatch(layout, Math.min(most, count - done));
    const records = viewOf(batch.bytes);
    for (let at = 0; at < batch.bytes.length;) {
      for (const { size, countType } of steps) {
        if (countType) cursor.skip(size * listLength(cursor, countType, littleEndian));
        else {
          copyBytes(cursor.view, cursor.take(size), records, at, size);
          at += size;
        }
      }
    }
    yield batch;
  }
}

function listLength(cursor: ByteCursor, type: ScalarType, littleEndian: boolean): number {
  const size = sizeOf(type);
  const start = cursor.take(size);
  let length = 0;
  for (let byte = 0; byte < size; byte++) {
    length = length * 256 + cursor.bytes[start + (littleEndian ? size - 1 - byte : byte)];
  }
  if (type.startsWith("int") && length >= 2 ** (8 * size - 1)) {
    throw new PoissonDiskError(`the list at byte ${cursor.offset - size} has a negative length`);
  }
  return length;
}
