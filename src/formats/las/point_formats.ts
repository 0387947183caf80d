/** The standard part of a point record in formats 0 to 10, under PDAL's dimension names. */
import { COLOR, type Dimension, POSITION, type ScalarType } from "../../cloud/dimensions.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import { appendField, type Layout } from "../../cloud/layout.ts";
import type { Grid } from "./header.ts";

/** `extended` is the record of LAS 1.4, with its wider returns, classes and scan angle. */
export type Feature = "extended" | "time" | "color" | "infrared" | "waveform";

/** Indexed by format. */
const FEATURES: readonly (readonly Feature[])[] = [
  [],
  ["time"],
  ["color"],
  ["time", "color"],
  ["time", "waveform"],
  ["time", "color", "waveform"],
  ["extended", "time"],
  ["extended", "time", "color"],
  ["extended", "time", "color", "infrared"],
  ["extended", "time", "waveform"],
  ["extended", "time", "color", "infrared", "waveform"],
];

/** A whole value, or one byte shared by several: their names and widths, from the lowest bit. */
type Part = Dimension | readonly (readonly [string, number])[];

const typed = (type: ScalarType, ...names: string[]): Dimension[] =>
  names.map((name) => ({ name, type }));

const LEGACY_CORE: readonly Part[] = [
  ...typed("uint16", "Intensity"),
  [["ReturnNumber", 3], ["NumberOfReturns", 3], ["ScanDirectionFlag", 1], ["EdgeOfFlightLine", 1]],
  [["Classification", 5], ["Synthetic", 1], ["KeyPoint", 1], ["Withheld", 1]],
  ...typed("int8", "ScanAngleRank"),
  ...typed("uint8", "UserData"),
  ...typed("uint16", "PointSourceId"),
];

/** Degrees. */
export const ANGLE_STEP = 0.006;

const EXTENDED_CORE: readonly Part[] = [
  ...typed("uint16", "Intensity"),
  [["ReturnNumber", 4], ["NumberOfReturns", 4]],
  [
    ["Synthetic", 1],
    ["KeyPoint", 1],
    ["Withheld", 1],
    ["Overlap", 1],
    ["ScanChannel", 2],
    ["ScanDirectionFlag", 1],
    ["EdgeOfFlightLine", 1],
  ],
  ...typed("uint8", "Classification", "UserData"),
  { name: "ScanAngleRank", type: "int16", scale: ANGLE_STEP, offset: 0 },
  ...typed("uint16", "PointSourceId"),
];

/** What each feature appends to the core. */
export const FEATURE_DIMENSIONS: Readonly<Record<Feature, readonly Dimension[]>> = {
  extended: [],
  time: typed("double", "GpsTime"),
  color: typed("uint16", ...COLOR),
  infrared: typed("uint16", "Infrared"),
  waveform: [
    ...typed("uint8", "WavePacketIndex"),
    ...typed("uint64", "WaveformOffset"),
    ...typed("uint32", "WaveformSize"),
    ...typed("float", "WaveformLocation", "WaveformXt", "WaveformYt", "WaveformZt"),
  ],
};

export function featuresOf(format: number): readonly Feature[] {
  if (format in FEATURES) return FEATURES[format];
  throw new PoissonDiskError(`point format ${format} is unknown; LAS has formats 0 to 10`);
}

/** The first format that has all of these. */
export function formatWith(wanted: readonly Feature[]): number {
  return FEATURES.findIndex((features) => wanted.every((feature) => features.includes(feature)));
}

/** The record without extra bytes. Without `grids`, positions are the stored integers. */
export function standardLayout(format: number, grids: readonly Grid[] = []): Layout {
  const features = featuresOf(format);
  const parts: Part[] = [
    ...POSITION.map((name, axis): Dimension => ({ name, type: "int32", ...grids[axis] })),
    ...(features.includes("extended") ? EXTENDED_CORE : LEGACY_CORE),
    ...features.flatMap((feature) => FEATURE_DIMENSIONS[feature]),
  ];
  return parts.reduce(appendPart, { recordSize: 0, fields: [] });
}

function appendPart(layout: Layout, part: Part): Layout {
  if ("name" in part) return appendField(layout, part);
  const fields = [...layout.fields];
  let shift = 0;
  for (const [name, count] of part) {
    fields.push({ name, type: "uint8", byteOffset: layout.recordSize, bits: { shift, count } });
    shift += count;
  }
  return { recordSize: layout.recordSize + 1, fields };
}
