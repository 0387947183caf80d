/** Chooses types for the columns of a table that declares none, from the values in them. */
import type { RunContext } from "../../cloud/context.ts";
import { type Dimension, POSITION, type ScalarType } from "../../cloud/dimensions.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import { stayResponsive } from "../../cloud/file_io.ts";
import { findField, packedLayout } from "../../cloud/layout.ts";
import { type FileRecords, withPosition } from "./file_cloud.ts";
import { LineSource } from "./line_source.ts";
import { colorScales, isColor, ValueRange } from "./ranges.ts";
import { END_OF_FILE, RowScanner } from "./row_scanner.ts";
import { type Table, tableBatches } from "./table.ts";

const PROBES = 32;
const PROBE_BYTES = 1 << 16;

export interface Survey {
  /** By column. */
  readonly ranges: readonly ValueRange[];
  /** About how many rows the file has. */
  readonly rows: number;
}

/** Each column's dimension name, or undefined for one that is not read. */
export type ColumnNames = readonly (string | undefined)[];

/**
 * Reads a small file whole, and of a large one evenly spread parts with its start and end. If
 * those hold only black, it reads on until it meets a colour.
 */
export async function surveyTable(
  table: Omit<Table, "rows">,
  names: ColumnNames,
  signal: AbortSignal,
): Promise<Survey> {
  const ranges = names.map(() => new ValueRange());
  using source = new LineSource(table.path);
  source.skipLines(table.headerLines);
  const scanner = new RowScanner(source, table.dialect);
  scanner.ignoreUnnamed(names);
  const start = source.offset;
  const size = source.fileSize - start;
  const probe = (offset: number, length: number): number => {
    if (offset > start) source.jumpTo(offset);
    return probeRows(scanner, ranges, offset + length);
  };
  if (size <= PROBES * PROBE_BYTES) return { ranges, rows: probe(start, Infinity) };

  let rows = 0;
  for (let index = 0; index < PROBES; index++) {
    rows += probe(start + Math.floor(index * (size - PROBE_BYTES) / (PROBES - 1)), PROBE_BYTES);
  }
  const colors = ranges.filter((range, column) => isColor(names[column] ?? "") && !range.isEmpty);
  const isBlack = (): boolean => colors.length > 0 && colors.every(({ high }) => high <= 0);
  const step = PROBES * PROBE_BYTES;
  for (let offset = start + 1; offset < source.fileSize && isBlack(); offset += step) {
    probe(offset, step + PROBE_BYTES);
    await stayResponsive(signal);
  }
  return { ranges, rows: Math.round(rows * size / (PROBES * PROBE_BYTES)) };
}

function probeRows(scanner: RowScanner, ranges: readonly ValueRange[], stop: number): number {
  let rows = 0;
  try {
    for (let count; scanner.source.offset < stop && (count = scanner.next()) !== END_OF_FILE;) {
      if (count < 2 || scanner.firstText === 0) continue;
      rows++;
      const columns = Math.min(count, ranges.length);
      for (let column = 0; column < columns; column++) ranges[column].add(scanner.cells[column]);
    }
  } catch (error) {
    // A probe may start inside a quoted cell. Real faults are met again, with their line number.
    if (!(error instanceof PoissonDiskError)) throw error;
  }
  return rows;
}

/** Values are doubles, but for colour, integers too long for a double, and those in `types`. */
export function surveyedRecords(
  table: Table,
  names: ColumnNames,
  { ranges, rows }: Survey,
  context: RunContext,
  types: Readonly<Record<string, ScalarType>> = {},
): Omit<FileRecords, "format"> {
  const columns = names.flatMap((name, column) =>
    name === undefined ? [] : { name, column, range: ranges[column] ?? new ValueRange() }
  );
  const colors = columns.filter(({ name }) => isColor(name));
  const scales = colorScales(new Map(colors.map(({ name, range }) => [name, range])), false);
  const dimensions = columns.map(({ name, range }): Dimension => ({
    name,
    type: Object.hasOwn(types, name) ? types[name] : scales.get(name)?.type ?? typeOf(name, range),
  }));
  const layout = packedLayout(withPosition(dimensions, table.path, context));
  const slots = columns.map(({ name, column }) => ({
    ...findField(layout, name)!,
    column,
    colorFactor: scales.get(name)?.factor,
  }));
  const batches = (): ReturnType<typeof tableBatches> => tableBatches(table, slots, layout);
  return { path: table.path, layout, expectedCount: rows, batches };
}

function typeOf(name: string, range: ValueRange): ScalarType {
  const isSafe = range.within(Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
  if (isSafe || !range.whole || range.hasGaps || POSITION.some((axis) => axis === name)) {
    return "double";
  }
  if (range.within(0, 2 ** 64)) return "uint64";
  return range.within(-(2 ** 63), 2 ** 63) ? "int64" : "double";
}
