/** Gives a table's columns their names. A guess that is not sure is stated, or refused. */
import { isStandardName, POSITION } from "../../cloud/dimensions.ts";
import { type Dialect, isWord, parseCell } from "./cells.ts";
import { type Guess, guessColumns } from "./guess_columns.ts";
import { doubtsOfHeader, type HeaderReading } from "./header_line.ts";
import { excerpt, lineError } from "./line_source.ts";
import { filledCells, type Row } from "./sample_rows.ts";

export interface Naming {
  readonly stage: "text" | "pts";
  readonly dialect: Dialect;
  /** The sampled rows of points. */
  readonly body: readonly Row[];
  warn(message: string): void;
}

/** The flag that gives the columns these names, ready for a shell. */
export function headerFlag(stage: string, names: readonly string[]): string {
  const list = names.slice(0, MOST_LISTED).map((name) => name.replace(/[^\p{L}\d_.-]+/gu, "_"));
  return `--readers.${stage}.header=${list.join()}${names.length > MOST_LISTED ? ",..." : ""}`;
}

const MOST_LISTED = 24;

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

export function namedColumns(header: HeaderReading, naming: Naming): string[] {
  const names = withNotes(header.names.map((name, column) => name || unnamed(column)), naming);
  const doubts = doubtsOfHeader(header);
  if (doubts.length > 0) {
    const flag = headerFlag(naming.stage, names);
    naming.warn(`${doubts.join(", and ")}; to choose, name the columns as in ${flag}`);
  }
  return names;
}

/** `above` is the line above the rows, which may be a header in unknown words. */
export function guessedColumns(typical: Row, above: Row | undefined, naming: Naming): string[] {
  const { stage, body, dialect, warn } = naming;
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
  const names = withNotes(
    columns.map((column) => guess.names[numeric.indexOf(column)] ?? unnamed(column)),
    naming,
  );
  const flag = headerFlag(stage, guess.seemsSwapped ? swapped(names) : names);
  if (guess.leading > 0) {
    throw lineError(
      typical.number,
      "the rows seem to start with a point number or a time, so X, Y and Z are unclear; " +
        `name the columns, as in ${flag}`,
    );
  }
  if (above?.number === body[0].number - 1 && above.shape === "t".repeat(typical.shape.length)) {
    const cause = `${excerpt(above.text)} does not name X and Y (or Easting and Northing)`;
    if (numeric.length > POSITION.length) {
      throw lineError(above.number, `${cause}; name the columns, as in ${flag}`);
    }
    warn(`line ${above.number}: ${cause}; ${statement(names, guess, flag)}`);
  } else if (!guess.isSure || numeric[0] > 0) warn(statement(names, guess, flag));
  return names;
}

function statement(names: readonly string[], { seemsSwapped }: Guess, flag: string): string {
  const listed = names.slice(0, MOST_LISTED).join(" ") + (names.length > MOST_LISTED ? " ..." : "");
  const advice = seemsSwapped
    ? "if the northing comes first, as it seems, use"
    : "if they are not, name them as in";
  return `the columns are taken as ${listed}; ${advice} ${flag}`;
}

function swapped(names: readonly string[]): string[] {
  return names.map((name) => name === "X" ? "Y" : name === "Y" ? "X" : name);
}

/** Adds a column for the remarks that some rows have after the others. */
function withNotes(names: string[], { body, dialect }: Naming): string[] {
  const last = names.length - 1;
  const endsInText = dialect.separator === " " && body.some(({ shape }) => shape[last] === "t");
  const hasNotes = !endsInText && body.some(({ shape }) => shape[last + 1] === "t");
  return hasNotes ? [...names, unnamed(names.length)] : names;
}
