/** Views: the separate sets of points that pass between stages, each a stream. */
import type { PointBatch } from "../cloud/batch.ts";
import type { CloudHeader, Extent, PointCloud } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import { canonicalName, type Dimension, namesToOffer } from "../cloud/dimensions.ts";
import { UsageError } from "../cloud/errors.ts";
import type { Condition } from "../cloud/expression/compile.ts";
import { extentBatches, Spool } from "../cloud/extents.ts";
import { stayResponsive } from "../cloud/file_io.ts";
import { mergeClouds, mergeHeaders } from "../cloud/merge.ts";
import { didYouMean } from "../cloud/spelling.ts";

export interface View extends PointCloud {
  /**
   * Whether reading has no other effect, so that the view may be read in part, again, or never.
   * Any other view is read once and to its end: a stage before it may be counting its points.
   */
  readonly repeatable?: boolean;
}

export function emptyView(header: CloudHeader): View {
  return { header, repeatable: true, async *batches(): AsyncIterable<PointBatch> {} };
}

/** The view itself if it can be read again, and otherwise one that spools it on first use. */
export function repeatable(view: View, context: RunContext): View {
  if (view.repeatable) return view;
  let spooled: Promise<Extent[]> | undefined;
  const spool = async (): Promise<Extent[]> => {
    using file = new Spool(context.tempPath("view"));
    for await (const batch of view.batches()) file.append(batch);
    return file.extents;
  };
  return {
    header: view.header,
    repeatable: true,
    async *batches(): AsyncIterable<PointBatch> {
      yield* readExtents(await (spooled ??= spool()), context);
    },
  };
}

export async function* readExtents(
  extents: readonly Extent[],
  context: RunContext,
): AsyncIterable<PointBatch> {
  for (const batch of extentBatches(extents)) {
    await stayResponsive(context.signal);
    yield batch;
  }
}

export function mergeViews(views: readonly View[], context?: RunContext): View {
  return { ...mergeClouds(views, context), repeatable: views.every((view) => view.repeatable) };
}

/** The points of a view for which `condition`, which keeps no state, gives `wanted`. */
export function viewWhere(view: View, condition: Condition, wanted: 0 | 1 = 1): View {
  return {
    header: view.header,
    repeatable: view.repeatable,
    async *batches(): AsyncIterable<PointBatch> {
      for await (const batch of view.batches()) {
        const chosen = pointsWhere(batch, condition(batch), wanted);
        if (chosen.length > 0) yield chosen;
      }
    },
  };
}

export function pointsWhere(batch: PointBatch, mask: Uint8Array, wanted: 0 | 1 = 1): PointBatch {
  const indices = new Uint32Array(batch.length);
  let count = 0;
  for (let point = 0; point < mask.length; point++) {
    if (mask[point] === wanted) indices[count++] = point;
  }
  return count === batch.length ? batch : batch.select(indices.subarray(0, count));
}

/** Reads to the end, for the sake of the stages before. */
export async function drain(batches: AsyncIterable<PointBatch>): Promise<void> {
  for await (const _ of batches);
}

/** A header with the dimensions and origins of all the views, whatever their CRSs, and no CRS. */
export function commonHeader(views: readonly View[]): CloudHeader {
  return mergeHeaders(views.map(({ header }) => ({ ...header, crs: undefined })));
}

/** The name that `dimensions` has for the one that a user wrote in an option. */
export function dimensionName(written: string, dimensions: readonly Dimension[]): string {
  const names = namesToOffer(dimensions);
  const name = canonicalName(written);
  if (names.includes(name)) return name;
  const hint = didYouMean(name, names) || `; the points have ${names.join(", ")}`;
  throw new UsageError(`unknown dimension ${written}${hint}`);
}
