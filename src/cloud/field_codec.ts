/** Moves one field between point records and an array of numbers. */
import { isInteger, isScaled, isText, rangeOf } from "./dimensions.ts";
import { PoissonDiskError } from "./errors.ts";
import type { Field } from "./layout.ts";
import { decodeTexts } from "./text_field.ts";

/**
 * Fills `values` with the field's real values (scaled and offset), one for each record. Text that
 * spells no number is NaN.
 */
export function decodeField(
  records: DataView,
  recordSize: number,
  field: Field,
  values: Float64Array,
): void {
  const count = values.length;
  const { scale = 1, offset = 0 } = field;
  let at = field.byteOffset;
  if (isText(field)) {
    const bytes = new Uint8Array(records.buffer, records.byteOffset, count * recordSize);
    values.set(decodeTexts(bytes, recordSize, field).map((text) => text ? Number(text) : NaN));
    return;
  }
  // A loop for each common type keeps the type test out of the loop.
  if (field.type === "int32") {
    for (let point = 0; point < count; point++, at += recordSize) {
      values[point] = records.getInt32(at, true) * scale + offset;
    }
    return;
  }
  if (field.type === "double") {
    for (let point = 0; point < count; point++, at += recordSize) {
      values[point] = records.getFloat64(at, true);
    }
  } else if (field.type === "uint16") {
    for (let point = 0; point < count; point++, at += recordSize) {
      values[point] = records.getUint16(at, true);
    }
  } else if (field.type === "uint8") {
    const shift = field.bits?.shift ?? 0;
    const mask = (1 << (field.bits?.count ?? 8)) - 1;
    for (let point = 0; point < count; point++, at += recordSize) {
      values[point] = (records.getUint8(at) >> shift) & mask;
    }
  } else {
    for (let point = 0; point < count; point++, at += recordSize) {
      values[point] = readStored(records, at, field);
    }
  }
  if (isScaled(field)) {
    for (let point = 0; point < count; point++) values[point] = values[point] * scale + offset;
  }
}

/** Stores real values in the field, rounded if it is an integer. Throws on one that does not fit. */
export function encodeField(
  records: DataView,
  recordSize: number,
  field: Field,
  values: ArrayLike<number>,
): void {
  const { scale = 1, offset = 0 } = field;
  const rounds = isInteger(field.type);
  const [lowest, highest] = field.bits ? [0, 2 ** field.bits.count - 1] : rangeOf(field.type);
  for (let point = 0, at = field.byteOffset; point < values.length; point++, at += recordSize) {
    let stored = (values[point] - offset) / scale;
    if (rounds) {
      stored = Math.round(stored);
      if (!(stored >= lowest && stored <= highest)) {
        throw new PoissonDiskError(
          `${field.name} is ${values[point]}, outside the range of its field ` +
            `(${lowest * scale + offset} to ${highest * scale + offset})`,
        );
      }
    }
    writeStored(records, at, field, stored);
  }
}

function readStored(records: DataView, at: number, { type }: Field): number {
  switch (type) {
    case "float":
      return records.getFloat32(at, true);
    case "int8":
      return records.getInt8(at);
    case "int16":
      return records.getInt16(at, true);
    case "uint32":
      return records.getUint32(at, true);
    case "int64":
      return Number(records.getBigInt64(at, true));
    default:
      return Number(records.getBigUint64(at, true));
  }
}

function writeStored(records: DataView, at: number, { type, bits }: Field, stored: number): void {
  switch (type) {
    case "double":
      return records.setFloat64(at, stored, true);
    case "float":
      return records.setFloat32(at, stored, true);
    case "int32":
    case "uint32":
      return records.setInt32(at, stored, true);
    case "int16":
    case "uint16":
      return records.setInt16(at, stored, true);
    case "int64":
    case "uint64":
      return records.setBigInt64(at, BigInt(stored), true);
    default: {
      if (!bits) return records.setInt8(at, stored);
      const otherBits = records.getUint8(at) & ~(((1 << bits.count) - 1) << bits.shift);
      return records.setUint8(at, otherBits | (stored << bits.shift));
    }
  }
}

/** Points into a run of records: the first one's byte offset and the step to the next. */
export interface Strided {
  readonly view: DataView;
  readonly start: number;
  readonly stride: number;
}

/** Copies `size` bytes of each of `count` records. */
export function copyStrided(from: Strided, to: Strided, size: number, count: number): void {
  if (size === 4 || size === 8) {
    for (let byte = 0; byte < size; byte += 4) copyWords(from, to, byte, count);
    return;
  }
  for (let point = 0; point < count; point++) {
    const source = from.start + point * from.stride;
    copyBytes(from.view, source, to.view, to.start + point * to.stride, size);
  }
}

/** The usual fields, without a loop in each record. */
function copyWords(from: Strided, to: Strided, byte: number, count: number): void {
  const { view: source, stride: sourceStep } = from, { view: target, stride: targetStep } = to;
  for (let left = count, at = from.start + byte, place = to.start + byte; left > 0; left--) {
    target.setInt32(place, source.getInt32(at, true), true);
    at += sourceStep;
    place += targetStep;
  }
}

/** Copies a field of some bits of a byte into one at least as wide, which must be zero. */
export function copyBits(
  from: Strided,
  fromBits: NonNullable<Field["bits"]>,
  to: Strided,
  toShift: number,
  count: number,
): void {
  const mask = (1 << fromBits.count) - 1;
  for (let point = 0; point < count; point++) {
    const value = from.view.getUint8(from.start + point * from.stride) >> fromBits.shift & mask;
    const target = to.start + point * to.stride;
    if (value !== 0) to.view.setUint8(target, to.view.getUint8(target) | value << toShift);
  }
}

/** For records this short, a loop is several times faster than `set` on a subarray. */
export function copyBytes(
  from: DataView,
  source: number,
  to: DataView,
  target: number,
  size: number,
): void {
  let byte = 0;
  for (; byte + 4 <= size; byte += 4) {
    to.setInt32(target + byte, from.getInt32(source + byte, true), true);
  }
  for (; byte < size; byte++) to.setUint8(target + byte, from.getUint8(source + byte));
}

export function viewOf(bytes: ArrayBufferView): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
