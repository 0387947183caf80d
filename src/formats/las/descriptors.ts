/** The descriptors that give extra bytes a name, a type and a meaning. */
import {
  canonicalName,
  type Dimension,
  isInteger,
  isScaled,
  rangeOf,
  type ScalarType,
  sizeOf,
} from "../../cloud/dimensions.ts";
import { viewOf } from "../../cloud/field_codec.ts";
import { getText, setText } from "./header.ts";
import { EXTRA_BYTES_VLR, MOST_VLR_BYTES, type NewVlr } from "./vlr.ts";

/** One value, an array of two or three, or a run of untyped bytes with a dimension for each. */
export interface Extra {
  readonly dimensions: readonly Dimension[];
  /** Absent for bytes that their file does not describe. */
  readonly descriptor?: Uint8Array;
}

export const MOST_NAME_BYTES = 32;

const DESCRIPTOR_SIZE = 192;
const [TYPE_AT, OPTIONS_AT, NAME_AT] = [2, 3, 4];
/** Each has room for the three values of an array. */
const [NO_DATA_AT, LEAST_AT, GREATEST_AT, SCALE_AT, OFFSET_AT] = [40, 64, 88, 112, 136];
const [HAS_NO_DATA, HAS_RANGE, HAS_SCALE, HAS_OFFSET] = [1, 2 | 4, 8, 16];
const UNDESCRIBED_NAME = "ExtraByte";
const MOST_UNTYPED_BYTES = 255;

/** Type codes 1 to 10. Codes 11 to 20 are pairs of these and 21 to 30 triples; 0 is untyped. */
const TYPES: readonly ScalarType[] = [
  "uint8",
  "int8",
  "uint16",
  "int16",
  "uint32",
  "int32",
  "uint64",
  "int64",
  "float",
  "double",
];

export function* descriptorsIn(payloads: readonly Uint8Array[]): Iterable<Uint8Array> {
  for (const payload of payloads) {
    for (let at = 0; at + DESCRIPTOR_SIZE <= payload.length; at += DESCRIPTOR_SIZE) {
      yield payload.slice(at, at + DESCRIPTOR_SIZE);
    }
  }
}

export function nameIn(descriptor: Uint8Array): string {
  return getText(descriptor, NAME_AT, MOST_NAME_BYTES);
}

/** Undefined for a type that LAS does not have. */
export function parseDescriptor(descriptor: Uint8Array): Dimension[] | undefined {
  const [code, options] = [descriptor[TYPE_AT], descriptor[OPTIONS_AT]];
  const name = nameIn(descriptor).trim() || "Unnamed";
  if (code === 0) return untypedBytes(name, options);
  if (code > 3 * TYPES.length) return undefined;
  const view = viewOf(descriptor);
  const type = TYPES[(code - 1) % TYPES.length];
  const length = Math.ceil(code / TYPES.length);
  return Array.from({ length }, (_, index) => {
    const plain = {
      name: length > 1 ? name + index : canonicalName(name),
      type,
      ...options & HAS_NO_DATA ? noDataOf(view, NO_DATA_AT + 8 * index, type) : {},
    };
    const scale = options & HAS_SCALE ? view.getFloat64(SCALE_AT + 8 * index, true) : 1;
    const offset = options & HAS_OFFSET ? view.getFloat64(OFFSET_AT + 8 * index, true) : 0;
    const scaled = { ...plain, scale: scale || 1, offset };
    return Number.isFinite(scale + offset) && isScaled(scaled) ? scaled : plain;
  });
}

/** A mark that the type cannot store marks nothing. Doubles cannot tell 64-bit integers apart. */
function noDataOf(view: DataView, at: number, type: ScalarType): Pick<Dimension, "noData"> {
  if (type === "double") return { noData: view.getFloat64(at, true) };
  if (type === "float") return { noData: Math.fround(view.getFloat64(at, true)) };
  const noData = Number(view.getBigInt64(at, true));
  const [lowest, highest] = rangeOf(type);
  return sizeOf(type) < 8 && noData >= lowest && noData <= highest ? { noData } : {};
}

/** Descriptors widen a stored value to 8 bytes: an integer for an integer, or else a double. */
function setStored(view: DataView, at: number, type: ScalarType, value: number): void {
  if (isInteger(type)) view.setBigInt64(at, BigInt(value), true);
  else view.setFloat64(at, value, true);
}

export function undescribedBytes(length: number): Dimension[] {
  return untypedBytes(UNDESCRIBED_NAME, length);
}

function untypedBytes(name: string, length: number): Dimension[] {
  return Array.from({ length }, (_, index) => ({ name: name + index, type: "uint8" }));
}

export function describeExtra(dimension: Dimension): Extra {
  const { name, type, scale = 1, offset = 0, noData } = dimension;
  const descriptor = newDescriptor(name, TYPES.indexOf(type) + 1, 0);
  const view = viewOf(descriptor);
  if (isScaled(dimension)) {
    descriptor[OPTIONS_AT] |= HAS_SCALE | HAS_OFFSET;
    view.setFloat64(SCALE_AT, scale, true);
    view.setFloat64(OFFSET_AT, offset, true);
  }
  if (noData !== undefined) {
    descriptor[OPTIONS_AT] |= HAS_NO_DATA;
    setStored(view, NO_DATA_AT, type, noData);
  }
  return { dimensions: [dimension], descriptor };
}

/** LAS has given these up, and newer readers refuse them. */
export function isArray({ descriptor }: Extra): boolean {
  return descriptor !== undefined && descriptor[TYPE_AT] > TYPES.length;
}

export function statesRange({ descriptor }: Extra): boolean {
  return descriptor !== undefined && descriptor[TYPE_AT] !== 0 &&
    (descriptor[OPTIONS_AT] & HAS_RANGE) !== 0;
}

/** With a range of stored values for each dimension, or with none if one is empty or inexact. */
export function withRanges(extra: Extra, ranges: readonly (readonly [number, number])[]): Extra {
  const descriptor = extra.descriptor!.slice().fill(0, LEAST_AT, SCALE_AT);
  const [{ type }] = extra.dimensions;
  if (ranges.flat().every(isInteger(type) ? Number.isSafeInteger : Number.isFinite)) {
    ranges.forEach(([least, greatest], index) => {
      setStored(viewOf(descriptor), LEAST_AT + 8 * index, type, least);
      setStored(viewOf(descriptor), GREATEST_AT + 8 * index, type, greatest);
    });
  } else descriptor[OPTIONS_AT] &= ~HAS_RANGE;
  return { ...extra, descriptor };
}

function newDescriptor(name: string, code: number, options: number): Uint8Array {
  const descriptor = new Uint8Array(DESCRIPTOR_SIZE);
  descriptor[TYPE_AT] = code;
  descriptor[OPTIONS_AT] = options;
  setText(descriptor, NAME_AT, MOST_NAME_BYTES, name);
  return descriptor;
}

export function extraBytesVlrs(extras: readonly Extra[]): NewVlr[] {
  const descriptors = extras.flatMap(({ descriptor, dimensions }) => {
    if (descriptor) return [descriptor];
    return groupsOf(dimensions, MOST_UNTYPED_BYTES)
      .map(({ length }) => newDescriptor(UNDESCRIBED_NAME, 0, length));
  });
  return groupsOf(descriptors, Math.floor(MOST_VLR_BYTES / DESCRIPTOR_SIZE)).map((group) => ({
    ...EXTRA_BYTES_VLR,
    description: "Extra bytes",
    payload: Uint8Array.from(group.flatMap((descriptor) => [...descriptor])),
  }));
}

function groupsOf<Item>(items: readonly Item[], size: number): Item[][] {
  const length = Math.ceil(items.length / size);
  return Array.from({ length }, (_, group) => items.slice(group * size, (group + 1) * size));
}
