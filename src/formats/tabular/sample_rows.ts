/** The first lines of a table, split into cells to find out what they are. */
import { isComment, looksNumeric, mayBeHashName, splitCells, withoutEmptyEnd } from "./cells.ts";
import { type Line, lineError } from "./line_source.ts";
import { MOST_COLUMNS } from "./row_scanner.ts";

export interface Row extends Line {
  /** With empty ones at the end. A comment has none. */
  readonly cells: readonly string[];
  /** A letter for each cell up to the last that is not empty: `t` for text, else `n`. */
  readonly shape: string;
  readonly numbers: number;
}

export const holdsPoint = ({ numbers }: Row): boolean => numbers >= 2;

export function rowOf(line: Line, separator: string): Row {
  const cells = splitCells(line.text, separator);
  if (isComment(line.text) && !isNamedWithHash(line.text, cells)) {
    return { ...line, cells: [], shape: "t", numbers: 0 };
  }
  if (cells.length > MOST_COLUMNS) {
    throw lineError(line.number, `it has more values than the limit of ${MOST_COLUMNS}`);
  }
  const letters = withoutEmptyEnd(cells).map((cell) => !cell || looksNumeric(cell) ? "n" : "t");
  const numbers = letters.filter((letter, column) => letter === "n" && cells[column]).length;
  // Between blanks, the words of a description are one cell.
  const shape = separator === " " && numbers >= 2
    ? letters.join("").replace(/(?<=nn)t(?!.*nn).*$/, (rest) => rest.includes("n") ? rest : "t")
    : letters.join("");
  return { ...line, cells, shape, numbers };
}

/** `#4,10.5,20.5` is a point, while `#size 640 480` and `#10.5 20.5 3.5` are comments. */
function isNamedWithHash(text: string, [name, ...others]: readonly string[]): boolean {
  if (!mayBeHashName(text) || /^#\d*[.,]\d+$/.test(name)) return false;
  const numbers = others.filter(looksNumeric).length;
  return /\d/.test(name) ? numbers >= 2 : numbers >= 3 && others.slice(0, 3).every(looksNumeric);
}

/** The cells of a column that are not empty. */
export function filledCells(rows: readonly Row[], column: number): string[] {
  return rows.map(({ cells }) => cells[column]).filter((cell) => cell);
}
