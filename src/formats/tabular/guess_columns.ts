/** Names the columns of a table without a header, by the habits of the programs that write them. */
import { COLOR, NORMAL, POSITION } from "../../cloud/dimensions.ts";

/** One column's values in the sampled rows. */
type Values = readonly number[];

export interface SampledColumn {
  readonly values: Values;
  /** Whether no cell has a decimal mark: `431000.000` is whole, but no counter. */
  readonly isWrittenWhole: boolean;
}

export interface Guess {
  /** Undefined for a column that follows no habit. */
  readonly names: readonly (string | undefined)[];
  /** Whether no other reading is likely. */
  readonly isSure: boolean;
  /** Whether X looks like a northing and Y like an easting. */
  readonly seemsSwapped: boolean;
  /** Columns before the coordinates. If there are any, the names are only a proposal. */
  readonly leading: number;
}

/** Wider tables follow no habit. */
const MOST_GUESSED_COLUMNS = 11;

/**
 * X, Y and Z come first. Three columns of unit length are a normal, three of levels a colour, and
 * a single other one is the intensity, which only `expectsIntensity` makes sure.
 */
export function guessColumns(sampled: readonly SampledColumn[], expectsIntensity: boolean): Guess {
  const columns = sampled.map(({ values }) => values);
  const hasNormalFirst = columns.length >= 6 && isNormal(columns.slice(3, 6));
  const leading = hasNormalFirst ? 0 : columnsBeforeMapGrid(columns) || countersBefore(sampled);
  const names: (string | undefined)[] = columns.map((_, index) => POSITION[index - leading]);
  const freeTriples = (fits: (triple: Values[]) => boolean): number[] =>
    [...columns.keys()].filter((start) =>
      columns.length <= MOST_GUESSED_COLUMNS &&
      start + 3 <= columns.length && names.slice(start, start + 3).every((name) => !name) &&
      fits(columns.slice(start, start + 3))
    );

  const normalStart = freeTriples(isNormal).at(-1);
  if (normalStart !== undefined) names.splice(normalStart, 3, ...NORMAL);
  const colorStarts = [areLevels(255), areLevels(65535), areShares].map(freeTriples)
    .find((starts) => starts.length > 0) ?? [];
  // Leica's order, with the intensity before the colour, is the usual one.
  const colorStart = colorStarts.includes(leading + 4) ? leading + 4 : colorStarts[0];
  if (colorStart !== undefined) names.splice(colorStart, 3, ...COLOR);
  const left = [...names.keys()].filter((column) => column >= leading && !names[column]);
  if (left.length === 1) names[left[0]] = "Intensity";

  const seemsSwapped = seemsNorthingFirst(columns.slice(leading).map(middleSize));
  const mayBeNumbered = isCounter(sampled[0]) && !hasNormalFirst &&
    (columns.length > 3 || !sampled[1].isWrittenWhole) &&
    columns[0].every((value, row) => value === columns[0][0] + row);
  const isLeicaOrder = expectsIntensity && left.length === 1 && left[0] === 3;
  const isKnown = isLeicaOrder || (left.length === 0 && colorStarts.length <= 1);
  return { names, isSure: isKnown && !mayBeNumbered, seemsSwapped, leading };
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

function isCounter({ values, isWrittenWhole }: SampledColumn): boolean {
  return isWrittenWhole && values.length > 1 && new Set(values).size === values.length;
}

/** Surveyors put a point's number first, and some scanners its row and column. */
function countersBefore(columns: readonly SampledColumn[]): number {
  const counters = columns.findIndex(({ isWrittenWhole }) => !isWrittenWhole);
  if (counters < 1 || counters > 2 || columns[0].values.length < 2) return 0;
  const [, y, z] = columns.slice(counters);
  if (!z || y.isWrittenWhole) return 0;
  return (counters === 2 ? !z.isWrittenWhole : isCounter(columns[0])) ? counters : 0;
}

function middleSize(values: Values): number {
  const sizes = Float64Array.from(values.filter(Number.isFinite), Math.abs).sort();
  return sizes[sizes.length >> 1];
}

/** Given the sizes of the coordinates. On most map grids a northing has 7 digits and an easting 6. */
export function seemsNorthingFirst([x, y, z = 0]: readonly number[]): boolean {
  return x >= 1e6 && x < 1e7 && y >= 1e5 && y < 1e6 && !isGeocentric([x, y, z]);
}

function isGeocentric([x, y, z]: readonly number[]): boolean {
  return Math.abs(Math.hypot(x, y, z) - 6.37e6) < 3e4;
}

/** No height is as large as a map grid's coordinates: a time or a number has pushed them along. */
function columnsBeforeMapGrid(columns: readonly Values[]): number {
  const sizes = columns.map(middleSize);
  const [first] = columns;
  const rises = first.every((value, row) => row === 0 || value >= first[row - 1]);
  if (!(sizes[2] >= 1e5) || !(rises || sizes[0] < 1e4) || isGeocentric(sizes)) return 0;
  const startsGrid = (start: number): boolean =>
    sizes[start] >= 1e5 && sizes[start + 1] >= 1e5 && sizes[start + 2] < 1e4;
  return [1, 2].find(startsGrid) ?? 0;
}
