/** What becomes of the rows of a text file that are not like the others. */
import type { RunContext } from "../../cloud/context.ts";
import { isStandardName, POSITION } from "../../cloud/dimensions.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import { isWord, parseCell } from "../tabular/cells.ts";
import { excerpt, lineError } from "../tabular/line_source.ts";
import { headerFlag, unnamed } from "../tabular/name_columns.ts";
import { isColor } from "../tabular/ranges.ts";
import { END_OF_FILE, type RowScanner } from "../tabular/row_scanner.ts";
import type { SniffedTable } from "../tabular/sniff.ts";
import type { NextRow } from "../tabular/table.ts";
import { Tally } from "./tally.ts";
import { RunningTotals } from "./totals.ts";

export interface RowRules {
  /** The columns that hold text. */
  readonly texts: readonly number[];
  /** The cells that every row must have. Those after them are text, or were always empty. */
  readonly needed: number;
  isNoData(height: number): boolean;
  /** Takes each comment below the header. */
  onComment(line: number, text: string): void;
}

/** Rows of another width are skipped, as in PDAL, until they are too many to be strays. */
const FEW_STRAYS = 3;
const MOST_STRAY_SHARE = 0.1;
const LISTED_SUMMARIES = 5;

export function textRows(
  scanner: RowScanner,
  { path, names, preamble }: SniffedTable,
  { texts, needed, isNoData, onComment }: RowRules,
  context: RunContext,
): NextRow {
  const { source, cells } = scanner;
  const width = names.length;
  const [x, y, z] = POSITION.map((axis) => names.indexOf(axis));
  const axes = [x, y, z].filter((column) => column >= 0);
  const colors = [...names.keys()].filter((at) => isColor(names[at]) && !texts.includes(at));
  const repeatedLines = new Set(preamble.map(({ text }) => text.trim()));
  const startsWithName = !isStandardName(names[0]);
  const totals = new RunningTotals(x, y);
  const strays = new Tally("the row is skipped");
  const words = new Tally("the value is left out");
  const hashes = new Tally("it is read as a point, since no blank follows the #");
  const commented = new Tally("the row is no point");
  const blanks = new Tally("it is 0 in formats other than text");
  const marks = new Tally("it is read as NaN, unless you use --readers.text.nodata=none");
  let unfilled = axes;
  let points = 0;
  let summaries = 0;
  scanner.expectColumns(names, texts);
  scanner.onComment = (isPoint) => {
    if (isPoint) hashes.add(source.line, () => `${excerpt(scanner.cellText(0))} is no comment`);
    if (isPoint || isRepeated()) return;
    onComment(source.line, scanner.rowText());
    if (startsWithName && axes.every((at) => at < scanner.width && !Number.isNaN(cells[at]))) {
      commented.add(source.line, () => `${excerpt(scanner.cellText(0))} starts a comment`);
    }
  };

  /** Files joined end to end repeat their titles and header. */
  function isRepeated(): boolean {
    return repeatedLines.has(scanner.rowText().trim().replace(/^\ufeff/, ""));
  }

  function isSummary(): boolean {
    const hasLabel = Number.isNaN(cells[0]) && (startsWithName || scanner.firstText === 0);
    if (
      !(hasLabel && scanner.hasSummaryLabel()) &&
      !totals.matches(cells, hasLabel || texts.length > 0)
    ) return false;
    const others = ++summaries === LISTED_SUMMARIES ? ", as are any later ones" : "";
    if (summaries <= LISTED_SUMMARIES) {
      context.warn(`${path}: line ${source.line} is a row of totals and is skipped${others}`);
    }
    return true;
  }

  function fitsColumns(count: number): boolean {
    const { firstText } = scanner;
    const endsInText = texts.includes(width - 1) &&
      (scanner.dialect.separator === " " || Number.isNaN(cells[width - 1]));
    if (scanner.width >= needed && (count <= width || endsInText || firstText === width)) {
      if (firstText >= 0 && !(endsInText && firstText >= width)) noteText();
      cells.fill(NaN, count, width);
      return true;
    }
    if (count < needed && firstText < 0 && source.endedMidLine) {
      scanner.requireNumbers(count, needed);
    }
    strays.add(source.line, () => `expected ${width} values, found ${count}`);
    return false;
  }

  function noteText(): void {
    for (const column of axes.filter((column) => Number.isNaN(cells[column]))) {
      const text = scanner.cellText(column);
      if (text !== "" && parseCell(text, scanner.dialect) === undefined) {
        throw scanner.error(`${names[column]} is ${excerpt(text)}, which is not a number`);
      }
    }
    const { firstText } = scanner;
    if (texts.includes(firstText)) return;
    words.add(source.line, () => {
      const text = scanner.cellText(firstText);
      const advice = firstText < width && isWord(text)
        ? ` (--readers.text.text_columns=${firstText + 1} keeps its column as text)`
        : "";
      return `${excerpt(text)} is not a number${advice}`;
    });
  }

  function notePoint(): void {
    points++;
    totals.add(cells);
    if (unfilled.length > 0) unfilled = unfilled.filter((at) => scanner.textBytes(at).length === 0);
    if (z >= 0 && isNoData(cells[z])) {
      marks.add(source.line, () => `the height ${scanner.cellText(z)} marks a missing one`);
      cells[z] = NaN;
    }
    for (let index = 0; index < colors.length; index++) {
      if (!Number.isNaN(cells[colors[index]])) continue;
      blanks.add(source.line, () => `${names[colors[index]]} has no value`);
      break;
    }
  }

  function finish(): void {
    if (strays.count > Math.max(Math.min(FEW_STRAYS, points), points * MOST_STRAY_SHARE)) {
      throw lineError(
        strays.line,
        `${strays.cause}; ${strays.count} of ${strays.count + points} rows do not fit the ` +
          `columns, which you can name as in ${headerFlag("text", names)}`,
      );
    }
    if (points > 0 && unfilled.length > 0) throw noValuesError(unfilled, names);
    for (const tally of [strays, words, hashes, commented, blanks, marks]) {
      if (tally.count > 0) context.warn(`${path}: ${tally.summary()}`);
    }
  }

  return () => {
    for (let count = scanner.next(); count !== END_OF_FILE; count = scanner.next()) {
      const hasText = scanner.firstText >= 0;
      if (hasText && isRepeated()) continue;
      if (isSummary()) continue;
      if ((count === width && !hasText) || fitsColumns(count)) {
        notePoint();
        return true;
      }
    }
    finish();
    return false;
  };
}

/** Every row would be dropped, since the columns of these coordinates are empty. */
function noValuesError(columns: readonly number[], names: readonly string[]): PoissonDiskError {
  const axes = columns.map((column) => names[column]).join(" or ");
  const flat = names.map((name, column) => name === "Z" ? unnamed(column) : name);
  const advice = axes === "Z"
    ? `to read the points as flat, use ${headerFlag("text", flat)}`
    : `if other columns hold them, move the names in ${headerFlag("text", names)}`;
  return new PoissonDiskError(`no row has a value for ${axes}; ${advice}`);
}
