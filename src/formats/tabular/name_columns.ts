/** Gives a table's columns their names. A guess that is not sure is stated, or refused. */
import { isStandardName, POSITION } from "../../cloud/dimensions.ts";
import { type Dialect, isWord, parseCell } from "./cells.ts";
import { guessColumns } from "./guess_columns.ts";
import { doubtsOfHeader, type HeaderReading, swapped, withFilledAxes } from "./header_line.ts";
import { excerpt, lineError } from "./line_source.ts";
import { filledCells, type Row } from "./sample_rows.ts";

export interface Naming {
  readonly stage: "text" | "pts";
  readonly dialect: Dialect;
  /** The sampled rows of points. */
  readonly body: readonly Row[];
  /** Whether the file's extension says so. */
  readonly isNorthingFirst: boolean;
  warn(message: string): void;
}

export interface Columns {
  /** Each column's dimension name. There are none if there are no rows and no header. */
  readonly names: readonly string[];
  /** Set if they are a guess that is not sure: the flags with which to give others. */
  readonly otherNames?: string;
}

/** Northing, easting and Z. */
export const NORTHING_FIRST = /\.nez(\.gz)?$/i;

/** The flag that gives the columns these names, ready for a shell. */
export function headerFlag(stage: string, names: readonly string[]): string {
  const list = names.slice(0, MOST_LISTED).map((name) => name.replace(/[^\p{L}\d_.-]+/gu, "_"));
  return `--readers.${stage}.header=${list.join()}${names.length > MOST_LISTED ? ",..." : ""}`;
}

export const MOST_LISTED = 24;

export function unnamed(column: number): string {
  return `Column${column + 1}`;
}

/** Advice for names that lack Z or occur twice, if other names could mend that. */
export function renamingAdvice(stage: string, names: readonly string[]): string {
  const proposal = names.map((name, column) =>
    names.indexOf(name) < column ? unnamed(column) : name
  );
  const last = Math.max(names.indexOf("X"), names.indexOf("Y"));
  const height = names.findIndex((name, column) => column > last && !isStandardName(name));
  if (height >= 0 && !names.includes("Z")) proposal[height] = "Z";
  if (proposal.every((name, column) => name === names[column])) return "";
  return `; the columns can be named, as in ${headerFlag(stage, proposal)}`;
}

/** Names that the user gave are taken as they are. */
export function namedColumns(read: HeaderReading, isGiven: boolean, naming: Naming): string[] {
  const { body, dialect } = naming;
  const empty = [...read.names.keys()].filter((column) =>
    !isGiven && body.length > 0 &&
    !filledCells(body, column).some((cell) => Number.isFinite(parseCell(cell, dialect)))
  );
  const header = withFilledAxes(read, empty);
  const names = withNotes(header.names.map((name, column) => name || unnamed(column)), naming);
  const doubts = doubtsOfHeader(header, empty);
  if (doubts.length > 0) {
    const flag = headerFlag(naming.stage, names);
    naming.warn(`${doubts.join(", and ")}; to choose, name the columns as in ${flag}`);
  }
  return names;
}

/** `above` is the line above the rows, which may be a header in unknown words. */
export function guessedColumns(typical: Row, above: Row | undefined, naming: Naming): Columns {
  const { stage, body, dialect, isNorthingFirst, warn } = naming;
  const alike = body.filter(({ shape }) => shape === typical.shape);
  const columns = [...typical.shape].map((_, column) => column);
  // After the coordinates, a column with words among its numbers holds codes.
  const numeric = columns
    .filter((column) => typical.shape[column] === "n" && filledCells(alike, column).length > 0)
    .filter((column, rank) => rank < POSITION.length || !filledCells(body, column).some(isWord));
  const guess = guessColumns(
    numeric.map((column) => ({
      values: alike.map(({ cells }) => parseCell(cells[column], dialect) ?? NaN),
      isWrittenWhole: filledCells(alike, column).every((cell) => /^[+-]?\d+$/.test(cell)),
    })),
    stage === "pts",
  );
  const eastingFirst = withNotes(
    columns.map((column) => guess.names[numeric.indexOf(column)] ?? unnamed(column)),
    naming,
  );
  const names = isNorthingFirst ? swapped(eastingFirst) : eastingFirst;
  // Surveyors' lists come in both orders, and the numbers often do not tell which.
  const offers = [
    `${headerFlag(stage, eastingFirst)} if the easting comes first`,
    `${headerFlag(stage, swapped(eastingFirst))} if the northing comes first`,
  ];
  const bothFlags = (guess.seemsSwapped ? offers.toReversed() : offers).join(", or ");
  if (guess.leading > 0 && !isNorthingFirst) {
    throw lineError(
      typical.number,
      "the rows seem to start with a point number or a time, so X, Y and Z are unclear; " +
        `name the columns, as in ${bothFlags}`,
    );
  }
  if (above?.number === body[0].number - 1 && above.shape === "t".repeat(typical.shape.length)) {
    const cause = `${excerpt(above.text)} does not name X and Y (or Easting and Northing)`;
    if (numeric.length > POSITION.length) {
      throw lineError(above.number, `${cause}; name the columns, as in ${bothFlags}`);
    }
    warn(`line ${above.number}: ${cause}`);
  } else if (guess.isSure && guess.leading === 0 && numeric[0] === 0) return { names };
  return { names, otherNames: numeric[0] > 0 ? bothFlags : headerFlag(stage, names) };
}

/** Adds a column for the remarks that some rows have after the others. */
function withNotes(names: string[], { body, dialect }: Naming): string[] {
  const last = names.length - 1;
  const endsInText = dialect.separator === " " && body.some(({ shape }) => shape[last] === "t");
  const hasNotes = !endsInText && body.some(({ shape }) => shape[last + 1] === "t");
  return hasNotes ? [...names, unnamed(names.length)] : names;
}
