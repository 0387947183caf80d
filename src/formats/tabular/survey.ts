/** Finds out what the columns of a table hold, without reading all of a large one. */
import { PoissonDiskError } from "../../cloud/errors.ts";
import { stayResponsive } from "../../cloud/file_io.ts";
import { isWord } from "./cells.ts";
import { isColor, ValueRange } from "./ranges.ts";
import { END_OF_FILE, type RowScanner } from "./row_scanner.ts";
import { type RowPlace, scannerAt } from "./table.ts";

const PROBES = 32;
const PROBE_BYTES = 1 << 16;

export interface Survey {
  /** By column. */
  readonly ranges: readonly ValueRange[];
  /** By column, the cells that hold text. */
  readonly words: readonly number[];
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
  table: RowPlace,
  names: ColumnNames,
  signal: AbortSignal,
): Promise<Survey> {
  const ranges = names.map(() => new ValueRange());
  const words = names.map(() => 0);
  const scanner = scannerAt(table);
  using source = scanner.source;
  scanner.expectColumns(names);
  const start = source.offset;
  const size = source.fileSize - start;
  const probe = (offset: number, length: number): number => {
    if (offset > start) source.jumpTo(offset);
    return probeRows(scanner, names, ranges, words, offset + length);
  };
  if (size <= PROBES * PROBE_BYTES) return { ranges, words, rows: probe(start, Infinity) };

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
  return { ranges, words, rows: Math.round(rows * size / (PROBES * PROBE_BYTES)) };
}

/** Tells points from repeated headers and rows of totals. */
export function isPointRow(scanner: RowScanner, names: ColumnNames): boolean {
  const { firstText } = scanner;
  if (firstText < 0) return true;
  return !Number.isNaN(scanner.cells[names.indexOf("X")]) &&
    !(firstText === 0 && scanner.hasSummaryLabel());
}

function probeRows(
  scanner: RowScanner,
  names: ColumnNames,
  ranges: readonly ValueRange[],
  words: number[],
  stop: number,
): number {
  let rows = 0;
  try {
    for (let count; scanner.source.offset < stop && (count = scanner.next()) !== END_OF_FILE;) {
      if (count < 2 || !isPointRow(scanner, names)) continue;
      rows++;
      for (let column = 0; column < ranges.length; column++) {
        const value = column < count ? scanner.cells[column] : NaN;
        ranges[column].add(value);
        const mayBeWord = Number.isNaN(value) && column < count && scanner.firstText >= 0;
        if (mayBeWord && isWord(scanner.cellText(column))) words[column]++;
      }
    }
  } catch (error) {
    // A probe may start inside a quoted cell. Real faults are met again, with their line number.
    if (!(error instanceof PoissonDiskError)) throw error;
  }
  return rows;
}
