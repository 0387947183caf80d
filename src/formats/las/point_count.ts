/** Settles how many points a file has, where its header and its contents disagree. */
import { PoissonDiskError } from "../../cloud/errors.ts";
import type { LasSource } from "./source.ts";

/** The fewest and the most points that a file's contents can be. */
export type CountRange = readonly [least: number, most: number];

const SALVAGE = "--readers.las.salvage=true";

/** Whether a LAZ file's count has to be checked against its chunks before it is used. */
export function isCountInDoubt({ header }: Pick<LasSource, "header">): boolean {
  return header.pointCount === 0 || header.overruledCount !== undefined;
}

/** For a LAS file. With `salvages`, every whole record counts, whatever the header says. */
export function countRecords(
  source: LasSource,
  salvages: boolean,
  warn: (message: string) => void,
): number {
  const { pointsStart, recordSize, pointCount } = source.header;
  const room = source.pointsEnd - pointsStart;
  const present = Math.floor(room / recordSize);
  if (salvages || pointCount === 0) return allPresent(source, present, warn);
  // With that much to spare it may be the start of the points that is wrong, and not the VLR.
  if (source.overrun > 0 && room - pointCount * recordSize >= source.overrun) {
    throw new PoissonDiskError(
      `a VLR runs into the points, so they may not start at byte ${pointsStart}; ` +
        `${SALVAGE} reads them from there`,
    );
  }
  const count = statedCount(source, [0, present], warn);
  if (count === undefined) {
    throw new PoissonDiskError(
      `the file is truncated: it holds ${present} of the ${pointCount} points in its header; ` +
        `${SALVAGE} reads those`,
    );
  }
  if (present > count) {
    warn(
      `it has room for ${present} points, but only the ${count} in its header are read; ` +
        `${SALVAGE} reads all`,
    );
  }
  return count;
}

/** For a LAZ file, given what its chunks can hold. */
export function countCompressed(
  source: LasSource,
  [least, most]: CountRange,
  warn: (message: string) => void,
): number {
  const count = statedCount(source, [least, most], warn);
  if (count !== undefined) return count;
  if (least === most) return allPresent(source, most, warn);
  throw new PoissonDiskError(
    `its header counts ${source.header.pointCount} points, but its chunks hold between ` +
      `${least} and ${most}, and do not say how many`,
  );
}

/** The first of the header's counts that the contents allow. */
function statedCount(
  { header: { pointCount, overruledCount } }: LasSource,
  [least, most]: CountRange,
  warn: (message: string) => void,
): number | undefined {
  const count = [pointCount, overruledCount ?? NaN].find((each) => each >= least && each <= most);
  if (count !== undefined && overruledCount !== undefined) {
    warn(`its header counts both ${pointCount} and ${overruledCount} points; ${count} are read`);
  }
  return count;
}

function allPresent(
  { header: { pointCount } }: LasSource,
  present: number,
  warn: (message: string) => void,
): number {
  if (present !== pointCount) {
    warn(`its header counts ${pointCount} points, but it holds ${present}, which are all read`);
  }
  return present;
}
