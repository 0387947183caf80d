/** Splits lines into numbers, on bytes. Only unusual cells become strings. */
import { isStandardName, POSITION } from "../../cloud/dimensions.ts";
import type { PoissonDiskError } from "../../cloud/errors.ts";
import {
  type Dialect,
  isComment,
  isSummaryLabel,
  mayBeHashName,
  parseCell,
  unquote,
  unquoteExactly,
} from "./cells.ts";
import { CARRIAGE_RETURN, excerpt, LINE_FEED, lineError, type LineSource } from "./line_source.ts";
import { Truncation } from "./salvage.ts";
import { scanNumber, ZERO } from "./scan_number.ts";

export const MOST_COLUMNS = 4096;
export const END_OF_FILE = -1;

const QUOTE = 34;
const HASH = 35;
const SLASH = 47;
const DOS_END_OF_FILE = 26;
const NO_BYTES = new Uint8Array();
const ENCODER = new TextEncoder();
const [ORDINARY, BLANK, SEPARATOR, LINE_END] = [0, 1, 2, 3];

export class RowScanner {
  /** The current row's values. Empty cells and text are NaN. */
  readonly cells: Float64Array = new Float64Array(MOST_COLUMNS);
  /** The row's number of cells, counting empty ones at its end. */
  width = 0;
  /** The row's first cell that is neither empty, a number nor expected to be text, or -1. */
  firstText = -1;
  /** Called with the row still current, for a comment and for a point that looks like one. */
  onComment?: (isPoint: boolean) => void;
  /** The columns of the coordinates, where the first column may hold a name that starts with `#`. */
  #axesAfterName: readonly number[] = [];
  /** The last column, whose text runs to the end of the row. */
  #lastColumn = -1;
  /** The cells scanned so far, up to the last that is not empty. */
  #count = 0;
  readonly #cellStarts = new Int32Array(MOST_COLUMNS);
  readonly #holdsText = new Uint8Array(MOST_COLUMNS);
  readonly #kinds = new Uint8Array(256);
  readonly #decimalMark: number;
  readonly #spaced: boolean;
  #rowStart = 0;
  #rowEnd = 0;
  #lineBreaksInCells = 0;

  constructor(readonly source: LineSource, readonly dialect: Dialect) {
    this.#decimalMark = dialect.decimalMark.charCodeAt(0);
    this.#spaced = dialect.separator === " ";
    for (const byte of [32, 9, DOS_END_OF_FILE]) this.#kinds[byte] = BLANK;
    if (!this.#spaced) this.#kinds[dialect.separator.charCodeAt(0)] = SEPARATOR;
    this.#kinds[LINE_FEED] = this.#kinds[CARRIAGE_RETURN] = LINE_END;
  }

  /**
   * Reads the next row that is neither empty nor a comment. Returns its number of cells up to the
   * last that is not empty, or `END_OF_FILE`.
   */
  next(): number {
    const { source } = this;
    while (source.position < source.end || source.fill()) {
      const count = this.#count = this.#scanRow();
      if (count === 0) continue;
      if (this.firstText !== 0 || !isComment(this.rowText())) return count;
      const isPoint = this.#hasAxesAfterName() && mayBeHashName(this.rowText());
      this.onComment?.(isPoint);
      if (isPoint) return count;
    }
    return END_OF_FILE;
  }

  /** Says what the columns are called, and which hold text. */
  expectColumns(names: readonly (string | undefined)[], texts: Iterable<number> = []): void {
    for (const column of texts) this.#holdsText[column] = 1;
    this.#lastColumn = names.length - 1;
    const axes = POSITION.map((axis) => names.indexOf(axis)).filter((column) => column >= 0);
    this.#axesAfterName = isStandardName(names[0] ?? "") ? [] : axes;
  }

  rowText(): string {
    return this.source.decode(this.#rowStart, this.#rowEnd);
  }

  cellText(column: number): string {
    const start = this.#cellStarts[column];
    return unquote(this.source.decode(start, this.#endOfCell(start)));
  }

  /** Whether the first cell labels a row of totals. Most names end in a digit, and get no string. */
  hasSummaryLabel(): boolean {
    const digit = this.source.bytes[this.#endOfCell(this.#cellStarts[0]) - 1] - ZERO;
    return !(digit >= 0 && digit <= 9) && isSummaryLabel(this.cellText(0));
  }

  /** A cell of text as UTF-8, until the next row is read. */
  textBytes(column: number): Uint8Array {
    if (column >= this.#count) return NO_BYTES;
    const { bytes } = this.source;
    const start = this.#cellStarts[column];
    const takesRest = column === this.#lastColumn && this.#count > column + 1;
    let end = this.#endOfCell(takesRest ? this.#cellStarts[this.#count - 1] : start);
    while (end > start && this.#kinds[bytes[end - 1]] === BLANK) end--;
    let allBits = 0;
    for (let at = start; at < end; at++) allBits |= bytes[at];
    if (allBits < 128 && bytes[start] !== QUOTE) return bytes.subarray(start, end);
    const text = this.source.decode(start, end);
    return ENCODER.encode(text.startsWith('"') ? unquoteExactly(text) : text);
  }

  error(cause: string): PoissonDiskError {
    return lineError(this.source.line, cause);
  }

  /** Throws unless the row is `expected` numbers, given the count that `next` returned. */
  requireNumbers(count: number, expected: number): void {
    if (this.firstText >= 0) {
      throw this.error(`${excerpt(this.cellText(this.firstText))} is not a number`);
    }
    if (count === expected) return;
    const cause = `expected ${expected} values, found ${count}`;
    if (count > expected || !this.source.endedMidLine) throw this.error(cause);
    throw new Truncation(`line ${this.source.line}: the file is truncated: ${cause}`);
  }

  /** Whether the cells scanned so far hold the coordinates of a point whose name comes first. */
  #hasAxesAfterName(): boolean {
    const axes = this.#axesAfterName;
    return axes.length > 0 &&
      axes.every((column) => column < this.#count && !Number.isNaN(this.cells[column]));
  }

  #scanRow(): number {
    const { source, cells } = this;
    const { bytes } = source;
    const kinds = this.#kinds;
    const spaced = this.#spaced;
    let at = this.#rowStart = source.position;
    let column = 0;
    let count = 0;
    this.firstText = -1;
    this.#lineBreaksInCells = 0;
    while (kinds[bytes[at]] === BLANK) at++;
    for (;;) {
      if (column === MOST_COLUMNS) {
        throw lineError(source.line + 1, `it has more values than the limit of ${MOST_COLUMNS}`);
      }
      const start = this.#cellStarts[column] = at;
      const isQuoted = bytes[at] === QUOTE;
      const numberStart = isQuoted ? at + 1 : at;
      at = scanNumber(bytes, numberStart, this.#decimalMark, cells, column);
      const isNumber = at > numberStart && (!isQuoted || bytes[at++] === QUOTE);
      const numberEnd = at;
      let kind = kinds[bytes[at]];
      while (kind === BLANK) kind = kinds[bytes[++at]];
      if (isNumber && (kind !== ORDINARY || (spaced && at > numberEnd))) {
        count = column + 1;
      } else {
        this.#count = count;
        at = this.#endOfCell(start);
        if (at === source.end) return this.#extendQuotedCell();
        if (this.#readUnusualCell(column, start, at)) count = column + 1;
        while ((kind = kinds[bytes[at]]) === BLANK) at++;
      }
      column++;
      if (kind === LINE_END) break;
      if (kind === SEPARATOR) { while (kinds[bytes[++at]] === BLANK); }
    }
    this.width = column;
    this.#rowEnd = at;
    source.line += this.#lineBreaksInCells;
    source.finishLine(at);
    return count;
  }

  /** Returns the source's `end` if a quoted cell is still open there. */
  #endOfCell(start: number): number {
    const { bytes, end } = this.source;
    let at = start;
    while (bytes[at] === QUOTE && this.#opensQuote(at)) {
      for (at++; at < end && bytes[at] !== QUOTE; at++) {
        if (bytes[at] === LINE_FEED) this.#lineBreaksInCells++;
      }
      if (at++ === end) return end;
    }
    const lowestEnder = this.#spaced ? BLANK : SEPARATOR;
    while (this.#kinds[bytes[at]] < lowestEnder) at++;
    return at;
  }

  /** A quote in a comment must not swallow the rows below it. */
  #opensQuote(start: number): boolean {
    if (this.firstText !== 0 || !this.#startsComment() || this.#hasAxesAfterName()) return true;
    const { bytes } = this.source;
    let at = start + 1;
    while (bytes[at] !== QUOTE && this.#kinds[bytes[at]] !== LINE_END) at++;
    return bytes[at] === QUOTE;
  }

  #startsComment(): boolean {
    const start = this.#cellStarts[0];
    const first = this.source.bytes[start];
    if (first !== HASH && first !== SLASH) return false;
    return isComment(String.fromCharCode(...this.source.bytes.subarray(start, start + 2)));
  }

  /** Loads more lines, after which the row is scanned again. */
  #extendQuotedCell(): number {
    if (this.source.fill()) return 0;
    throw lineError(this.source.line + 1, "a quote is opened and never closed");
  }

  /** Returns whether the cell holds anything. */
  #readUnusualCell(column: number, start: number, end: number): boolean {
    const { bytes } = this.source;
    this.cells[column] = NaN;
    if (end === start) return false;
    // Organised clouds are full of these, so they get no string.
    const isNan = end === start + 3 && (bytes[start] | 32) === 110 &&
      (bytes[start + 1] | 32) === 97 && (bytes[start + 2] | 32) === 110;
    if (isNan || (this.#holdsText[column] && (column > 0 || !this.#startsComment()))) return true;
    const text = unquote(this.source.decode(start, end));
    const value = parseCell(text, this.dialect);
    if (value !== undefined) this.cells[column] = value;
    else if (text !== "" && this.firstText < 0) this.firstText = column;
    return text !== "";
  }
}
