/** Reads Leica's PTS: for each scan a count, then rows of position, intensity and colour. */
import type { PointCloud } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { POSITION } from "../../cloud/dimensions.ts";
import type { FormatOptions } from "../../cloud/format.ts";
import { splitCells, withoutEmptyEnd } from "../tabular/cells.ts";
import { warnOfColumns } from "../tabular/column_doubts.ts";
import { surplusWarning } from "../tabular/declared.ts";
import { fileCloud } from "../tabular/file_cloud.ts";
import { HINT_OPTIONS, parseHints } from "../tabular/hints.ts";
import { type IntensityPlan, planIntensity } from "../tabular/intensity.ts";
import { END_OF_FILE, type RowScanner } from "../tabular/row_scanner.ts";
import { Salvage, truncated } from "../tabular/salvage.ts";
import { noRowsError, type SniffedTable, sniffTable } from "../tabular/sniff.ts";
import { surveyTable } from "../tabular/survey.ts";
import { parseColorScale, RECORD_OPTIONS, surveyedRecords } from "../tabular/surveyed_records.ts";
import type { NextRow } from "../tabular/table.ts";
import { findTextColumns } from "../tabular/text_columns.ts";

export const OPTIONS: readonly string[] = [...HINT_OPTIONS, ...RECORD_OPTIONS];

export async function open(
  path: string,
  options: FormatOptions,
  context: RunContext,
): Promise<PointCloud> {
  const { body, ...sniffed } = sniffTable(path, parseHints("pts", options), context);
  const firstCount = sniffed.preamble
    .map(({ text }) => withoutEmptyEnd(splitCells(text, sniffed.dialect.separator)).join(" "))
    .filter((text) => /^\d+$/.test(text)).map(Number).at(-1);
  if (sniffed.names.length === 0 && firstCount === undefined) throw noRowsError(sniffed);
  const named = sniffed.names.length > 0 ? sniffed : { ...sniffed, names: POSITION };
  const survey = await surveyTable(named, named.names, context.signal);
  await warnOfColumns(named, survey, options, context);
  const { names, textBytes } = await findTextColumns({ ...named, body }, survey, [], context);
  const intensity = planIntensity(names, survey.ranges, false);
  const rows = (scanner: RowScanner): NextRow => {
    scanner.expectColumns(names, textBytes.keys());
    return ptsRows(scanner, named, firstCount, intensity, context);
  };
  const table = { ...sniffed, rows, salvage: new Salvage(path, "pts", options, context) };
  const plan = { ...intensity, textBytes, colorScale: parseColorScale(options) };
  const records = surveyedRecords(table, plan, survey, context);
  return fileCloud({ ...records, format: "pts" });
}

function ptsRows(
  scanner: RowScanner,
  { path, names }: SniffedTable,
  firstCount: number | undefined,
  intensity: IntensityPlan,
  context: RunContext,
): NextRow {
  let announced = firstCount;
  let found = 0;
  return () => {
    for (;;) {
      const count = scanner.next();
      const startsScan = count === 1 && Number.isInteger(scanner.cells[0]) &&
        scanner.cells[0] >= 0 && !scanner.source.endedMidLine;
      if (count !== END_OF_FILE && !startsScan) {
        // A count of 0 before rows was never filled in.
        if (found === announced && found > 0) {
          context.warn(surplusWarning(path, found));
          continue;
        }
        scanner.requireNumbers(count, names.length);
        intensity.convert(scanner.cells);
        found++;
        return true;
      }
      if (announced !== undefined && found < announced) {
        if (!startsScan) throw truncated(found, announced);
        throw scanner.error(
          `a new scan starts after ${found} of the last one's ${announced} points`,
        );
      }
      if (!startsScan) return false;
      [announced, found] = [scanner.cells[0], 0];
    }
  };
}
