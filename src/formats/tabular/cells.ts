/** Cells as strings: the general, slower way, for headers, samples and unusual values. */
import type { Line } from "./line_source.ts";

export interface Notation {
  readonly decimalMark: "." | ",";
  /** Whether the other mark is known to group thousands, so that `1,234` is not ambiguous. */
  readonly grouped?: boolean;
  /** A cell whose comma was taken as a decimal mark, where no cell proves it. */
  readonly doubt?: Line;
}

export interface Dialect extends Notation {
  /** One ASCII character. A space stands for any run of spaces and tabs. */
  readonly separator: string;
}

/** A line's cells, trimmed and without their quotes. */
export function splitCells(text: string, separator: string): string[] {
  if (separator === " ") return (text.match(/"(?:[^"]|"")*"|[^ \t]+/g) ?? []).map(unquote);
  const cells: string[] = [];
  const quotedPart = / *"(?:[^"]|"")*"/y;
  for (let start = 0; start <= text.length;) {
    quotedPart.lastIndex = start;
    const found = text.indexOf(separator, quotedPart.test(text) ? quotedPart.lastIndex : start);
    const end = found < 0 ? text.length : found;
    cells.push(unquote(text.slice(start, end)));
    start = end + 1;
  }
  return cells;
}

export function unquote(cell: string): string {
  return unquoteExactly(cell.trim()).trim();
}

/** Keeps the blanks within the quotes. */
export function unquoteExactly(text: string): string {
  const isQuoted = text.length > 1 && text.startsWith('"') && text.endsWith('"');
  return isQuoted ? text.slice(1, -1).replaceAll('""', '"') : text;
}

export function withoutEmptyEnd(cells: readonly string[]): string[] {
  return cells.slice(0, cells.findLastIndex((cell) => cell !== "") + 1);
}

/** `#` and `//` start a comment, but a spreadsheet's `#N/A` or `#DIV/0!` is a cell. */
export function isComment(text: string): boolean {
  return /^\s*(\/\/|#(?!N\/A|NV\b|[A-Z/0]+[!?]))/.test(text);
}

/** Whether a line that looks like a comment starts as a point named `#4` would. */
export function mayBeHashName(text: string): boolean {
  return /^\s*#[\p{L}\d]/u.test(text);
}

/** Whether a row's label says that it sums up the others. `Total station` is a point. */
export function isSummaryLabel(cell: string): boolean {
  return SUMMARY_LABEL.test(cell);
}

const SUMMARY_LABEL =
  /^((grand |sub)?totals?|totale|totaal|sum|summe|somme|gesamt|average|mean|median|mittelwert|min(imum)?|max(imum)?|count) ?(\(.*\))?:?$/i;
const NO_VALUE = /^(|[?*.-]+|n\/?a|null|none|nodata|#N\/A|#NV|#[A-Z/0]+[!?])$/i;

/** Whether a cell is text: neither a number nor a mark for a missing one. */
export function isWord(cell: string): boolean {
  return !NO_VALUE.test(cell) && !looksNumeric(cell);
}

const LONGEST_NUMBER = 1100;
const PLAIN = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const GROUPED = /^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/;
const GROUPED_ONCE = /^[+-]?\d+,\d+$/;
// The forms with `#` and `(ind)` are those of Microsoft's C library.
const NOT_A_NUMBER = /^[+-]?(nan(\(\w*\))?|1\.#(qnan|snan|ind)0*)$/i;
const INFINITE = /^[+-]?(inf|infinity|1\.#inf0*)$/i;

/** A cell's value, or undefined if it is not a number in this notation. */
export function parseCell(cell: string, { decimalMark, grouped }: Notation): number | undefined {
  if (cell.length > LONGEST_NUMBER) return undefined;
  let text = cell;
  if (/[^ -&(-~]/.test(text)) {
    text = text.replace(/(?<=\d)[\u00a0\u2009\u202f'\u2019](?=\d{3}(?!\d))/g, "")
      .normalize("NFKC").replace(/[\u2212\u2013]/g, "-");
  }
  if (decimalMark === ",") text = text.replace(/[.,]/g, (mark) => mark === "," ? "." : ",");
  if (PLAIN.test(text)) return Number(text);
  if (GROUPED.test(text) && (grouped || !GROUPED_ONCE.test(text))) {
    return Number(text.replaceAll(",", ""));
  }
  if (NOT_A_NUMBER.test(text)) return NaN;
  if (INFINITE.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  return undefined;
}

export const POINT_NOTATION: Notation = { decimalMark: ".", grouped: true };
export const COMMA_NOTATION: Notation = { decimalMark: ",", grouped: true };

/** Whether a cell is a number in any notation. */
export function looksNumeric(cell: string): boolean {
  return (parseCell(cell, POINT_NOTATION) ?? parseCell(cell, COMMA_NOTATION)) !== undefined;
}
