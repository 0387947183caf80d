/** Heights that stand for a missing one, as in tables made from rasters. */
import { UsageError } from "../../cloud/errors.ts";
import { excerpt } from "../tabular/line_source.ts";
import type { ValueRange } from "../tabular/ranges.ts";

/** These could be true heights or depths, so the user must say so. */
const USUAL_MARKS = [-9999, -99999, -999999, -32767, -32768];

/** The limits of floats and doubles, however they are rounded, and Surfer's blank. */
function isSureMark(height: number): boolean {
  const size = Math.abs(height);
  return size > 1e38 && ((size >= 3.4e38 && size <= 3.403e38) ||
    (size >= 1.7e38 && size <= 1.702e38) || (size >= 1.79e308 && size < Infinity));
}

/** Tells missing heights, given the option `nodata`: a number, `none`, or nothing. */
export function noDataTest(option: string | undefined): (height: number) => boolean {
  if (option === undefined) return isSureMark;
  if (option.trim().toLowerCase() === "none") return () => false;
  const mark = option.trim() === "" ? NaN : Number(option);
  if (Number.isFinite(mark)) return (height) => height === mark;
  throw new UsageError(`nodata must be a number or none, not ${excerpt(option)}`);
}

/** A warning, if the lowest height is a usual mark. */
export function doubtOfHeights({ low }: ValueRange): string | undefined {
  if (!USUAL_MARKS.includes(low)) return undefined;
  return `${low} is taken as a true height; if it marks a missing one, ` +
    `use --readers.text.nodata=${low}`;
}
