/** Reads XYZ, CSV and TXT files as people save them. */
import type { PointCloud } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { UsageError } from "../../cloud/errors.ts";
import type { FormatOptions } from "../../cloud/format.ts";
import { fileCloud } from "../tabular/file_cloud.ts";
import { HEADER_ADVICE } from "../tabular/guess_columns.ts";
import { excerpt } from "../tabular/line_source.ts";
import { parseWhole } from "../tabular/options.ts";
import { noRowsError, sniffTable } from "../tabular/sniff.ts";
import { surveyedRecords, surveyTable } from "../tabular/survey.ts";
import type { Table } from "../tabular/table.ts";
import { textRows } from "./rows.ts";

export const OPTIONS: readonly string[] = ["header", "separator", "skip"];

export async function open(
  path: string,
  options: FormatOptions,
  context: RunContext,
): Promise<PointCloud> {
  const { header, separator, skip = "0" } = options;
  if (separator !== undefined && (!/^[\t -~]$/.test(separator) || /[\d"+.-]/.test(separator))) {
    throw new UsageError(
      `separator must be one ASCII character that no number holds, not ${excerpt(separator)}`,
    );
  }
  const hints = { header: header || undefined, separator, skip: parseWhole(skip, "skip") };
  const sniffed = sniffTable(path, hints, context);
  const { names } = sniffed;
  if (names.length === 0) throw noRowsError(sniffed);
  if (sniffed.isDoubtful) {
    const guess = names.map((name) => name ?? "-").join(" ");
    context.warn(`${path}: the columns are taken as ${guess}; if they are not, ${HEADER_ADVICE}`);
  }
  const survey = await surveyTable(sniffed, names, context.signal);
  const table: Table = { ...sniffed, rows: (scanner) => textRows(scanner, sniffed, context) };
  return fileCloud({ ...surveyedRecords(table, names, survey, context), format: "text" });
}
