/** The bytes after a record's standard fields, and the descriptors that name them. */
import {
  canonicalName,
  type Dimension,
  isScaled,
  type ScalarType,
  sizeOf,
} from "../../cloud/dimensions.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import { viewOf } from "../../cloud/field_codec.ts";
import { appendField, type Layout } from "../../cloud/layout.ts";
import { getText, setText } from "./header.ts";
import { EXTRA_BYTES_VLR, MOST_VLR_BYTES, type NewVlr } from "./vlr.ts";

/** One value, an array of two or three, or a run of untyped bytes with a dimension for each. */
export interface Extra {
  readonly dimensions: readonly Dimension[];
  /** Absent for bytes that their file does not describe. */
  readonly descriptor?: Uint8Array;
}

const MOST_RECORD_BYTES = 4096;
export const MOST_NAME_BYTES = 32;

const DESCRIPTOR_SIZE = 192;
const [TYPE_AT, OPTIONS_AT, NAME_AT, SCALE_AT, OFFSET_AT] = [2, 3, 4, 112, 136];
const [HAS_RANGE, HAS_SCALE, HAS_OFFSET] = [2 | 4, 8, 16];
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

/**
 * Gives every byte between the standard fields and the record's end to a dimension with a name
 * of its own. From the first descriptor that cannot be right, bytes count as undescribed.
 */
export function parseExtras(
  payloads: readonly Uint8Array[],
  standard: Layout,
  recordSize: number,
  warn: (message: string) => void,
): Extra[] {
  const taken = new Set(standard.fields.map(({ name }) => name));
  const extras: Extra[] = [];
  let left = recordSize - standard.recordSize;
  const add = (dimensions: Dimension[], descriptor?: Uint8Array): void => {
    const named = dimensions.map((each) => ({ ...each, name: claimName(each.name, taken) }));
    extras.push({ dimensions: named, descriptor });
    left -= sizeOfAll(dimensions);
  };
  for (const descriptor of descriptorsIn(payloads)) {
    const dimensions = parseDescriptor(descriptor);
    if (!dimensions || sizeOfAll(dimensions) > left) {
      const name = JSON.stringify(getText(descriptor, NAME_AT, MOST_NAME_BYTES));
      warn(`the extra-bytes descriptor ${name} does not fit the records and is ignored`);
      break;
    }
    add(dimensions, descriptor);
  }
  if (left > 0) add(untypedBytes(UNDESCRIBED_NAME, left));
  return extras;
}

function* descriptorsIn(payloads: readonly Uint8Array[]): Iterable<Uint8Array> {
  for (const payload of payloads) {
    for (let at = 0; at + DESCRIPTOR_SIZE <= payload.length; at += DESCRIPTOR_SIZE) {
      yield payload.slice(at, at + DESCRIPTOR_SIZE);
    }
  }
}

function parseDescriptor(descriptor: Uint8Array): Dimension[] | undefined {
  const [code, options] = [descriptor[TYPE_AT], descriptor[OPTIONS_AT]];
  const name = getText(descriptor, NAME_AT, MOST_NAME_BYTES).trim() || "Unnamed";
  if (code === 0) return untypedBytes(name, options);
  if (code > 3 * TYPES.length) return undefined;
  const view = viewOf(descriptor);
  const type = TYPES[(code - 1) % TYPES.length];
  const length = Math.ceil(code / TYPES.length);
  return Array.from({ length }, (_, index) => {
    const plain = { name: length > 1 ? name + index : canonicalName(name), type };
    const scale = options & HAS_SCALE ? view.getFloat64(SCALE_AT + 8 * index, true) : 1;
    const offset = options & HAS_OFFSET ? view.getFloat64(OFFSET_AT + 8 * index, true) : 0;
    const scaled = { ...plain, scale: scale || 1, offset };
    return Number.isFinite(scale + offset) && isScaled(scaled) ? scaled : plain;
  });
}

function untypedBytes(name: string, length: number): Dimension[] {
  return Array.from({ length }, (_, index) => ({ name: name + index, type: "uint8" }));
}

function sizeOfAll(dimensions: readonly Dimension[]): number {
  return dimensions.reduce((sum, { type }) => sum + sizeOf(type), 0);
}

/** Takes `name` if it is free, or else `ExtraName`, `ExtraName2` and so on. */
export function claimName(name: string, taken: Set<string>): string {
  let free = name;
  for (let copy = 1; taken.has(free); copy++) free = `Extra${name}${copy > 1 ? copy : ""}`;
  taken.add(free);
  return free;
}

export function layoutWithExtras(standard: Layout, extras: readonly Extra[]): Layout {
  const dimensions = extras.flatMap((extra) => extra.dimensions);
  checkRecordSize(standard.recordSize + sizeOfAll(dimensions));
  return dimensions.reduce(appendField, standard);
}

export function checkRecordSize(size: number): void {
  if (size > MOST_RECORD_BYTES) {
    throw new PoissonDiskError(
      `point records of ${size} bytes are over the limit of ${MOST_RECORD_BYTES}`,
    );
  }
}

export function describeExtra(dimension: Dimension): Extra {
  const descriptor = isScaled(dimension)
    ? newDescriptor(dimension.name, TYPES.indexOf(dimension.type) + 1, HAS_SCALE | HAS_OFFSET)
    : newDescriptor(dimension.name, TYPES.indexOf(dimension.type) + 1, 0);
  if (isScaled(dimension)) {
    viewOf(descriptor).setFloat64(SCALE_AT, dimension.scale ?? 1, true);
    viewOf(descriptor).setFloat64(OFFSET_AT, dimension.offset ?? 0, true);
  }
  return { dimensions: [dimension], descriptor };
}

function newDescriptor(name: string, code: number, options: number): Uint8Array {
  const descriptor = new Uint8Array(DESCRIPTOR_SIZE);
  descriptor[TYPE_AT] = code;
  descriptor[OPTIONS_AT] = options;
  setText(descriptor, NAME_AT, MOST_NAME_BYTES, name);
  return descriptor;
}

/** Descriptors for all of `extras`, without the ranges that held for one input only. */
export function extraBytesVlrs(extras: readonly Extra[]): NewVlr[] {
  const descriptors = extras.flatMap(({ descriptor, dimensions }) => {
    if (descriptor?.[TYPE_AT] === 0) return [descriptor];
    if (descriptor) return [descriptor.with(OPTIONS_AT, descriptor[OPTIONS_AT] & ~HAS_RANGE)];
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
