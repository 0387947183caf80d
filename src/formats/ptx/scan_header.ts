/** The ten lines that start each scan of a PTX file. */
import { excerpt } from "../tabular/line_source.ts";
import { END_OF_FILE, type RowScanner } from "../tabular/row_scanner.ts";
import { Truncation } from "../tabular/salvage.ts";

export interface ScanHeader {
  /** Rows times columns, with the missing returns. */
  readonly count: number;
  /** 4 by 4, row after row. Points are row vectors, so the translation is the last row. */
  readonly matrix: Float64Array;
  /** Where the scanner stood, once the matrix is applied. */
  readonly station: readonly number[];
}

/** The scanner's position and three axes, which mostly repeat what the matrix says. */
const POSE_LINES = 4;
const CUT = "the file is truncated: it ends in the header of a scan";

/** Returns undefined at the end of the file. */
export function readScanHeader(scanner: RowScanner): ScanHeader | undefined {
  const numbers = (what: string, expected: number, count = scanner.next()): number[] => {
    if (count === END_OF_FILE) {
      throw new Truncation(CUT);
    }
    const values = [...scanner.cells.subarray(0, count)];
    const isValid = expected === 1
      ? (value: number): boolean => Number.isSafeInteger(value) && value >= 0
      : Number.isFinite;
    if (count === expected && values.every(isValid)) return values;
    if (scanner.source.endedMidLine) throw new Truncation(CUT);
    throw scanner.error(`expected ${what}, found ${excerpt(scanner.rowText())}`);
  };
  const first = scanner.next();
  if (first === END_OF_FILE) return undefined;
  const [columns] = numbers("a scan's number of columns", 1, first);
  const [rows] = numbers("a scan's number of rows", 1);
  const [position] = Array.from(
    { length: POSE_LINES },
    () => numbers("3 numbers of the scanner's pose", 3),
  );
  const matrix = new Float64Array(16);
  for (let row = 0; row < 4; row++) matrix.set(numbers("4 numbers of a matrix", 4), 4 * row);
  const translation = [...matrix.subarray(12, 15)];
  // Points that are registered already have a matrix that moves nothing.
  const station = translation.some((shift) => shift !== 0) ? translation : position;
  return { count: columns * rows, matrix, station };
}

/** Transforms three cells in place: a position if `w` is 1, a direction if it is 0. */
export function transform(cells: Float64Array, at: number, matrix: Float64Array, w: number): void {
  const x = cells[at];
  const y = cells[at + 1];
  const z = cells[at + 2];
  for (let axis = 0; axis < 3; axis++) {
    cells[at + axis] = x * matrix[axis] + y * matrix[4 + axis] + z * matrix[8 + axis] +
      w * matrix[12 + axis];
  }
}
