/** The fields for dimensions that do not come from a scan's own records. */
import { type PointBatch, repack } from "../../../cloud/batch.ts";
import {
  COLOR,
  type Dimension,
  isInteger,
  isScaled,
  NORMAL,
  POSITION,
  rangeOf,
  sizeOf,
} from "../../../cloud/dimensions.ts";
import { findField, packedLayout } from "../../../cloud/layout.ts";
import { CARTESIAN, INVALID_STATES, LEVELS } from "../mapping.ts";
import type { FieldPlan, Storage, Values } from "./field_survey.ts";

/** The prefix of the fields for which E57 has no name. Our reader drops it again. */
const OWN_PREFIX = "dim";

/** `classification` is no name of the standard, but the one that PDAL writes and reads. */
const FIELD_NAMES = new Map<string, string>([
  ...POSITION.map((name, axis) => [name, CARTESIAN[axis]] as const),
  ...NORMAL.map((name, axis) => [name, `nor:normal${POSITION[axis]}`] as const),
  ...LEVELS.entries().map(([field, { name }]) => [name, field] as const),
  ["Classification", "classification"],
  ["Omit", INVALID_STATES[0]],
]);

const USUAL_TOPS = new Map([["intensity", 65535n], ["classification", 255n], [
  INVALID_STATES[0],
  2n,
]]);

/** `bareNames` are written as they are spelt there, without a prefix. */
export function plainField(
  dimension: Dimension,
  among: readonly Dimension[],
  bareNames: readonly string[],
): FieldPlan {
  const { name } = dimension;
  const lacksChannels = COLOR.some((channel) => channel === name) &&
    !COLOR.every((channel) => among.some((each) => each.name === channel));
  const known = lacksChannels ? undefined : FIELD_NAMES.get(name);
  const bare = bareNames.find((bare) => bare.toLowerCase() === name.toLowerCase());
  const top = known && USUAL_TOPS.get(known);
  return {
    name: known ?? (bare ? asXmlName(bare) : `${OWN_PREFIX}:${asXmlName(name)}`),
    storage: top ? { kind: "integer", minimum: 0n, maximum: top } : storageOf(dimension),
    values: (batch) => exactValues(batch, name),
  };
}

/** Without the characters that not every XML parser takes in a name. */
export function asXmlName(name: string): string {
  return name.replace(/[^\w.À-ÖØ-öø-ÿ-]/g, "_").replace(/^(?=[\d.-]|$)/, "_");
}

function storageOf({ name, type, scale, offset }: Dimension): Storage {
  if (!isInteger(type)) return { kind: "float", bits: 8 * sizeOf(type) };
  // Coordinates use a small part of their 32 bits.
  if (POSITION.some((axis) => axis === name)) return { kind: "integer", scale, offset };
  const [minimum, maximum] = sizeOf(type) === 8
    ? [type === "int64" ? -(2n ** 63n) : 0n, 2n ** 63n - 1n]
    : rangeOf(type).map(BigInt);
  return { kind: "integer", minimum, maximum, scale, offset };
}

/** A dimension's values, as 64-bit integers where doubles would round them. */
export function exactValues(batch: PointBatch, name: string): Values {
  const field = findField(batch.layout, name);
  if (!field?.type.endsWith("int64") || isScaled(field)) return batch.column(name);
  const { buffer } = repack(batch, packedLayout([field])).bytes;
  return field.type === "int64" ? new BigInt64Array(buffer) : new BigUint64Array(buffer);
}
