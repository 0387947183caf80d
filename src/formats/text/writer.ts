/** Writes points as delimited text or, as PDAL's text writer also can, as GeoJSON. */
import { type PointBatch, repack } from "../../cloud/batch.ts";
import type { CloudHeader } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { writeFully } from "../../cloud/file_io.ts";
import type { FormatOptions, PointSink, WriteTarget } from "../../cloud/format.ts";
import { findField, packedLayout } from "../../cloud/layout.ts";
import { gatheringSink } from "../tabular/gathered.ts";
import { NORTHING_FIRST } from "../tabular/name_columns.ts";
import { choiceOption, listOption, parsePrecision, switchOption } from "../tabular/options.ts";
import { chooseColumns, type OutputColumn, warnOfLostCrs } from "../tabular/output_columns.ts";
import { heldForRun, openOutput } from "../tabular/output_file.ts";
import { isColor } from "../tabular/ranges.ts";
import { RowPrinter } from "../tabular/row_printer.ts";
import { encoderTo } from "./encode.ts";
import { CellEscaper } from "./escape.ts";
import { newTable } from "./new_table.ts";
import { type Census, formsToFollow, needsCensus, rewrittenTable } from "./rewritten_table.ts";
import { geoJsonTemplate, type Template } from "./template.ts";

export const OPTIONS: readonly string[] = [
  "format",
  "order",
  "keep_unspecified",
  "precision",
  "delimiter",
  "newline",
  "write_header",
  "quote_header",
  "escape_formulas",
];

export const HOLDS_TEXT = true;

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
  const leadsWithNorthing = requests.length === 0 && NORTHING_FIRST.test(target.name);
  const columns = chooseColumns(
    header,
    leadsWithNorthing ? [{ name: "Y" }] : requests,
    switchOption(options, "keep_unspecified") || leadsWithNorthing,
    decimals,
  );
  const isGeoJson = choiceOption(options, "format", { csv: false, geojson: true });
  const writesHeader = switchOption(options, "write_header");
  const escaper = new CellEscaper(options, target, context);
  const forms = isGeoJson ? [] : formsToFollow(header, target.name, options);
  warnOfLostCrs(header, target, context);
  if (forms.length === 0 || !writesHeader) warnOfLostComments(header, target, context);

  const start = (census?: Census): PointSink => {
    const template = isGeoJson
      ? geoJsonTemplate(columns, decimals)
      : forms.length > 0
      ? rewrittenTable(forms, columns, options, escaper, census)
      : newTable(columns, options, escaper);
    return printingSink(
      target,
      writesHeader ? template : { ...template, start: "" },
      columns,
      context,
    );
  };
  if (forms.length === 0 || !needsCensus(forms)) return Promise.resolve(start());
  return Promise.resolve(gatheringSink(header, context, async (points) => {
    const sink = start(points);
    for await (const batch of points.batches()) sink.write(batch);
    sink.finish();
  }));
}

function printingSink(
  target: WriteTarget,
  template: Template,
  columns: readonly OutputColumn[],
  context: RunContext,
): PointSink {
  const file = openOutput(target.path);
  const held = heldForRun(file, context);
  const { encoding = "utf-8", hasByteOrderMark } = template.storage ?? {};
  const encode = encoderTo(encoding);
  const write = (utf8: Uint8Array): void => writeFully(file, encode(utf8));
  const printer = new RowPrinter(write, template.columns, template.rowEnd, template.betweenRows);
  const deepColors = columns.filter(({ name, type }) => isColor(name) && type === "uint16");
  write(new TextEncoder().encode((hasByteOrderMark ? "\ufeff" : "") + template.start));
  return {
    write: (batch) => printer.print(withColorDepth(batch, deepColors)),
    finish(): void {
      write(new TextEncoder().encode(template.end()));
      held.dispose();
    },
  };
}

function warnOfLostComments(
  { origins }: CloudHeader,
  target: WriteTarget,
  context: RunContext,
): void {
  const commented = origins.find(({ format, extras }) => format === "text" && extras?.length);
  if (commented) context.warn(`${target.name} lacks the comments of ${commented.path}`);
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
