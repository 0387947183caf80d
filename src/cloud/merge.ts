/** Joins clouds end to end. */
import type { PointBatch } from "./batch.ts";
import type { CloudHeader, PointCloud } from "./cloud.ts";
import { crsName, sameCrs } from "./crs.ts";
import { type Dimension, widerDimension } from "./dimensions.ts";
import { PoissonDiskError } from "./errors.ts";

/** A header that holds every field of each. A missing CRS agrees with any; two that differ throw. */
export function mergeHeaders(headers: readonly CloudHeader[]): CloudHeader {
  const dimensions = new Map<string, Dimension>();
  for (const dimension of headers.flatMap((header) => header.dimensions)) {
    const known = dimensions.get(dimension.name);
    dimensions.set(dimension.name, known ? widerDimension(known, dimension) : dimension);
  }
  const [first, ...others] = headers.filter((header) => header.crs);
  const differing = others.find((other) => !sameCrs(first.crs!, other.crs!));
  if (differing) {
    const describe = ({ origins, crs }: CloudHeader): string =>
      `${origins[0]?.path ?? "an input"} is in ${crsName(crs!)}`;
    throw new PoissonDiskError(
      `the inputs' coordinate systems (CRS) differ: ${describe(first)}, ${describe(differing)}`,
    );
  }
  const counted = headers.every((header) => header.expectedCount !== undefined);
  return {
    dimensions: [...dimensions.values()],
    crs: first?.crs,
    expectedCount: counted
      ? headers.reduce((sum, header) => sum + header.expectedCount!, 0)
      : undefined,
    origins: headers.flatMap((header) => header.origins),
  };
}

export function mergeClouds(clouds: readonly PointCloud[]): PointCloud {
  if (clouds.length === 1) return clouds[0];
  return {
    header: mergeHeaders(clouds.map((cloud) => cloud.header)),
    extents: clouds.every((cloud) => cloud.extents)
      ? clouds.flatMap((cloud) => cloud.extents!)
      : undefined,
    async *batches(): AsyncIterable<PointBatch> {
      for (const cloud of clouds) yield* cloud.batches();
    },
  };
}
