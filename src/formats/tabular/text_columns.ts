/** Finds the columns of a table that hold text, and the room that it needs. */
import type { RunContext } from "../../cloud/context.ts";
import { isStandardName, POSITION } from "../../cloud/dimensions.ts";
import { stayResponsive } from "../../cloud/file_io.ts";
import { isWord } from "./cells.ts";
import { excerpt } from "./line_source.ts";
import { END_OF_FILE } from "./row_scanner.ts";
import { filledCells } from "./sample_rows.ts";
import type { SampledTable } from "./sniff.ts";
import { type ColumnNames, isPointRow, type Survey } from "./survey.ts";
import { scannerAt } from "./table.ts";

export interface TypedColumns {
  readonly names: ColumnNames;
  /** The bytes of the longest text, by column. */
  readonly textBytes: ReadonlyMap<number, number>;
}

/** Every record has room for the longest text, so one huge cell must not fill the disk. */
const ALWAYS_KEPT_BYTES = 256;
const MOST_COLUMN_BYTES = 2 ** 30;
const ROWS_BETWEEN_PAUSES = 1 << 16;

/**
 * Reads the whole file if a column holds text, or nothing in the surveyed parts. A column with
 * neither a label nor a value is left out. `declared` are the columns that the user calls text.
 */
export async function findTextColumns(
  table: SampledTable,
  survey: Survey,
  declared: readonly number[],
  context: RunContext,
): Promise<TypedColumns> {
  const { names, labels } = table;
  const columns = [...names.keys()].filter((column) => !POSITION.some((x) => x === names[column]));
  const texts = columns.filter((column) =>
    declared.includes(column) || holdsText(table, survey, column)
  );
  const unseen = columns.filter((column) =>
    survey.ranges[column].isEmpty && !texts.includes(column) && !isStandardName(names[column])
  );
  if (texts.length + unseen.length === 0) return { names, textBytes: new Map() };

  const { longest, wordy, rows, isLegacy } = await measure(table, texts, unseen, context.signal);
  if (isLegacy) {
    table.storage.encoding = "windows-1252";
    context.warn(
      `${table.path}: its text is not UTF-8 and is read as Windows-1252; ` +
        `name any other encoding, as in --readers.${table.stage}.encoding=windows-1250`,
    );
  }
  const most = Math.max(ALWAYS_KEPT_BYTES, Math.floor(MOST_COLUMN_BYTES / rows));
  const textBytes = new Map([...texts, ...wordy].map((column) => {
    if (longest[column] > most) {
      context.warn(`${table.path}: texts in ${excerpt(names[column])} are cut to ${most} bytes`);
    }
    return [column, Math.max(1, Math.min(most, longest[column]))];
  }));
  return {
    textBytes,
    names: names.map((name, column) => {
      if (unseen.includes(column) && longest[column] === 0 && !labels[column]) return undefined;
      if (!textBytes.has(column) || !isStandardName(name)) return name;
      // Stages and writers count on numbers under a standard name.
      if (labels[column] && !isStandardName(labels[column])) return labels[column];
      context.warn(`${table.path}: ${name} holds text, and so is read as ${name}Text`);
      return `${name}Text`;
    }),
  };
}

/** Among whole numbers, one word or leading zero shows names. Among measurements it is a slip. */
function holdsText({ names, body }: SampledTable, survey: Survey, column: number): boolean {
  const [range, words] = [survey.ranges[column], survey.words[column]];
  if (words > range.count) return true;
  if (isStandardName(names[column]) || !range.whole) return false;
  return words > 0 || filledCells(body, column).some((cell) => /^0\d+$/.test(cell));
}

async function measure(
  table: SampledTable,
  texts: readonly number[],
  unseen: readonly number[],
  signal: AbortSignal,
): Promise<{ longest: number[]; wordy: Set<number>; rows: number; isLegacy: boolean }> {
  const { names } = table;
  const scanner = scannerAt(table);
  using source = scanner.source;
  scanner.expectColumns(names, texts);
  const longest = names.map(() => 0);
  const wordy = new Set<number>();
  const measured = [...texts, ...unseen];
  let rows = 0;
  while (scanner.next() !== END_OF_FILE) {
    if (!isPointRow(scanner, names)) continue;
    for (const column of measured) {
      longest[column] = Math.max(longest[column], scanner.textBytes(column).length);
    }
    for (const column of scanner.firstText < 0 ? [] : unseen) {
      if (column < scanner.width && isWord(scanner.cellText(column))) wordy.add(column);
    }
    if (++rows % ROWS_BETWEEN_PAUSES === 0) await stayResponsive(signal);
  }
  return { longest, wordy, rows, isLegacy: source.storage.encoding === "windows-1252" };
}
