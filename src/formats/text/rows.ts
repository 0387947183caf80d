/** What becomes of the rows of a text file that are not like the others. */
import type { RunContext } from "../../cloud/context.ts";
import { POSITION } from "../../cloud/dimensions.ts";
import { parseCell } from "../tabular/cells.ts";
import { excerpt, lineError } from "../tabular/line_source.ts";
import { END_OF_FILE, type RowScanner } from "../tabular/row_scanner.ts";
import type { SniffedTable } from "../tabular/sniff.ts";
import type { NextRow } from "../tabular/table.ts";

/** Rows of another width are skipped, as in PDAL, until they are too many to be strays. */
const FEW_STRAYS = 3;
const MOST_STRAY_SHARE = 0.1;

const SUMMARY_LABEL = /^(grand )?(totals?|sum|summe|average|mean)\b/i;

/** Counts a fault, and remembers its first case. */
class Tally {
  count = 0;
  line = 0;
  cause = "";

  add(line: number, describe: () => string): void {
    if (this.count++ === 0) [this.line, this.cause] = [line, describe()];
  }

  summary(outcome: string): string {
    const others = this.count > 1 ? `, and so for ${this.count - 1} more rows` : "";
    return `line ${this.line}: ${this.cause}; ${outcome}${others}`;
  }
}

export function textRows(scanner: RowScanner, table: SniffedTable, context: RunContext): NextRow {
  const { path, names, preamble } = table;
  const { source } = scanner;
  const width = names.length;
  const needed = names.findLastIndex((name) => name !== undefined) + 1;
  const axes = POSITION.map((axis) => names.indexOf(axis)).filter((column) => column >= 0);
  const repeatedLines = new Set(preamble.map(({ text }) => text.trim()));
  const [strays, texts] = [new Tally(), new Tally()];
  let points = 0;
  scanner.ignoreUnnamed(names);

  function isPoint(count: number): boolean {
    const { firstText } = scanner;
    if (firstText >= 0) {
      // Files joined end to end repeat their titles and header.
      if (repeatedLines.has(scanner.rowText().trim().replace(/^\ufeff/, ""))) return false;
      if (SUMMARY_LABEL.test(scanner.cellText(firstText)) && firstText === 0) {
        context.warn(`${path}: line ${source.line} is a row of totals and is skipped`);
        return false;
      }
    }
    const endsInNote = firstText === width || needed < width;
    if (scanner.width < needed || (count > width && !endsInNote)) {
      if (count < needed && firstText < 0 && source.endedMidLine) {
        scanner.requireNumbers(count, needed);
      }
      strays.add(source.line, () => `expected ${width} values, found ${count}`);
      return false;
    }
    if (firstText < 0) return true;
    for (const column of axes.filter((column) => Number.isNaN(scanner.cells[column]))) {
      const text = scanner.cellText(column);
      if (text !== "" && parseCell(text, scanner.dialect) === undefined) {
        throw scanner.error(`${names[column]} is ${excerpt(text)}, which is not a number`);
      }
    }
    texts.add(source.line, () => `${excerpt(scanner.cellText(firstText))} is not a number`);
    return true;
  }

  function finish(): void {
    if (strays.count > Math.max(Math.min(FEW_STRAYS, points), points * MOST_STRAY_SHARE)) {
      throw lineError(
        strays.line,
        `${strays.cause}; ${strays.count} of ${strays.count + points} rows do not fit the columns`,
      );
    }
    if (strays.count > 0) context.warn(`${path}: ${strays.summary("the row is skipped")}`);
    if (texts.count > 0) context.warn(`${path}: ${texts.summary("the value is left out")}`);
  }

  return () => {
    for (let count = scanner.next(); count !== END_OF_FILE; count = scanner.next()) {
      if ((count === width && scanner.firstText < 0) || isPoint(count)) {
        points++;
        return true;
      }
    }
    finish();
    return false;
  };
}
