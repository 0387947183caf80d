/** Which dimension each field of a scan becomes, and in what type. */
import {
  canonicalName,
  type Dimension,
  NORMAL,
  POSITION,
  rangeOf,
} from "../../cloud/dimensions.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import type { RecordField, Scan } from "./scan.ts";

export const CARTESIAN = ["cartesianX", "cartesianY", "cartesianZ"];
const SPHERICAL = ["sphericalRange", "sphericalAzimuth", "sphericalElevation"];
export const INVALID_STATES = ["cartesianInvalidState", "sphericalInvalidState"];

/** The fields that are stretched from their limits to the whole range of an integer. */
export const LEVELS: ReadonlyMap<string, { name: string; invalidFlag: string }> = new Map([
  ["intensity", { name: "Intensity", invalidFlag: "isIntensityInvalid" }],
  ["colorRed", { name: "Red", invalidFlag: "isColorInvalid" }],
  ["colorGreen", { name: "Green", invalidFlag: "isColorInvalid" }],
  ["colorBlue", { name: "Blue", invalidFlag: "isColorInvalid" }],
]);

const LEVEL_NAMES = [...LEVELS.values()].map(({ name }) => name);

const RENAMED = new Map([
  ["sphericalRange", "SphericalRange"],
  ["sphericalAzimuth", "SphericalAzimuth"],
  ["sphericalElevation", "SphericalElevation"],
  ["returnIndex", "ReturnNumber"],
  ["returnCount", "NumberOfReturns"],
]);

/** One dimension and the field that it is made from. One field can feed several. */
export interface Output {
  readonly dimension: Dimension;
  readonly source: RecordField;
  /**
   * An `index` counts from 0 in the file, and from 1 in the cloud. A `copy` is the value as stored,
   * beside another output from which a writer could not get it back exactly.
   */
  readonly role: "position" | "normal" | "level" | "index" | "plain" | "copy";
}

export interface Mapping {
  readonly outputs: readonly Output[];
  /** Whether the positions' sources are range, azimuth and elevation. */
  readonly isSpherical: boolean;
  /** Where it is not zero, the record is no point. */
  readonly invalidState?: RecordField;
}

/** Colour and intensity must have their limits. */
export function mapFields({ fields, pose }: Scan): Mapping {
  const numeric = fields.filter(({ kind }) => kind !== "text");
  const named = (names: string[]): RecordField[] =>
    names.flatMap((name) => numeric.find((field) => field.name === name) ?? []);
  const isSpherical = named(CARTESIAN).length < 3;
  const coordinates = named(isSpherical ? SPHERICAL : CARTESIAN);
  if (coordinates.length < 3) {
    throw new PoissonDiskError("it has neither three cartesian nor three spherical coordinates");
  }
  const outputs = coordinates.map((source, axis): Output => {
    const name = POSITION[axis];
    const dimension: Dimension = isSpherical || pose.rotation
      ? { name, type: "double" }
      : storedAs(name, source, pose.translation[axis]);
    return { dimension, source, role: "position" };
  });

  const isTaken = (name: string): boolean =>
    outputs.some(({ dimension }) => dimension.name === name);
  const others = numeric.filter((field) =>
    !INVALID_STATES.includes(field.name) && (isSpherical || !coordinates.includes(field))
  );
  // The standard's own fields have the first claim on a name.
  for (const source of others.filter(({ name }) => LEVELS.has(name))) {
    if (!isTaken(LEVELS.get(source.name)!.name)) outputs.push(...levelOutputs(source));
  }
  for (const source of others.filter(({ name }) => !LEVELS.has(name))) {
    // An extension's field goes without its prefix where that name is free.
    const isFree = (name: string): boolean => !isTaken(name) && !LEVEL_NAMES.includes(name);
    let name = RENAMED.get(source.name) ?? canonicalName(source.name.replace(/^.*:(?=.)/, ""));
    if (!isFree(name)) name = source.name.replaceAll(":", "_");
    while (!isFree(canonicalName(name))) name += "_";
    outputs.push(plainOutput(name, source));
  }
  const states = named(isSpherical ? INVALID_STATES.toReversed() : INVALID_STATES);
  const isPosed = pose.rotation || pose.translation.some((shift) => shift !== 0);
  const copies = outputs.filter(({ role, source, dimension }) =>
    role === "position" && isPosed && !isSpherical || role === "normal" && pose.rotation ||
    role === "level" && dimension.name !== "Intensity" && !fitsLevels(source)
  ).map(({ source, dimension }): Output => ({
    dimension: { ...storedAs(copyName(dimension.name), source, 0), hidden: true },
    source,
    role: "copy",
  }));
  return { outputs: [...outputs, ...copies], isSpherical, invalidState: states[0] };
}

/** The hidden dimension that holds a dimension's values as the file stores them. */
export function copyName(name: string): string {
  return `e57:${name}`;
}

function plainOutput(name: string, source: RecordField): Output {
  if (source.name === "returnIndex") {
    const counted = { ...source, maximum: source.maximum + 1n };
    return { dimension: storedAs(name, counted, 0), source, role: "index" };
  }
  if (!(NORMAL as readonly string[]).includes(name)) {
    return { dimension: storedAs(name, source, 0), source, role: "plain" };
  }
  const type = source.bits > 32 ? "double" : "float";
  return { dimension: { name, type }, source, role: "normal" };
}

/** An intensity whose values may not all stay distinct in 16 bits is also kept as it is. */
function levelOutputs(source: RecordField): Output[] {
  const { name } = LEVELS.get(source.name)!;
  const type = name !== "Intensity" && stepsOf(source) <= 255 ? "uint8" : "uint16";
  const level: Output = { dimension: { name, type }, source, role: "level" };
  if (name !== "Intensity" || fitsLevels(source)) return [level];
  return [level, { dimension: storedAs("RawIntensity", source, 0), source, role: "plain" }];
}

function stepsOf({ kind, limits, scale }: RecordField): number {
  return kind === "float" ? Infinity : Math.round((limits![1] - limits![0]) / Math.abs(scale));
}

/** Whether each value that the field can hold has a level of its own. */
function fitsLevels(source: RecordField): boolean {
  const [low, high] = source.limits!;
  return stepsOf(source) <= 65535 && [source.minimum, source.maximum].every((stored) => {
    const value = Number(stored) * source.scale + source.offset;
    return Math.max(low - value, value - high) < Math.abs(source.scale) / 2;
  });
}

/** The smallest dimension that holds every value of a field exactly, once `shift` is added. */
function storedAs(name: string, field: RecordField, shift: number): Dimension {
  const { kind, bits, minimum, maximum, scale } = field;
  if (kind === "float") return { name, type: bits === 32 && shift === 0 ? "float" : "double" };
  const offset = field.offset + shift;
  const isPosition = (POSITION as readonly string[]).includes(name);
  const types = isPosition
    ? ["int32"] as const
    : ["uint8", "int8", "uint16", "int16", "int32", "uint32"] as const;
  const type = types.find((type) => rangeOf(type)[0] <= minimum && maximum <= rangeOf(type)[1]);
  if (scale === 1 && offset === 0 && !isPosition) return { name, type: type ?? "int64" };
  return type && scale > 0 ? { name, type, scale, offset } : { name, type: "double" };
}
