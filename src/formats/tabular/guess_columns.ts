/** Names the columns of a table without a header, by the habits of the programs that write them. */
import { COLOR, NORMAL, POSITION } from "../../cloud/dimensions.ts";
import { lineError } from "./line_source.ts";

/** One column's values in the sampled rows. */
type Values = readonly number[];

/** Wider tables follow no habit. */
const MOST_GUESSED_COLUMNS = 11;

export const HEADER_ADVICE = 'add a line that names the columns, such as "X Y Z Intensity"';

/**
 * X, Y and Z come first. Three columns of unit length are a normal, three of levels a colour, and
 * a single other one is the intensity. `isDoubtful` says that the colour could lie elsewhere too.
 */
export function guessColumns(
  columns: readonly Values[],
  firstLine: number,
): { names: string[]; isDoubtful: boolean } {
  const names: (string | undefined)[] = columns.map((_, index) => POSITION[index]);
  const freeTriples = (fits: (triple: Values[]) => boolean): number[] =>
    [...columns.keys()].filter((start) =>
      columns.length <= MOST_GUESSED_COLUMNS &&
      start + 3 <= columns.length && names.slice(start, start + 3).every((name) => !name) &&
      fits(columns.slice(start, start + 3))
    );

  const normalStart = freeTriples(isNormal).at(-1);
  if (normalStart !== undefined) names.splice(normalStart, 3, ...NORMAL);
  if (normalStart !== 3 && startsWithNumbering(columns)) {
    throw lineError(
      firstLine,
      `the rows seem to start with a point number, so X, Y and Z are unclear; ${HEADER_ADVICE}`,
    );
  }
  const colorStarts = [areLevels(255), areLevels(65535), areShares].map(freeTriples)
    .find((starts) => starts.length > 0) ?? [];
  // Leica's order, with the intensity before the colour, is the usual one.
  const colorStart = colorStarts.includes(4) ? 4 : colorStarts[0];
  if (colorStart !== undefined) names.splice(colorStart, 3, ...COLOR);
  const hasOneLeft = names.filter((name) => !name).length === 1;
  return {
    names: names.map((name, index) => name ?? (hasOneLeft ? "Intensity" : `Column${index + 1}`)),
    isDoubtful: colorStarts.length > 1,
  };
}

function isWhole(values: Values): boolean {
  return values.every((value) => Number.isInteger(value) || Number.isNaN(value));
}

function isNormal([x, y, z]: Values[]): boolean {
  const lengths = x.map((_, row) => Math.hypot(x[row], y[row], z[row])).filter((size) => size > 0);
  return lengths.length > 0 && lengths.every((size) => Math.abs(size - 1) < 0.02);
}

function allWithin(triple: Values[], top: number): boolean {
  return triple.every((values) => !values.some((value) => value < 0 || value > top));
}

function areLevels(top: number): (triple: Values[]) => boolean {
  return (triple) => allWithin(triple, top) && triple.every(isWhole);
}

function areShares(triple: Values[]): boolean {
  return allWithin(triple, 1);
}

/** Surveyors put a point's number first, and some scanners its row and column. */
function startsWithNumbering(columns: readonly Values[]): boolean {
  const counters = columns.findIndex((values) => !isWhole(values));
  if (counters < 1 || counters > 2 || columns[0].length < 2) return false;
  const position = columns.slice(counters, counters + 3);
  if (position.length < 3 || position.slice(0, 2).some(isWhole)) return false;
  const [numbers] = columns;
  return counters === 2 ? !isWhole(position[2]) : new Set(numbers).size === numbers.length;
}
