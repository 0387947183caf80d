/** How a text file is set out, so that its rewrite looks like it. */
import { type Dialect, isComment } from "../tabular/cells.ts";
import type { Storage } from "../tabular/line_source.ts";
import type { ColorScale } from "../tabular/ranges.ts";
import { filledCells, type Row } from "../tabular/sample_rows.ts";
import type { SampledTable } from "../tabular/sniff.ts";
import type { ColumnNames } from "../tabular/survey.ts";

export interface ColumnForm {
  /** Undefined for a column that is always empty. */
  readonly name?: string;
  readonly label: string;
  /** Zeros fill a number up to this many decimals. */
  readonly fewestDecimals: number;
  /** Whether its cells have quotes even where they need none. */
  readonly isQuoted: boolean;
  /** How a missing number is written. */
  readonly gap: string;
  /** What a colour was multiplied by. */
  readonly colorFactor?: number;
}

/** A line above the rows. */
export interface TopLine {
  readonly text: string;
  /** A count is the number of points, as CloudCompare writes it. */
  readonly kind: "header" | "count" | "comment" | "other";
}

/** The `details` of a text file's origin. */
export interface TextForm {
  readonly dialect: Dialect;
  /** The separator, with the blank that may follow it. */
  readonly delimiter: string;
  readonly storage: Storage;
  readonly top: readonly TopLine[];
  readonly columns: readonly ColumnForm[];
  /** The comments among and below the rows, by line. Reading the points fills it. */
  readonly laterComments: Map<number, string>;
}

export function formOf(
  table: SampledTable,
  names: ColumnNames,
  colorScales: ReadonlyMap<string, ColorScale>,
): TextForm {
  const { dialect, storage, body, labels } = table;
  const { separator } = dialect;
  const isPadded = separator !== " " && body.length > 0 &&
    body.every(({ text, cells }) => text.split(`${separator} `).length === cells.length);
  const rawRows = body.slice(0, ROWS_THAT_SHOW_QUOTES).map(({ text }) => rawCells(text, separator));
  const columns = names.map((name, column): ColumnForm => {
    const quotes = rawRows.flatMap((cells) => cells[column] ? cells[column].startsWith('"') : []);
    const cells = filledCells(body, column);
    return {
      name,
      label: labels[column] ?? table.names[column],
      fewestDecimals: fewestDecimals(cells, dialect),
      isQuoted: quotes.length > 0 && quotes.every((isQuoted) => isQuoted) &&
        cells.some((cell) => !cell.includes(separator) && !cell.includes('"')),
      gap: cells.find((cell) => /^nan$/i.test(cell)) ?? (separator === " " ? "nan" : ""),
      colorFactor: colorScales.get(name ?? "")?.factor,
    };
  });
  return {
    dialect,
    delimiter: isPadded ? `${separator} ` : separator,
    storage,
    top: table.preamble.map((row) => ({ text: row.text, kind: kindOf(row, table) })),
    columns,
    laterComments: new Map(),
  };
}

const ROWS_THAT_SHOW_QUOTES = 50;

/** Cells in which anything quoted has become a lone quote. */
function rawCells(text: string, separator: string): string[] {
  const masked = text.replace(/"(?:[^"]|"")*"/g, '"');
  if (separator === " ") return masked.trim().split(/[ \t]+/);
  return masked.split(separator).map((cell) => cell.trim());
}

function fewestDecimals(cells: readonly string[], { decimalMark }: Dialect): number {
  const counts = cells.filter((cell) => /^[+-]?[\d.,]+$/.test(cell))
    .map((cell) => cell.split(decimalMark)[1]?.length ?? 0);
  return counts.length > 0 ? Math.min(MOST_FILLED_DECIMALS, ...counts) : 0;
}

const MOST_FILLED_DECIMALS = 20;

function kindOf(row: Row, { headerRow, preamble }: SampledTable): TopLine["kind"] {
  if (row === headerRow) return "header";
  if (isComment(row.text)) return "comment";
  return row === preamble.at(-1) && /^\s*\d+\s*$/.test(row.text) ? "count" : "other";
}
