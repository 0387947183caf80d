/** Finds out from sample lines how a table separates its cells and writes its numbers. */
import {
  COMMA_NOTATION,
  type Dialect,
  isComment,
  looksNumeric,
  mayBeHashName,
  type Notation,
  parseCell,
  POINT_NOTATION,
  splitCells,
  withoutEmptyEnd,
} from "./cells.ts";
import type { Hints } from "./hints.ts";
import { excerpt, type Line, lineError } from "./line_source.ts";

/** In order of preference, where two split the lines equally well. */
export const SEPARATORS: readonly string[] = [";", "\t", ",", "|", " "];

/** Enough cells to tell dialects apart, and few enough to try them all. */
const SAMPLE_CHARACTERS = 8192;

export function detectDialect(
  lines: readonly Line[],
  separators: readonly string[] = SEPARATORS,
  hints?: Pick<Hints, "stage" | "decimalMark">,
): Dialect {
  const sample = lastLines(lines.filter(({ text }) => mayBeRow(text)));
  const isTabbed = separators.includes("\t") && isTabbedGrid(sample, lines);
  const scores = separators.map((separator) =>
    separator === " " && isTabbed ? -1 : scoreOf(sample, separator)
  );
  const separator = separators[scores.indexOf(Math.max(...scores))];
  if (hints?.decimalMark) return { separator, decimalMark: hints.decimalMark, grouped: true };
  return { separator, ...detectNotation(lines, separator, hints?.stage) };
}

/** The most frequent value, and of equally frequent ones the last to get there. */
export function commonest<Value>(values: readonly Value[]): Value | undefined {
  const counts = new Map<Value, number>();
  let leader: Value | undefined;
  for (const value of values) {
    counts.set(value, (counts.get(value) ?? 0) + 1);
    if (leader === undefined || counts.get(value)! >= counts.get(leader)!) leader = value;
  }
  return leader;
}

/** Makes one line of those that a line break inside a quoted cell divides. */
export function joinQuotedLines(lines: readonly Line[], separator: string): Line[] {
  const hasOddQuotes = ({ text }: Line): boolean => text.split('"').length % 2 === 0;
  const joined: Line[] = [];
  for (let first = 0; first < lines.length; first++) {
    const { number, text } = lines[first];
    const opens = hasOddQuotes(lines[first]) && !isComment(text) &&
      text.split(separator).some((cell) => cell.trimStart().startsWith('"'));
    const last = opens ? lines.findIndex((line, at) => at > first && hasOddQuotes(line)) : -1;
    const parts = lines.slice(first, Math.max(first, last) + 1);
    joined.push({ number, text: parts.map((part) => part.text).join(" ") });
    first += parts.length - 1;
  }
  return joined;
}

function mayBeRow(text: string): boolean {
  return !isComment(text) || (mayBeHashName(text) && /^\s*#\S*?[\s,;|]+[+-]?\d/.test(text));
}

/** The end of a sample is the part least likely to be a title. */
function lastLines(lines: readonly Line[]): Line[] {
  let start = lines.length;
  for (let size = 0; start > 0 && size < SAMPLE_CHARACTERS;) size += lines[--start].text.length;
  return lines.slice(start);
}

/** Counts the numbers in rows of the usual width. Cells of text count a little against it. */
function scoreOf(lines: readonly Line[], separator: string): number {
  const rows = lines.map(({ text }) => withoutEmptyEnd(splitCells(text, separator)))
    .map((cells) => ({ width: cells.length, numbers: cells.filter(looksNumeric).length }))
    .filter(({ numbers }) => numbers >= 2);
  const usual = commonest(rows.map(({ width }) => width));
  return rows.reduce((score, { width, numbers }) => {
    const rowScore = numbers * (0.9 + 0.1 * numbers / width);
    return score + (width === usual ? rowScore : rowScore / 2);
  }, 0);
}

/**
 * Whether tabs separate cells, some of which may be empty, and are not merely blanks among others.
 * A column that is always empty counts only if a header among `all` names it.
 */
function isTabbedGrid(lines: readonly Line[], all: readonly Line[]): boolean {
  const rows = joinQuotedLines(lines, "\t").map(({ text }) => splitCells(text, "\t"))
    .filter((cells) => cells.filter(looksNumeric).length >= 2);
  const width = Math.max(0, ...rows.map((cells) => withoutEmptyEnd(cells).length));
  const alike = all.map(({ text }) => splitCells(text, "\t"))
    .filter(({ length }) => length === rows[0]?.length);
  const isUsed = (column: number): boolean => [...rows, ...alike].some((cells) => cells[column]);
  const holdsNumbers = (cell: string): boolean =>
    cell.includes(" ") && splitCells(cell, " ").every(looksNumeric);
  return 2 * rows.length > lines.length && rows.every(({ length }) => length === rows[0].length) &&
    2 * rows.filter((cells) => cells.some(holdsNumbers)).length < rows.length &&
    Array.from({ length: width }).every((_, column) => isUsed(column));
}

/** A cell that only one notation can read votes for it. `1,234` and `1.234` cannot vote. */
function detectNotation(lines: readonly Line[], separator: string, stage?: string): Notation {
  const votes = { ".": 0, ",": 0 };
  const grouped = { ".": false, ",": false };
  const undecided: { "."?: Line; ","?: Line } = {};
  const mayHoldComma = separator === "," ? '"' : ",";
  if (!lines.some(({ text }) => text.includes(mayHoldComma))) return { decimalMark: "." };
  for (const { number, text } of lines) {
    const cells = mayBeRow(text) ? splitCells(text, separator).filter(looksNumeric) : [];
    for (const cell of cells.length >= 2 ? cells.filter((cell) => /[.,]/.test(cell)) : []) {
      const fitsPoint = parseCell(cell, POINT_NOTATION) !== undefined;
      if (fitsPoint && parseCell(cell, COMMA_NOTATION) !== undefined) {
        undecided[cell.includes(",") ? "," : "."] ??= { number, text: cell };
        continue;
      }
      const mark = fitsPoint ? "." : ",";
      votes[mark]++;
      grouped[mark] ||= cell.includes(fitsPoint ? "," : ".");
    }
  }
  if (votes["."] + votes[","] > 0) {
    const decimalMark = votes[","] > votes["."] ? "," : ".";
    return { decimalMark, grouped: grouped[decimalMark] };
  }
  const comma = undecided[","];
  if (comma && (undecided["."] || separator === ",")) {
    throw lineError(
      comma.number,
      `${excerpt(comma.text)} may have a decimal comma or a thousands separator; ` +
        (stage
          ? `name the decimal mark, as in --readers.${stage}.decimal_mark=.`
          : "save the numbers with decimal points and without separators"),
    );
  }
  // Semicolons separate cells just where commas are decimal marks.
  return { decimalMark: comma ? "," : ".", doubt: separator === ";" ? undefined : comma };
}
