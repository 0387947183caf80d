/** The intensity of PTS and PTX files, on the 12-bit scale that PDAL gives it. */
import type { ScalarType } from "../../cloud/dimensions.ts";
import type { ValueRange } from "./ranges.ts";
import type { ColumnNames } from "./survey.ts";

const LEVELS = 4096;

export interface IntensityPlan {
  /** The file's columns, and any that `convert` adds. */
  readonly names: ColumnNames;
  readonly types: Readonly<Record<string, ScalarType>>;
  /** Changes a row's cells in place. */
  convert(cells: Float64Array): void;
}

/**
 * Shares from 0 to 1 are multiplied by 4096, and kept as `RawIntensity` since that rounds them.
 * Integers from -2048 to 2047 have 2048 added. Any other range is left as it is.
 */
export function planIntensity(
  names: ColumnNames,
  ranges: readonly ValueRange[],
  usuallyShares: boolean,
): IntensityPlan {
  const column = names.indexOf("Intensity");
  const range = ranges[column];
  if (range?.within(0, 1) && (usuallyShares || !range.whole)) {
    return {
      names: [...names, "RawIntensity"],
      types: { Intensity: "uint16", RawIntensity: "float" },
      convert(cells): void {
        const share = cells[names.length] = cells[column];
        cells[column] = share > 0 ? Math.min(65535, Math.round(share * LEVELS)) : 0;
      },
    };
  }
  if (range?.whole && range.within(-LEVELS / 2, LEVELS / 2)) {
    const convert = (cells: Float64Array): void => void (cells[column] += LEVELS / 2);
    return { names, types: { Intensity: "float" }, convert };
  }
  return { names, types: {}, convert: () => {} };
}
