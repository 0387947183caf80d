/** Joins clouds end to end. */
import type { PointBatch } from "./batch.ts";
import type { CloudHeader, Origin, PointCloud } from "./cloud.ts";
import { ColorRanges } from "./color_ranges.ts";
import type { RunContext } from "./context.ts";
import { crsName, spellingOf } from "./crs.ts";
import { type Dimension, isStandardName, sameEncoding, widerDimension } from "./dimensions.ts";
import { PoissonDiskError } from "./errors.ts";
import { commonTimeBase, shiftTimes, timeBasesOf, timeShift } from "./gps_time.ts";
import { warnOfDifferences } from "./merge_warnings.ts";
import { canMarkMissing, withNaNForMissing } from "./missing.ts";

/**
 * A header that holds every field of each. A missing CRS agrees with any. Two that are spelt
 * differently throw, so clouds from different files pass through `speltAlike` first.
 */
export function mergeHeaders(headers: readonly CloudHeader[]): CloudHeader {
  const dimensions = new Map<string, Dimension>();
  for (const dimension of headers.flatMap((header) => header.dimensions)) {
    const known = dimensions.get(dimension.name);
    dimensions.set(dimension.name, known ? holdingBoth(known, dimension) : dimension);
  }
  const [first, ...others] = headers.filter((header) => header.crs);
  const differing = others.find((other) => spellingOf(first.crs!) !== spellingOf(other.crs!));
  if (differing) {
    const describe = ({ origins, crs }: CloudHeader): string =>
      `${origins[0]?.path ?? "an input"} is in ${crsName(crs!)}`;
    throw new PoissonDiskError(
      `the inputs' coordinate systems (CRS) differ: ${describe(first)}, ${describe(differing)}` +
        `; reproject them to one, or if a label is wrong assign the right one with --crs`,
    );
  }
  const origins = headers.flatMap((header) => header.origins);
  const counted = headers.every((header) => header.expectedCount !== undefined);
  return {
    dimensions: [...dimensions.values()].map((dimension) => markingLack(dimension, origins)),
    crs: first?.crs,
    expectedCount: counted
      ? headers.reduce((sum, header) => sum + header.expectedCount!, 0)
      : undefined,
    ...headers.some((header) => header.isProgressive) && { isProgressive: true },
    origins,
  };
}

/** One input's mark for a missing value may be a measurement in another, so only NaN serves both. */
function holdingBoth(a: Dimension, b: Dimension): Dimension {
  const wider = widerDimension(a, b);
  const marksAgree = Object.is(a.noData, b.noData) &&
    (a.noData === undefined || sameEncoding(a, b));
  if (marksAgree) return wider;
  return canMarkMissing(wider) ? withNaNForMissing(wider) : { ...wider, noData: undefined };
}

/** Standard fields, those of waveform packets and those that a stage added are zero where lacking. */
function markingLack(dimension: Dimension, origins: readonly Origin[]): Dimension {
  const { name, noData } = dimension;
  if (noData !== undefined || isStandardName(name) || /^Wave(Packet|form)/.test(name)) {
    return dimension;
  }
  const holders = origins.filter(({ dimensions }) => dimensions.some((each) => each.name === name));
  const isLacked = holders.length > 0 && holders.length < origins.length;
  return isLacked && canMarkMissing(dimension) ? withNaNForMissing(dimension) : dimension;
}

/**
 * GPS times are brought to one base. With a `context` to warn of that, and of what stays mixed,
 * colours are brought to one range too.
 */
export function mergeClouds(
  clouds: readonly PointCloud[],
  context?: Pick<RunContext, "warn">,
): PointCloud {
  if (clouds.length === 1) return clouds[0];
  const header = mergeHeaders(clouds.map((cloud) => cloud.header));
  const warn = (message: string): void => context?.warn(message);
  warnOfDifferences(header, warn);
  const timeBase = timeBasesOf(header.origins).includes("week")
    ? undefined
    : commonTimeBase(header.origins);
  const shifts = clouds.map((cloud) => timeShift(commonTimeBase(cloud.header.origins), timeBase));
  const colors = context && new ColorRanges(clouds, warn);
  const liesInFiles = !colors?.areMixed &&
    clouds.every((cloud, index) => cloud.extents && shifts[index] === 0);
  return {
    header,
    extents: liesInFiles ? clouds.flatMap((cloud) => cloud.extents!) : undefined,
    async *batches(): AsyncIterable<PointBatch> {
      for (const [index, cloud] of clouds.entries()) {
        for await (const batch of cloud.batches()) {
          yield shiftTimes(await colors?.unified(cloud, batch) ?? batch, shifts[index]);
        }
      }
      colors?.report();
    },
  };
}
