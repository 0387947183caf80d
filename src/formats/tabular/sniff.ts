/** Finds the table in a text file: its dialect, its header, its first row and its columns. */
import type { RunContext } from "../../cloud/context.ts";
import { POSITION } from "../../cloud/dimensions.ts";
import { PoissonDiskError, UsageError } from "../../cloud/errors.ts";
import { isComment } from "./cells.ts";
import { commonest, detectDialect, joinQuotedLines } from "./dialect.ts";
import { type HeaderReading, readingsOfHeader, statesDirections } from "./header_line.ts";
import type { Hints } from "./hints.ts";
import { excerpt, lineError, LineSource, SAMPLE_LINES, type Storage } from "./line_source.ts";
import {
  type Columns,
  guessedColumns,
  headerFlag,
  namedColumns,
  NORTHING_FIRST,
  unnamed,
} from "./name_columns.ts";
import { holdsPoint, type Row, rowOf } from "./sample_rows.ts";
import type { RowPlace } from "./table.ts";

export interface SniffedTable extends RowPlace, Columns {
  readonly stage: Hints["stage"];
  readonly storage: Storage;
  /** What the header calls the columns, if there is one. */
  readonly labels: readonly string[];
  /** Whether the user, the header's words or the extension say which coordinate points east. */
  readonly statesDirections: boolean;
  /** The lines above the first row. */
  readonly preamble: readonly Row[];
  /** The line among them that names the columns. */
  readonly headerRow?: Row;
}

export interface SampledTable extends SniffedTable {
  /** The sampled rows of points. No open cloud keeps them, since a run may have thousands. */
  readonly body: readonly Row[];
}

export function sniffTable(path: string, hints: Hints, context: RunContext): SampledTable {
  using source = new LineSource(path, hints.codePage);
  source.skipLines(hints.skip);
  const lines = source.sampleLines();
  const separator = hints.separator ?? /^"?sep=([ -~\t])"?\s*$/i.exec(lines[0]?.text ?? "")?.[1];
  const separators = separator === undefined ? undefined : [separator];
  const dialect = detectDialect(lines, separators, hints);
  const warn = (message: string): void => context.warn(`${path}: ${message}`);
  if (dialect.doubt) {
    const { number, text } = dialect.doubt;
    warn(
      `line ${number}: the comma in ${excerpt(text)} is taken as a decimal mark; ` +
        `if it groups thousands, use --readers.${hints.stage}.decimal_mark=.`,
    );
  }
  if (lines.some(({ text }) => /^\s*ncols\s+\d+\s*$/i.test(text))) {
    throw new PoissonDiskError(
      "it is an ESRI grid of heights, not a list of points; gdal_translate -of XYZ makes it one",
    );
  }
  const rows = joinQuotedLines(lines, dialect.separator).map((line) =>
    rowOf(line, dialect.separator)
  )
    .filter(({ shape }) => shape !== "");
  const typical = typicalRow(rows);
  if (!typical && source.nextLine()) {
    throw new PoissonDiskError(
      `found no row of coordinates in its first ${SAMPLE_LINES} lines or 1 MiB; ` +
        `if they start later, pass over the lines above them with --readers.${hints.stage}.skip=N`,
    );
  }

  const above = typical ? rows.slice(0, rows.indexOf(typical)) : rows;
  const header = findHeader(rows, above, typical, hints, dialect.separator);
  const start = header?.row ? firstRowBelow(rows, header.row) : firstRowOf(above, typical);
  const preamble = rows.slice(0, start);
  const body = rows.slice(start).filter(holdsPoint);
  for (const { number, text } of header?.row ? [] : preamble.filter(holdsPoint)) {
    if (!isComment(text)) warn(`line ${number}, ${excerpt(text)}, is taken for a title`);
  }
  const [isGiven, isNorthingFirst] = [hints.header !== undefined, NORTHING_FIRST.test(path)];
  const naming = { stage: hints.stage, dialect, body, isNorthingFirst, warn };
  const guess = (): Columns =>
    typical ? guessedColumns(typical, preamble.at(-1), naming) : { names: [] };
  return {
    path,
    dialect,
    stage: hints.stage,
    codePage: hints.codePage,
    storage: source.storage,
    headerLines: rows[start] ? rows[start].number - 1 : source.line,
    ...header ? { names: namedColumns(header, isGiven, naming) } : guess(),
    labels: header?.labels ?? [],
    statesDirections: header ? isGiven || statesDirections(header) : isNorthingFirst,
    preamble,
    headerRow: header?.row,
    body,
  };
}

/** Rows that start with `#` may be commented out, so they count only if there are no others. */
function typicalRow(rows: readonly Row[]): Row | undefined {
  const all = rows.filter(holdsPoint);
  const plain = all.filter(({ text }) => !isComment(text));
  const points = plain.length > 0 ? plain : all;
  const usualShape = commonest(points.map(({ shape }) => shape));
  return points.find(({ shape }) => shape === usualShape);
}

/** The names that the user gave, or else the last line above the rows that names X and Y. */
function findHeader(
  rows: readonly Row[],
  above: readonly Row[],
  typical: Row | undefined,
  { header: given, stage }: Hints,
  separator: string,
): HeaderReading & { row?: Row } | undefined {
  // A description between blanks may have numbers among its words.
  const shape = typical?.shape.replace(separator === " " ? /(?<=nnn)t.*/ : /$/, "") ?? "";
  const fewest = shape.lastIndexOf("n") + 1;
  const most = Math.max(...rows.filter(holdsPoint).map(({ cells }) => cells.length));
  const fits = ({ length }: readonly string[]): boolean =>
    !typical || (length >= fewest && length <= most);
  const candidates = given !== undefined
    ? readingsOfHeader(given, separator).map((reading) => ({ ...reading, row: undefined }))
    : above.toReversed().flatMap((row) =>
      readingsOfHeader(row.text, separator).map((reading) => ({ ...reading, row }))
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
  const columns = [...typical!.shape].map((_, column) => POSITION[column] ?? unnamed(column));
  throw lineError(
    typical!.number,
    `it has ${typical!.shape.length} values, but the header names ${misfit.names.length} ` +
      `columns; name them all, as in ${headerFlag(stage, columns)}${commaAdvice}`,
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
  const startsAlike = ({ shape }: Row): boolean =>
    shape[0] === typical?.shape[0] ||
    (shape.length > POSITION.length && shape.slice(1) === typical?.shape.slice(1));
  return above.findLastIndex((row) => !holdsPoint(row) || !startsAlike(row)) + 1;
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
