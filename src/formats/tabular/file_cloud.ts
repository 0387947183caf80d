/** What every reader of these formats returns. */
import type { PointBatch } from "../../cloud/batch.ts";
import type { Extent, PointCloud } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import type { Crs } from "../../cloud/crs.ts";
import { type Dimension, isVisible } from "../../cloud/dimensions.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import { dimensionOf, type Layout } from "../../cloud/layout.ts";
import { excerpt } from "./line_source.ts";
import { requireDistinct } from "./names.ts";

export interface FileRecords {
  readonly path: string;
  readonly format: string;
  readonly layout: Layout;
  readonly expectedCount?: number;
  readonly crs?: Crs;
  /** See `Origin`. */
  readonly extras?: readonly string[];
  readonly details?: unknown;
  readonly extents?: readonly Extent[];
  batches(): Iterable<PointBatch> | AsyncIterable<PointBatch>;
}

/** The part of a file after its header. */
export type Body = Pick<FileRecords, "batches" | "extents">;

export function fileCloud(records: FileRecords): PointCloud {
  const { path, format, layout, expectedCount, crs, extras, details, extents } = records;
  const dimensions = layout.fields.map(dimensionOf);
  const origins = [{ path, format, dimensions: dimensions.filter(isVisible), extras, details }];
  return {
    header: { dimensions, crs, expectedCount, origins },
    extents,
    async *batches(): AsyncIterable<PointBatch> {
      yield* records.batches();
    },
  };
}

/** Checks the names, and adds Z to a flat cloud. Throws without X and Y. */
export function withPosition(
  dimensions: readonly Dimension[],
  path: string,
  context: RunContext,
  advice = "",
): readonly Dimension[] {
  const names = dimensions.map(({ name }) => name);
  requireDistinct(names, advice);
  if (!names.includes("X") || !names.includes("Y")) {
    throw new PoissonDiskError(
      `it has no X and Y coordinates; its fields are ${excerpt(names.join(" "))}`,
    );
  }
  if (names.includes("Z")) return dimensions;
  context.warn(`${path} has no Z coordinate; it is taken as 0${advice}`);
  return [...dimensions, { name: "Z", type: "double" }];
}
