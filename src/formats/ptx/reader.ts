/** Reads Leica's PTX: for each scan a grid size and a pose, then a row for every cell of the grid. */
import type { PointCloud } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { COLOR, NORMAL, POSITION } from "../../cloud/dimensions.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import type { FormatOptions } from "../../cloud/format.ts";
import { RANGE, STATION } from "../stations.ts";
import { detectDialect } from "../tabular/dialect.ts";
import { fileCloud } from "../tabular/file_cloud.ts";
import { planIntensity } from "../tabular/intensity.ts";
import { LineSource } from "../tabular/line_source.ts";
import { switchOption } from "../tabular/options.ts";
import { END_OF_FILE, RowScanner } from "../tabular/row_scanner.ts";
import { Salvage, truncated } from "../tabular/salvage.ts";
import { surveyTable } from "../tabular/survey.ts";
import { parseColorScale, RECORD_OPTIONS, surveyedRecords } from "../tabular/surveyed_records.ts";
import type { NextRow } from "../tabular/table.ts";
import { readScanHeader, type ScanHeader, transform } from "./scan_header.ts";

export const OPTIONS: readonly string[] = ["discard_missing_points", ...RECORD_OPTIONS];

const COLUMNS = [...POSITION, "Intensity", ...COLOR, ...NORMAL];
const WIDTHS = [3, 4, 7, 10];
const FIRST_NORMAL = COLUMNS.indexOf("NormalX");

export async function open(
  path: string,
  options: FormatOptions,
  context: RunContext,
): Promise<PointCloud> {
  const discardsMissing = switchOption(options, "discard_missing_points");
  using sampled = new LineSource(path);
  const dialect = detectDialect(sampled.sampleLines());
  using source = new LineSource(path);
  if (!readScanHeader(new RowScanner(source, dialect))) {
    throw new PoissonDiskError("the file is empty");
  }
  // Scans of one file may differ in their columns, so the widest decides.
  const firstRows = { path, dialect, headerLines: source.line };
  const survey = await surveyTable(firstRows, COLUMNS, context.signal);
  const width = WIDTHS.findLast((width) => !survey.ranges[width - 1].isEmpty) ?? WIDTHS[0];
  const intensity = planIntensity(COLUMNS.slice(0, width), survey.ranges, true);
  const [stationColumn, rangeColumn] = [intensity.names.length, intensity.names.length + 1];
  const onWider = (): void =>
    context.warn(`${path}: a few rows have more than ${width} values; the others are left out`);

  function rows(scanner: RowScanner): NextRow {
    const { cells } = scanner;
    let scan: ScanHeader | undefined;
    let [left, scanWidth, station] = [0, 0, 0];
    return () => {
      for (;;) {
        while (left === 0) {
          scan = readScanHeader(scanner);
          if (!scan) return false;
          [left, scanWidth] = [scan.count, 0];
          station++;
        }
        const count = scanner.next();
        if (count === END_OF_FILE) throw truncated(scan!.count - left, scan!.count);
        left--;
        // A missing return may lack the colour that the other rows have.
        const isMissing = count >= 3 && cells[0] === 0 && cells[1] === 0 && cells[2] === 0;
        if (scanWidth === 0 && !isMissing) {
          scanWidth = WIDTHS.find((width) => width >= count) ?? COLUMNS.length;
          if (scanner.source.endedMidLine) scanWidth = Math.max(scanWidth, width);
          if (scanWidth > width) onWider();
        }
        scanner.requireNumbers(count, isMissing ? count : scanWidth);
        if (isMissing && discardsMissing) continue;
        for (let column = count; column < width; column++) cells[column] = 0;
        transform(cells, 0, scan!.matrix, 1);
        if (width > FIRST_NORMAL) transform(cells, FIRST_NORMAL, scan!.matrix, 0);
        intensity.convert(cells);
        cells[stationColumn] = station;
        cells[rangeColumn] = distanceFrom(scan!.station, cells);
        return true;
      }
    };
  }

  const salvage = new Salvage(path, "ptx", options, context);
  const table = { path, dialect, headerLines: 0, rows, salvage };
  const plan = {
    ...intensity,
    names: [...intensity.names, STATION.name, RANGE.name],
    computed: [STATION, RANGE],
    colorScale: parseColorScale(options),
  };
  const records = surveyedRecords(table, plan, survey, context);
  return fileCloud({ ...records, format: "ptx" });
}

function distanceFrom(station: readonly number[], position: Float64Array): number {
  const x = position[0] - station[0], y = position[1] - station[1], z = position[2] - station[2];
  return Math.sqrt(x * x + y * y + z * z);
}
