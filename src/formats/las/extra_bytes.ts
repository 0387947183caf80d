/** The bytes after a record's standard fields. */
import { type Dimension, sizeOf } from "../../cloud/dimensions.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import { appendField, type Layout } from "../../cloud/layout.ts";
import {
  descriptorsIn,
  type Extra,
  nameIn,
  parseDescriptor,
  undescribedBytes,
} from "./descriptors.ts";

const MOST_RECORD_BYTES = 4096;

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
      const name = JSON.stringify(nameIn(descriptor));
      warn(`the extra-bytes descriptor ${name} does not fit the records and is ignored`);
      break;
    }
    add(dimensions, descriptor);
  }
  if (left > 0) add(undescribedBytes(left));
  return extras;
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
