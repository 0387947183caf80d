/** Splits lines into numbers, on bytes. Only unusual cells become strings. */
import type { PoissonDiskError } from "../../cloud/errors.ts";
import { type Dialect, isComment, parseCell, unquote } from "./cells.ts";
import {
  CARRIAGE_RETURN,
  decodeText,
  excerpt,
  LINE_FEED,
  lineError,
  type LineSource,
} from "./line_source.ts";
import { scanNumber } from "./scan_number.ts";

export const MOST_COLUMNS = 4096;
export const END_OF_FILE = -1;

const QUOTE = 34;
const DOS_END_OF_FILE = 26;
const [ORDINARY, BLANK, SEPARATOR, LINE_END] = [0, 1, 2, 3];

export class RowScanner {
  /** The current row's values. Empty cells and text are NaN. */
  readonly cells: Float64Array = new Float64Array(MOST_COLUMNS);
  /** The row's number of cells, counting empty ones at its end. */
  width = 0;
  /** The row's first cell that is neither empty, ignored nor a number, or -1. */
  firstText = -1;
  readonly #cellStarts = new Int32Array(MOST_COLUMNS);
  readonly #ignored = new Uint8Array(MOST_COLUMNS);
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
      const count = this.#scanRow();
      if (count > 0 && !(this.firstText === 0 && isComment(this.rowText()))) return count;
    }
    return END_OF_FILE;
  }

  /** Lets the columns without a name hold anything. */
  ignoreUnnamed(names: readonly (string | undefined)[]): void {
    names.forEach((name, column) => this.#ignored[column] = Number(name === undefined));
  }

  rowText(): string {
    return decodeText(this.source.bytes.subarray(this.#rowStart, this.#rowEnd));
  }

  cellText(column: number): string {
    const start = this.#cellStarts[column];
    return unquote(decodeText(this.source.bytes.subarray(start, this.#endOfCell(start))));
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
    const isCut = count < expected && this.source.endedMidLine;
    throw this.error(
      `${isCut ? "the file is truncated: " : ""}expected ${expected} values, found ${count}`,
    );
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
    // A quote in a comment opens nothing.
    while (bytes[at] === QUOTE && (this.firstText !== 0 || !this.#startsComment())) {
      for (at++; at < end && bytes[at] !== QUOTE; at++) {
        if (bytes[at] === LINE_FEED) this.#lineBreaksInCells++;
      }
      if (at++ === end) return end;
    }
    const lowestEnder = this.#spaced ? BLANK : SEPARATOR;
    while (this.#kinds[bytes[at]] < lowestEnder) at++;
    return at;
  }

  #startsComment(): boolean {
    const start = this.#cellStarts[0];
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
    if (isNan || (this.#ignored[column] && (column > 0 || !this.#startsComment()))) return true;
    const text = unquote(decodeText(bytes.subarray(start, end)));
    const value = parseCell(text, this.dialect);
    if (value !== undefined) this.cells[column] = value;
    else if (text !== "" && this.firstText < 0) this.firstText = column;
    return text !== "";
  }
}
