/** Writes points as delimited text or, as PDAL's text writer also can, as GeoJSON. */
import { type PointBatch, repack } from "../../cloud/batch.ts";
import type { CloudHeader } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { POSITION } from "../../cloud/dimensions.ts";
import type { FormatOptions, PointSink, WriteTarget } from "../../cloud/format.ts";
import { findField, packedLayout } from "../../cloud/layout.ts";
import { choiceOption, listOption, parsePrecision, switchOption } from "../tabular/options.ts";
import {
  chooseColumns,
  mendLabels,
  type OutputColumn,
  warnOfLostCrs,
} from "../tabular/output_columns.ts";
import { heldForRun, openOutput, writeText } from "../tabular/output_file.ts";
import { isColor } from "../tabular/ranges.ts";
import { type PrintedColumn, RowPrinter } from "../tabular/row_printer.ts";

export const OPTIONS: readonly string[] = [
  "format",
  "order",
  "keep_unspecified",
  "precision",
  "delimiter",
  "newline",
  "write_header",
  "quote_header",
];

/** All the text of a file but its numbers. */
interface Template {
  readonly start: string;
  readonly columns: readonly PrintedColumn[];
  readonly rowEnd: string;
  readonly betweenRows?: string;
  readonly end: string;
}

export function create(
  target: WriteTarget,
  header: CloudHeader,
  options: FormatOptions,
  context: RunContext,
): Promise<PointSink> {
  const decimals = parsePrecision(options.precision);
  const requests = listOption(options, "order").map((entry) => {
    const [, name = entry, ownDecimals] = /^(.*):\s*(-?\d+)\s*$/.exec(entry) ?? [];
    return { name, decimals: parsePrecision(ownDecimals) };
  });
  const columns = chooseColumns(
    header,
    requests,
    switchOption(options, "keep_unspecified"),
    decimals,
  );
  const template = choiceOption(options, "format", { csv: false, geojson: true })
    ? geoJsonTemplate(columns, decimals)
    : csvTemplate(columns, options, target, context);
  const start = switchOption(options, "write_header") ? template.start : "";
  warnOfLostCrs(header, target, context);

  const file = openOutput(target.path);
  const held = heldForRun(file, context);
  const printer = new RowPrinter(file, template.columns, template.rowEnd, template.betweenRows);
  const deepColors = columns.filter(({ name, type }) => isColor(name) && type === "uint16");
  writeText(file, start);
  return Promise.resolve({
    write: (batch) => printer.print(withColorDepth(batch, deepColors)),
    finish(): void {
      writeText(file, template.end);
      held.dispose();
    },
  });
}

/** Where inputs with 8-bit and 16-bit colour were merged, all rows get 16 bits. */
function withColorDepth(batch: PointBatch, colors: readonly OutputColumn[]): PointBatch {
  const { layout } = batch;
  if (!colors.some(({ name }) => findField(layout, name)?.type === "uint8")) return batch;
  const deepened = layout.fields.map((field) =>
    colors.find(({ name }) => name === field.name) ?? field
  );
  return repack(batch, packedLayout(deepened));
}

function csvTemplate(
  columns: readonly OutputColumn[],
  options: FormatOptions,
  target: WriteTarget,
  context: RunContext,
): Template {
  const { delimiter = ",", newline = "\n" } = options;
  const quotesAll = switchOption(options, "quote_header");
  const labels = mendLabels(columns.map(({ name }) => name), asPlainCell, target, context)
    .map((label) =>
      quotesAll || /[",;]/.test(label) || label.includes(delimiter)
        ? `"${label.replaceAll('"', '""')}"`
        : label
    );
  return {
    start: labels.join(delimiter) + newline,
    columns: columns.map((column, index) => ({ ...column, prefix: index > 0 ? delimiter : "" })),
    rowEnd: newline,
    end: "",
  };
}

/** A spreadsheet runs a cell that starts like a formula, even in quotes. */
function asPlainCell(label: string): string {
  return label.replace(/\p{Cc}/gu, " ").trim().replace(/^(?=[=+@-])/, "'");
}

function geoJsonTemplate(columns: readonly OutputColumn[], decimals?: number): Template {
  const coordinates = POSITION.map((name, axis) => ({
    name,
    decimals: columns.find((column) => column.name === name)?.decimals ?? decimals,
    prefix: axis > 0 ? "," : '{"type":"Feature","geometry":{"type":"Point","coordinates":[',
  }));
  const properties = columns.map((column, index) => ({
    ...column,
    prefix: `${index > 0 ? '",' : ']},"properties":{'}${JSON.stringify(column.name)}:"`,
  }));
  return {
    start: '{"type":"FeatureCollection","features":[',
    columns: [...coordinates, ...properties],
    rowEnd: '"}}',
    betweenRows: ",\n",
    end: "]}\n",
  };
}
