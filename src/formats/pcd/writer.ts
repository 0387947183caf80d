/** Writes PCD files: ASCII, binary and compressed. */
import { PointBatch } from "../../cloud/batch.ts";
import type { CloudHeader } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { COLOR } from "../../cloud/dimensions.ts";
import { writeFully } from "../../cloud/file_io.ts";
import type { FormatOptions, PointSink, WriteTarget } from "../../cloud/format.ts";
import { type Field, findField, type Layout, packedLayout } from "../../cloud/layout.ts";
import {
  type Gathered,
  gatheringSink,
  printableLayout,
  spacedColumns,
} from "../tabular/gathered.ts";
import {
  choiceOption,
  listOption,
  parsePrecision,
  parseType,
  switchOption,
} from "../tabular/options.ts";
import {
  asOneWord,
  chooseColumns,
  type ColumnRequest,
  lowerCaseIfStandard,
  mendLabels,
  type OutputColumn,
  warnOfLostCrs,
} from "../tabular/output_columns.ts";
import { openOutput, writeText } from "../tabular/output_file.ts";
import { RowPrinter } from "../tabular/row_printer.ts";
import { writeCompressed } from "./compressed.ts";
import { type Encoding, formatHeader, PACKED_CHANNELS, type PcdField } from "./header.ts";

export const OPTIONS: readonly string[] = ["compression", "order", "keep_unspecified", "precision"];

const COMPRESSIONS: Readonly<Record<string, Encoding>> = {
  ascii: "ascii",
  binary: "binary",
  compressed: "binary_compressed",
  binary_compressed: "binary_compressed",
};

const LABELS = new Map([["NormalX", "normal_x"], ["NormalY", "normal_y"], ["NormalZ", "normal_z"]]);

/** Stands for the packed colour among the columns. No dimension has this name. */
const PACKED: OutputColumn = { name: "\0packed colour", type: "uint32" };

type Channel = keyof typeof PACKED_CHANNELS;

export function create(
  target: WriteTarget,
  header: CloudHeader,
  options: FormatOptions,
  context: RunContext,
): Promise<PointSink> {
  const chosen = chooseColumns(
    header,
    listOption(options, "order").map(parseRequest),
    switchOption(options, "keep_unspecified"),
    parsePrecision(options.precision),
  );
  const encoding = choiceOption(options, "compression", COMPRESSIONS) ??
    (chosen.some(({ decimals }) => decimals !== undefined) ? "ascii" : "binary");
  const wanted = chosen.map(({ name }) => LABELS.get(name) ?? lowerCaseIfStandard(name));
  const mend = (label: string): string => asOneWord(label).replace(/^(_|rgba?)$/i, "$1_field");
  const labels = mendLabels(wanted, mend, target, context);
  warnOfLostCrs(header, target, context);

  return Promise.resolve(gatheringSink(header, context, async (points) => {
    const { columns, channels } = packColor(points.narrowed(chosen));
    const fields = columns.map(({ name, type }): PcdField =>
      name === PACKED.name
        ? packedField(channels, encoding)
        : { label: labels[chosen.findIndex((column) => column.name === name)], type, count: 1 }
    );
    using file = openOutput(target.path);
    const viewpoint = sharedViewpoint(header);
    writeText(file, formatHeader({ fields, points: points.count, encoding, viewpoint }));
    const layout = packedLayout(columns);
    const layoutOf = (batch: PointBatch): Layout =>
      encoding === "ascii" ? printableLayout(columns, batch) : layout;
    const batches = convertedBatches(points, layoutOf, channels);
    if (encoding === "binary_compressed") {
      return await writeCompressed(file, batches, layout, points.count, context);
    }
    const printer = new RowPrinter(file, spacedColumns(columns), "\n");
    for await (const batch of batches) {
      if (encoding === "ascii") printer.print(batch);
      else writeFully(file, batch.bytes);
    }
  }));
}

/** `Name`, `Name=Type` or `Name=Type:decimals`. */
function parseRequest(entry: string): ColumnRequest {
  const [name, format] = entry.split("=");
  const [type, decimals] = format?.split(":") ?? [];
  return { name, type: parseType(type), decimals: parsePrecision(decimals) };
}

/**
 * PCL and its viewers know colour only packed, at 8 bits, and PDAL only as a field a channel, so a
 * file has both. Channels that `order` names are not packed.
 */
function packColor(
  columns: readonly OutputColumn[],
): { columns: readonly OutputColumn[]; channels: Channel[] } {
  const typeOf = (channel: string): string | undefined =>
    columns.find(({ name, listed }) => name === channel && !listed)?.type;
  if (!COLOR.every((channel) => typeOf(channel) === "uint8" || typeOf(channel) === "uint16")) {
    return { columns, channels: [] };
  }
  const channels: Channel[] = typeOf("Alpha") === "uint8" ? [...COLOR, "Alpha"] : [...COLOR];
  return {
    channels,
    columns: columns.flatMap((column) => column.name === "Red" ? [PACKED, column] : column),
  };
}

/** The types that PCL gives it. */
function packedField(channels: readonly Channel[], encoding: Encoding): PcdField {
  const label = channels.includes("Alpha") ? "rgba" : "rgb";
  return { label, type: label === "rgb" && encoding !== "ascii" ? "float" : "uint32", count: 1 };
}

async function* convertedBatches(
  points: Gathered,
  layoutOf: (batch: PointBatch) => Layout,
  channels: readonly Channel[],
): AsyncIterable<PointBatch> {
  for await (const batch of points.batches()) {
    const layout = layoutOf(batch);
    const channelFields = channels.map((name): Field => ({
      name,
      type: "uint8",
      byteOffset: findField(layout, PACKED.name)!.byteOffset + PACKED_CHANNELS[name],
    }));
    const fields = [...layout.fields, ...channelFields];
    yield new PointBatch(layout, points.convert(batch, { ...layout, fields }).bytes);
  }
}

function sharedViewpoint({ origins }: CloudHeader): string | undefined {
  const viewpoints = new Set(origins.map(({ format, details }) => format === "pcd" && details));
  const [only] = viewpoints;
  return viewpoints.size === 1 && typeof only === "string" ? only : undefined;
}
