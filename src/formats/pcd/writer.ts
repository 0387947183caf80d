/** Writes PCD files: ASCII, binary and compressed. */
import { PointBatch } from "../../cloud/batch.ts";
import type { CloudHeader } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { copyStrided, type Strided, viewOf } from "../../cloud/field_codec.ts";
import { writeAside, writeFully } from "../../cloud/file_io.ts";
import type { FormatOptions, PointSink, WriteTarget } from "../../cloud/format.ts";
import { type Field, findField, packedLayout } from "../../cloud/layout.ts";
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
  detailsOfAll,
  lowerCaseIfStandard,
  mendLabels,
  warnOfLostCrs,
} from "../tabular/output_columns.ts";
import { openOutput, writeText } from "../tabular/output_file.ts";
import { firstDeclared, redeclared, sharedEncoding } from "../tabular/redeclare.ts";
import { type PrintedColumn, RowPrinter } from "../tabular/row_printer.ts";
import { surelyFitsCompressed, writeCompressed } from "./compressed.ts";
import {
  type Encoding,
  formatHeader,
  NO_VIEWPOINT,
  PACKED_CHANNELS,
  type PcdForm,
  type PcdHeader,
} from "./header.ts";
import { type OutputField, outputFields } from "./output_fields.ts";
import { floatColorOf } from "./packed_color.ts";

export const OPTIONS: readonly string[] = ["compression", "order", "keep_unspecified", "precision"];

const COMPRESSIONS: Readonly<Record<string, Encoding>> = {
  ascii: "ascii",
  binary: "binary",
  compressed: "binary_compressed",
  binary_compressed: "binary_compressed",
};

const LABELS = new Map([["NormalX", "normal_x"], ["NormalY", "normal_y"], ["NormalZ", "normal_z"]]);

export function create(
  target: WriteTarget,
  header: CloudHeader,
  options: FormatOptions,
  context: RunContext,
): Promise<PointSink> {
  const forms = detailsOfAll<PcdForm>(header, "pcd");
  const requests = listOption(options, "order").map(parseRequest);
  const keepsOthers = switchOption(options, "keep_unspecified");
  const chosen = chooseColumns(header, requests, keepsOthers, parsePrecision(options.precision));
  const asked = choiceOption(options, "compression", COMPRESSIONS);
  const preferred = asked ??
    (chosen.some(({ decimals }) => decimals !== undefined)
      ? "ascii"
      : sharedEncoding(forms) ?? "binary");
  const wanted = chosen.map(({ name }) =>
    firstDeclared(forms, name)?.label ?? LABELS.get(name) ?? lowerCaseIfStandard(name)
  );
  const mend = (label: string): string => asOneWord(label).replace(/^(_|rgba?)$/i, "$1_field");
  const labels = mendLabels(wanted, mend, target, context);
  const labelOf = (name: string): string => labels[chosen.findIndex((each) => each.name === name)];
  warnOfLostCrs(header, target, context);
  const warn = (change: string): void => context.warn(`${target.name} ${change}`);
  const inherited = inheritedHeader(header, warn);

  return Promise.resolve(gatheringSink(header, context, async (points) => {
    const columns = points.narrowed(redeclared(chosen, forms, points, preferred === "ascii"), warn);
    // A packed colour may add four bytes.
    const outgrows = !asked && preferred === "binary_compressed" &&
      !surelyFitsCompressed(points.count * (packedLayout(columns).recordSize + 4));
    if (outgrows) warn("is not compressed, since compressed PCD holds at most 4 GiB");
    const encoding = outgrows ? "binary" : preferred;
    const fields = outputFields(
      columns,
      labelOf,
      encoding,
      requests.length > 0 ? undefined : forms[0],
    );
    using file = openOutput(target.path);
    writeText(file, formatHeader({ ...inherited, fields, points: points.count, encoding }));
    const batches = convertedBatches(points, fields, encoding);
    if (encoding === "binary_compressed") {
      return await writeCompressed(file, batches, fields, points.count, context);
    }
    const printer = new RowPrinter(
      (bytes) => writeFully(file, bytes),
      printedColumns(fields),
      "\n",
    );
    for await (const batch of batches) {
      if (encoding === "ascii") printer.print(batch);
      else await writeAside(file, batch.bytes);
    }
  }));
}

/** `Name`, `Name=Type` or `Name=Type:decimals`. */
function parseRequest(entry: string): ColumnRequest {
  const [name, format] = entry.split("=");
  const [type, decimals] = format?.split(":") ?? [];
  return { name, type: parseType(type), decimals: parsePrecision(decimals) };
}

/** What the PCD files among the inputs say of themselves, as far as it holds for the output. */
function inheritedHeader(
  { origins }: CloudHeader,
  warn: (change: string) => void,
): Pick<PcdHeader, "comments" | "viewpoint"> {
  const forms = origins.map(({ format, details }) =>
    format === "pcd" ? details as PcdForm : undefined
  );
  const grid = forms.find((form) => form?.grid)?.grid;
  if (grid) warn(`is a list of points, no longer a grid of ${grid}`);
  const viewpoints = new Set(forms.map((form) => form?.viewpoint ?? NO_VIEWPOINT));
  if (viewpoints.size > 1) warn("has no viewpoint, since those of its inputs differ");
  return {
    viewpoint: viewpoints.size === 1 ? [...viewpoints][0] : undefined,
    comments: forms.some(Boolean)
      ? [...new Set(forms.flatMap((form) => form?.comments ?? []))]
      : ["# .PCD v0.7"],
  };
}

function printedColumns(fields: readonly OutputField[]): PrintedColumn[] {
  const floatColors = fields.filter(({ channels, type }) => channels && type === "float")
    .map(({ columns }) => columns[0].name);
  return spacedColumns(fields.flatMap(({ columns }) => columns)).map((column) =>
    floatColors.includes(column.name)
      ? {
        ...column,
        isSingle: true,
        values: (batch) => batch.column(column.name).map(floatColorOf),
      }
      : column
  );
}

async function* convertedBatches(
  points: Gathered,
  fields: readonly OutputField[],
  encoding: Encoding,
): AsyncIterable<PointBatch> {
  const columns = fields.flatMap(({ columns }) => columns);
  const packed = fields.filter(({ channels }) => channels);
  const binaryLayout = packedLayout(columns);
  for await (const batch of points.batches()) {
    const layout = encoding === "ascii" ? printableLayout(columns, batch) : binaryLayout;
    const startOf = ({ columns }: OutputField): number =>
      findField(layout, columns[0].name)!.byteOffset;
    const channelFields = packed.flatMap((field) =>
      field.channels!.map((name): Field => (
        { name, type: "uint8", byteOffset: startOf(field) + PACKED_CHANNELS[name] }
      ))
    );
    const withChannels = { ...layout, fields: [...layout.fields, ...channelFields] };
    const converted = new PointBatch(layout, points.convert(batch, withChannels, columns).bytes);
    for (const field of packed.filter(({ channels }) => !channels!.includes("Alpha"))) {
      copySpareByte(batch, converted, startOf(field));
    }
    yield converted;
  }
}

/** The fourth byte of `rgb` is no dimension, but PCL reads it as alpha. */
function copySpareByte(from: PointBatch, to: PointBatch, packedAt: number): void {
  const source = findField(from.layout, "Red")?.source;
  if (source?.type !== "uint32") return;
  const spare = ({ bytes, layout }: PointBatch, start: number): Strided => (
    { view: viewOf(bytes), start: start + PACKED_CHANNELS.Alpha, stride: layout.recordSize }
  );
  copyStrided(spare(from, source.byteOffset), spare(to, packedAt), 1, from.length);
}
