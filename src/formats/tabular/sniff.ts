/** Finds the table in a text file: its dialect, its header, its first row and its columns. */
import type { RunContext } from "../../cloud/context.ts";
import { POSITION } from "../../cloud/dimensions.ts";
import { PoissonDiskError, UsageError } from "../../cloud/errors.ts";
import {
  type Dialect,
  isComment,
  looksNumeric,
  parseCell,
  splitCells,
  withoutEmptyEnd,
} from "./cells.ts";
import { commonest, detectDialect, joinQuotedLines } from "./dialect.ts";
import { guessColumns, HEADER_ADVICE } from "./guess_columns.ts";
import { readingsOfHeader } from "./header_line.ts";
import { excerpt, type Line, lineError, LineSource, SAMPLE_LINES } from "./line_source.ts";
import { MOST_COLUMNS } from "./row_scanner.ts";
import type { ColumnNames } from "./survey.ts";

/** What the user said of the file. */
export interface Hints {
  readonly skip?: number;
  readonly separator?: string;
  readonly header?: string;
}

export interface SniffedTable {
  readonly path: string;
  readonly dialect: Dialect;
  readonly headerLines: number;
  readonly names: ColumnNames;
  /** The lines above the first row. */
  readonly preamble: readonly Line[];
  /** Whether other names would have fitted the columns of a table without a header. */
  readonly isDoubtful: boolean;
}

interface Row extends Line {
  /** With empty ones at the end. */
  readonly cells: readonly string[];
  /** A letter for each cell up to the last that is not empty: `t` for text, else `n`. */
  readonly shape: string;
  readonly numbers: number;
}

const holdsPoint = ({ numbers }: Row): boolean => numbers >= 2;

export function sniffTable(path: string, hints: Hints, context: RunContext): SniffedTable {
  using source = new LineSource(path);
  source.skipLines(hints.skip ?? 0);
  const lines = source.sampleLines();
  const separator = hints.separator ?? /^"?sep=([ -~\t])"?\s*$/i.exec(lines[0]?.text ?? "")?.[1];
  const dialect = detectDialect(lines, separator === undefined ? undefined : [separator]);
  if (dialect.doubt) {
    const { number, text } = dialect.doubt;
    context.warn(
      `${path}: line ${number}: the comma in ${excerpt(text)} is taken as a decimal mark`,
    );
  }
  const rows = joinQuotedLines(lines, dialect.separator).map((line) =>
    rowOf(line, dialect.separator)
  )
    .filter(({ shape }) => shape !== "");
  const usualShape = commonest(rows.filter(holdsPoint).map(({ shape }) => shape));
  const typical = rows.find((row) => holdsPoint(row) && row.shape === usualShape);
  if (!typical && source.nextLine()) {
    throw new PoissonDiskError(
      `found no row of coordinates in its first ${SAMPLE_LINES} lines or 1 MiB`,
    );
  }

  const above = typical ? rows.slice(0, rows.indexOf(typical)) : rows;
  const header = findHeader(rows, above, typical, hints.header, dialect.separator);
  const start = header?.row ? firstRowBelow(rows, header.row) : firstRowOf(above, typical);
  const preamble = rows.slice(0, start);
  const body = rows.slice(start).filter(holdsPoint);
  for (const { number, text } of header?.row ? [] : preamble.filter(holdsPoint)) {
    context.warn(`${path}: line ${number}, ${excerpt(text)}, is taken for a title`);
  }
  const headerLines = rows[start] ? rows[start].number - 1 : source.line;
  const table = { path, dialect, headerLines, preamble, isDoubtful: false };
  if (header) return { ...table, names: namedColumns(header.names, body, path, context) };
  if (!typical) return { ...table, names: [] };
  const guess = unnamedColumns(typical, body, dialect, path, context);
  refuseUnknownHeader(preamble.at(-1), body[0], typical, guess.names, path, context);
  return { ...table, ...guess };
}

function rowOf(line: Line, separator: string): Row {
  const cells = splitCells(line.text, separator);
  if (cells.length > MOST_COLUMNS && !isComment(line.text)) {
    throw lineError(line.number, `it has more values than the limit of ${MOST_COLUMNS}`);
  }
  if (isComment(line.text)) return { ...line, cells: [], shape: "t", numbers: 0 };
  const letters = withoutEmptyEnd(cells).map((cell) => !cell || looksNumeric(cell) ? "n" : "t");
  const numbers = letters.filter((letter, column) => letter === "n" && cells[column]).length;
  return { ...line, cells, shape: letters.join(""), numbers };
}

/** The names that the user gave, or else the last line above the rows that names X and Y. */
function findHeader(
  rows: readonly Row[],
  above: readonly Row[],
  typical: Row | undefined,
  given: string | undefined,
  separator: string,
): { names: string[]; row?: Row } | undefined {
  const fewest = (typical?.shape.lastIndexOf("n") ?? -1) + 1;
  const most = Math.max(...rows.filter(holdsPoint).map(({ cells }) => cells.length));
  const fits = ({ length }: string[]): boolean => !typical || (length >= fewest && length <= most);
  const candidates = given !== undefined
    ? readingsOfHeader(given, separator).map((names) => ({ names, row: undefined }))
    : above.toReversed().flatMap((row) =>
      readingsOfHeader(row.text, separator).map((names) => ({ names, row }))
    );
  if (given !== undefined && candidates.length === 0) {
    throw new UsageError(`the header ${excerpt(given)} does not name the columns X and Y`);
  }
  const header = candidates.find(({ names }) => fits(names));
  const misfit = candidates.find(({ row }) => !isComment(row?.text ?? ""));
  if (header || !misfit) return header;
  const commaAdvice = separator === "," && fewest > misfit.names.length
    ? "; if the commas in it are also decimal commas, save the file with semicolons"
    : "";
  throw lineError(
    typical!.number,
    `it has ${typical!.shape.length} values, but the header names ${misfit.names.length} ` +
      `columns${commaAdvice}`,
  );
}

/** Units, a rule or the number of points may lie between the header and the rows. */
function firstRowBelow(rows: readonly Row[], header: Row): number {
  const start = rows.findIndex(({ number, numbers, shape }) =>
    number > header.number && numbers > 0 && shape.length > 1
  );
  return start < 0 ? rows.length : start;
}

/** Rows just above the first typical one are faulty rows, not titles, if they start as it does. */
function firstRowOf(above: readonly Row[], typical: Row | undefined): number {
  return above.findLastIndex((row) => !holdsPoint(row) || row.shape[0] !== typical?.shape[0]) + 1;
}

/** What most of a column's cells hold. */
function contentOf(body: readonly Row[], column: number): "numbers" | "text" | "nothing" {
  const filled = body.filter(({ cells }) => cells[column]);
  if (filled.length === 0) return "nothing";
  const texts = filled.filter(({ shape }) => shape[column] === "t").length;
  return texts > filled.length / 2 ? "text" : "numbers";
}

function namedColumns(
  labels: readonly string[],
  body: readonly Row[],
  path: string,
  context: RunContext,
): ColumnNames {
  return labels.map((label, column) => {
    const content = contentOf(body, column);
    const name = label || `Column${column + 1}`;
    if (content === "numbers" || POSITION.some((axis) => axis === name)) return name;
    if (content === "text") {
      context.warn(`${path}: the column ${excerpt(name)} holds text and is left out`);
      return undefined;
    }
    const isInEveryRow = body.every(({ cells }) => column < cells.length);
    return label && isInEveryRow ? name : undefined;
  });
}

function unnamedColumns(
  typical: Row,
  body: readonly Row[],
  dialect: Dialect,
  path: string,
  context: RunContext,
): Pick<SniffedTable, "names" | "isDoubtful"> {
  const alike = body.filter(({ shape }) => shape === typical.shape);
  const columns = [...typical.shape].map((_, column) => column);
  const numeric = columns.filter((column) => contentOf(alike, column) === "numbers");
  for (const column of columns.filter((column) => typical.shape[column] === "t")) {
    context.warn(`${path}: column ${column + 1} holds text and is left out`);
  }
  const values = numeric.map((column) =>
    alike.map(({ cells }) => parseCell(cells[column], dialect) ?? NaN)
  );
  const { names, isDoubtful } = guessColumns(values, typical.number);
  return { names: columns.map((column) => names[numeric.indexOf(column)]), isDoubtful };
}

/** A header in unknown words may put the coordinates anywhere, unless they are all there is. */
function refuseUnknownHeader(
  line: Row | undefined,
  first: Row,
  typical: Row,
  names: ColumnNames,
  path: string,
  context: RunContext,
): void {
  if (line?.number !== first.number - 1 || line.shape !== "t".repeat(typical.shape.length)) return;
  if (names.filter((name) => name).length > POSITION.length) {
    throw lineError(
      line.number,
      `${excerpt(line.text)} does not name X and Y (or Easting and Northing); ` +
        `rename the columns or, if it is a title, ${HEADER_ADVICE}`,
    );
  }
  context.warn(
    `${path}: line ${line.number} does not name X and Y; the columns are taken in order`,
  );
}

/** For a table that has no `names`. */
export function noRowsError({ preamble }: SniffedTable): PoissonDiskError {
  const last = preamble.findLast(({ text }) => /\d/.test(text)) ?? preamble[0];
  if (!last) return new PoissonDiskError("the file is empty");
  if (preamble.some(({ text }) => text.includes("\0"))) {
    return new PoissonDiskError("it is not a text file");
  }
  return lineError(
    last.number,
    `${excerpt(last.text)} is not a row of coordinates, nor is any other`,
  );
}
