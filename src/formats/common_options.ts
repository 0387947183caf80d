/** The options that every reader takes, whatever its format. */
import type { PointBatch } from "../cloud/batch.ts";
import { type Extent, PEEK, type PointCloud } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import type { Crs } from "../cloud/crs.ts";
import { UsageError } from "../cloud/errors.ts";
import type { FormatOptions } from "../cloud/format.ts";

export const SRS_OPTIONS: readonly string[] = ["override_srs", "spatialreference", "default_srs"];

export const COMMON_READER_OPTIONS: readonly string[] = ["count", ...SRS_OPTIONS];

export interface CommonOptions {
  readonly count?: number;
  readonly crsText?: string;
  /** Whether `crsText` counts even for a file that has a system of its own. */
  readonly replacesCrs: boolean;
}

export function parseCommonOptions(options: FormatOptions): CommonOptions {
  const [srsOption, rival] = SRS_OPTIONS.filter((name) => options[name] !== undefined);
  if (rival) throw new UsageError(`give ${srsOption} or ${rival}, not both`);
  if (srsOption && !options[srsOption]) throw new UsageError(`${srsOption} needs a value`);
  const count = options.count === undefined ? undefined : Number(options.count.trim() || NaN);
  if (count !== undefined && !(Number.isInteger(count) && count >= 0)) {
    const given = JSON.stringify(options.count);
    throw new UsageError(`count must be a whole number of 0 or more, not ${given}`);
  }
  const replacesCrs = srsOption !== undefined && srsOption !== "default_srs";
  return { count, crsText: srsOption && options[srsOption], replacesCrs };
}

export async function withCommonOptions(
  whole: PointCloud,
  { count, crsText, replacesCrs }: CommonOptions,
  context: RunContext,
): Promise<PointCloud> {
  const cloud = peekable(count === undefined ? whole : firstPoints(whole, count));
  if (!crsText || (cloud.header.crs && !replacesCrs)) return cloud;
  return { ...cloud, header: { ...cloud.header, crs: await assignedCrs(crsText, context) } };
}

function peekable(cloud: PointCloud): PointCloud {
  const peek = async (): Promise<PointBatch | undefined> => {
    try {
      for await (const batch of cloud.batches()) return batch;
    } catch {
      // Reading it in earnest fails in the same way, and names the file.
    }
  };
  const origins = cloud.header.origins.map((origin) => ({ ...origin, [PEEK]: peek }));
  return { ...cloud, header: { ...cloud.header, origins } };
}

/** Thousands of tiles are given one system, which is looked up once. */
const lastAssigned = new WeakMap<RunContext, { readonly text: string; readonly crs: Crs }>();

async function assignedCrs(text: string, context: RunContext): Promise<Crs> {
  const last = lastAssigned.get(context);
  if (last?.text === text) return last.crs;
  const crs = await (await import("../crs/parse.ts")).parseCrs(text);
  lastAssigned.set(context, { text, crs });
  return crs;
}

function firstPoints(cloud: PointCloud, most: number): PointCloud {
  const { header, extents } = cloud;
  return {
    header: { ...header, expectedCount: Math.min(header.expectedCount ?? most, most) },
    extents: extents && firstRecords(extents, most),
    async *batches(): AsyncIterable<PointBatch> {
      let left = most;
      if (left === 0) return;
      for await (const batch of cloud.batches()) {
        yield batch.length > left ? batch.slice(0, left) : batch;
        left -= batch.length;
        if (left <= 0) return;
      }
    },
  };
}

function firstRecords(extents: readonly Extent[], most: number): Extent[] {
  let left = most;
  return extents.flatMap((extent) => {
    const count = Math.min(extent.count, left);
    left -= count;
    return count > 0 ? [{ ...extent, count }] : [];
  });
}
