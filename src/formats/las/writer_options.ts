/** The options of `writers.las`, checked. */
import { canonicalName, type Dimension, type ScalarType } from "../../cloud/dimensions.ts";
import { UsageError } from "../../cloud/errors.ts";
import { viewOf } from "../../cloud/field_codec.ts";
import type { FormatOptions } from "../../cloud/format.ts";
import { type Identity, setText } from "./header.ts";
import { badOption, choiceOption, integerOption, listOption } from "./options.ts";

const GRID_OPTIONS = ["scale_x", "scale_y", "scale_z", "offset_x", "offset_y", "offset_z"];

const HEADER_OPTIONS = [
  "major_version",
  "minor_version",
  "dataformat_id",
  "format",
  "filesource_id",
  "global_encoding",
  "project_id",
  "system_id",
  "software_id",
  "creation_doy",
  "creation_year",
];

export const OPTIONS = [
  ...GRID_OPTIONS,
  ...HEADER_OPTIONS,
  "compression",
  "forward",
  "extra_dims",
  "a_srs",
];

export interface GridRequest {
  readonly scale?: number | "auto";
  readonly offset?: number | "auto";
}

/** What the user asked for. Whatever is absent follows the input. */
export interface WriterSettings {
  /** As in `writers.NAME`, if that is not `las`. */
  readonly stageName?: string;
  readonly compressed: boolean;
  readonly minorVersion?: number;
  readonly pointFormat?: number;
  /** Whether the file allows no point format below 6. */
  readonly onlyExtended?: boolean;
  /** Whether each value of an extra-bytes array becomes a field of its own. */
  readonly splitsArrays?: boolean;
  readonly grids: readonly GridRequest[];
  readonly extraDimensions?: "all" | readonly Dimension[];
  readonly identity: Partial<Identity>;
  /** The one header field that is not forwarded unasked. */
  readonly forwardsSoftwareId: boolean;
  readonly crsText?: string;
}

export function parseWriterOptions(options: FormatOptions, fileName: string): WriterSettings {
  integerOption(options, "major_version", 1, 1);
  const minorVersion = integerOption(options, "minor_version", 0, 5);
  const pointFormat = integerOption(options, "dataformat_id", 0, 10) ??
    integerOption(options, "format", 0, 10);
  if (minorVersion !== undefined && pointFormat !== undefined) {
    if (!versionHolds(minorVersion, pointFormat)) {
      throw new UsageError(`LAS 1.${minorVersion} has no point format ${pointFormat}`);
    }
  }
  const compression = choiceOption(options, "compression", [...COMPRESSED, "false", "none"]);
  return {
    compressed: /\.laz$/i.test(fileName) || COMPRESSED.includes(compression ?? ""),
    minorVersion,
    pointFormat,
    grids: ["x", "y", "z"].map((axis) => ({
      scale: gridOption(options, `scale_${axis}`, 0),
      offset: gridOption(options, `offset_${axis}`, -Infinity),
    })),
    extraDimensions: extraDimensionsOption(options),
    identity: identityOptions(options),
    forwardsSoftwareId: forwardOption(options)
      .some((item) => ["all", "header", "software_id"].includes(item)),
    crsText: options.a_srs?.trim() || undefined,
  };
}

/** An option with its value, as a user gives it on the command line. */
export function flagOf(
  { stageName = "las" }: Pick<WriterSettings, "stageName">,
  option: string,
): string {
  return `--writers.${stageName}.${option}`;
}

const COMPRESSED = ["true", "laszip", "lazperf"];

/** Indexed by point format: the first minor version that has it. */
export const FIRST_VERSION = [0, 0, 2, 2, 3, 3, 4, 4, 4, 4, 4];

export function versionHolds(minorVersion: number, pointFormat: number): boolean {
  return minorVersion >= FIRST_VERSION[pointFormat] && (minorVersion < 5 || pointFormat >= 6);
}

function gridOption(options: FormatOptions, name: string, above: number): GridRequest["scale"] {
  const text = options[name]?.trim();
  if (text === undefined || text === "auto") return text;
  const value = text === "" ? NaN : Number(text);
  if (value > above && value < Infinity) return value;
  throw badOption(name, text, `${above === 0 ? "a positive number" : "a number"} or auto`);
}

function forwardOption(options: FormatOptions): string[] {
  const groups = ["all", "header", "scale", "offset", "vlr"];
  return listOption(options, "forward").map((item) => {
    if ([...groups, ...GRID_OPTIONS, ...HEADER_OPTIONS].includes(item)) return item;
    throw badOption("forward", item, `${groups.join(", ")} or the name of a header option`);
  });
}

const TYPE_NAMES = /^(u?int(8|16|32|64)|float|double)$/;
const TYPE_ALIASES = new Map([
  ["char", "int8"],
  ["uchar", "uint8"],
  ["short", "int16"],
  ["ushort", "uint16"],
  ["int", "int32"],
  ["uint", "uint32"],
  ["long", "int64"],
  ["ulong", "uint64"],
  ["float32", "float"],
  ["float64", "double"],
]);

function extraDimensionsOption(options: FormatOptions): WriterSettings["extraDimensions"] {
  const items = listOption(options, "extra_dims");
  if (items.length === 0) return undefined;
  if (items.length === 1 && items[0] === "all") return "all";
  return items.map((item) => {
    const [, name, typeName = ""] = /^(.+?)\s*=\s*(\w+?)(?:_t)?$/.exec(item) ?? [];
    const type = TYPE_ALIASES.get(typeName.toLowerCase()) ?? typeName.toLowerCase();
    if (!TYPE_NAMES.test(type)) throw badOption("extra_dims", item, "all or a list of NAME=TYPE");
    return { name: canonicalName(name), type: type as ScalarType };
  });
}

function identityOptions(options: FormatOptions): Partial<Identity> {
  const given: Partial<Identity> = {
    fileSourceId: integerOption(options, "filesource_id", 0, 65_535),
    globalEncoding: integerOption(options, "global_encoding", 0, 65_535),
    projectId: options.project_id === undefined ? undefined : parseGuid(options.project_id),
    systemId: shortTextOption(options, "system_id"),
    softwareId: shortTextOption(options, "software_id"),
    creationDay: integerOption(options, "creation_doy", 0, 366),
    creationYear: integerOption(options, "creation_year", 0, 65_535),
  };
  return Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined));
}

function shortTextOption(options: FormatOptions, name: string): string | undefined {
  const text = options[name];
  if (text === undefined || setText(new Uint8Array(32), 0, 32, text)) return text;
  throw badOption(name, text, "at most 32 bytes long");
}

function parseGuid(text: string): Uint8Array {
  if (!/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text)) {
    throw badOption("project_id", text, "a GUID");
  }
  const bytes = Uint8Array.from(text.match(/[\da-f]{2}/gi)!, (pair) => parseInt(pair, 16));
  // The first three groups are stored as little-endian numbers.
  const view = viewOf(bytes);
  view.setUint32(0, view.getUint32(0), true);
  for (const at of [4, 6]) view.setUint16(at, view.getUint16(at), true);
  return bytes;
}
