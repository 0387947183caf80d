/** Reads XYZ, CSV and TXT files as people save them. */
import type { PointCloud } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { UsageError } from "../../cloud/errors.ts";
import type { FormatOptions } from "../../cloud/format.ts";
import { warnOfColumns } from "../tabular/column_doubts.ts";
import { fileCloud } from "../tabular/file_cloud.ts";
import { HINT_OPTIONS, parseHints } from "../tabular/hints.ts";
import { excerpt } from "../tabular/line_source.ts";
import { renamingAdvice } from "../tabular/name_columns.ts";
import { listOption } from "../tabular/options.ts";
import { Salvage } from "../tabular/salvage.ts";
import { noRowsError, type SniffedTable, sniffTable } from "../tabular/sniff.ts";
import { surveyTable } from "../tabular/survey.ts";
import { parseColorScale, RECORD_OPTIONS, surveyedRecords } from "../tabular/surveyed_records.ts";
import type { Table } from "../tabular/table.ts";
import { findTextColumns } from "../tabular/text_columns.ts";
import { formOf } from "./form.ts";
import { doubtOfHeights, noDataTest } from "./no_data.ts";
import { type RowRules, textRows } from "./rows.ts";

export const OPTIONS: readonly string[] = [
  ...HINT_OPTIONS,
  ...RECORD_OPTIONS,
  "nodata",
  "text_columns",
];

const MOST_COMMENT_CHARACTERS = 1 << 20;

export async function open(
  path: string,
  options: FormatOptions,
  context: RunContext,
): Promise<PointCloud> {
  const isNoData = noDataTest(options.nodata);
  const { body, ...sniffed } = sniffTable(path, parseHints("text", options), context);
  if (sniffed.names.length === 0) throw noRowsError(sniffed);
  const survey = await surveyTable(sniffed, sniffed.names, context.signal);
  await warnOfColumns(sniffed, survey, options, context);
  const heights = survey.ranges[sniffed.names.indexOf("Z")];
  const doubt = heights && options.nodata === undefined && doubtOfHeights(heights);
  if (doubt) context.warn(`${path}: ${doubt}`);
  const declared = listOption(options, "text_columns").map((entry) => columnOf(entry, sniffed));
  const { names, textBytes } = await findTextColumns(
    { ...sniffed, body },
    survey,
    declared,
    context,
  );

  const lastNumbers = survey.ranges.findLastIndex((range, column) =>
    (!range.isEmpty && !textBytes.has(column)) || /^[XYZ]$/.test(sniffed.names[column])
  );
  let commentCharacters = 0;
  const rules: RowRules = {
    texts: [...textBytes.keys()],
    needed: lastNumbers + 1,
    isNoData,
    onComment(line, text): void {
      if (form.laterComments.has(line)) return;
      commentCharacters += text.length;
      if (commentCharacters <= MOST_COMMENT_CHARACTERS) form.laterComments.set(line, text);
      else context.warn(`${path}: only the first 1 MiB of comments among the rows can be kept`);
    },
  };
  const table: Table = {
    ...sniffed,
    salvage: new Salvage(path, "text", options, context),
    rows: (scanner) => textRows(scanner, sniffed, rules, context),
  };
  const advice = renamingAdvice("text", sniffed.names);
  const plan = {
    names,
    textBytes,
    keepsSources: true,
    colorScale: parseColorScale(options),
    advice,
  };
  const records = surveyedRecords(table, plan, survey, context);
  const form = formOf({ ...sniffed, body }, names, records.colorScales);
  const extras = form.top.some(({ kind }) => kind === "comment") ? ["comments"] : [];
  return fileCloud({ ...records, format: "text", extras, details: form });
}

/** A column given by its label, or by its number from 1. */
function columnOf(entry: string, { labels, names }: SniffedTable): number {
  const wanted = entry.trim();
  const column = names.findIndex((name, column) =>
    [labels[column], name, `${column + 1}`].includes(wanted)
  );
  if (column >= 0) return column;
  throw new UsageError(`text_columns names ${excerpt(wanted)}, which is no column`);
}
