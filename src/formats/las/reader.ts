/** Reads LAS, LAZ and COPC. Batches are the file's own records. */
import type { PointBatch } from "../../cloud/batch.ts";
import type { CloudHeader, PointCloud } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { extentBatches, subExtent } from "../../cloud/extents.ts";
import type { FormatOptions } from "../../cloud/format.ts";
import { dimensionOf } from "../../cloud/layout.ts";
import { timeBaseOf } from "./identity.ts";
import { badOption, booleanOption, choiceOption, integerOption, listOption } from "./options.ts";
import { countCompressed, countRecords, isCountInDoubt } from "./point_count.ts";
import { describesCrs } from "./projection.ts";
import { type LasSource, readSource, unportableContents } from "./source.ts";
import { isKind, LASZIP_VLR, type VlrKind } from "./vlr.ts";

export const OPTIONS = ["start", "nosrs", "ignore_vlr", "use_eb_vlr", "compression", "salvage"];

export async function open(
  path: string,
  options: FormatOptions,
  context: RunContext,
): Promise<PointCloud> {
  // Extra bytes are always read, and there is one decompressor, so these two are only checked.
  booleanOption(options, "use_eb_vlr");
  choiceOption(options, "compression", ["either", "lazperf", "laszip"]);
  const start = integerOption(options, "start", 0, Number.MAX_SAFE_INTEGER) ?? 0;
  const warn = (message: string): void => context.warn(`${path}: ${message}`);

  using file = Deno.openSync(path);
  const stated = await readSource(file, path, ignoredVlrs(options), warn);
  const source = await withTrueCount(file, stated, booleanOption(options, "salvage"), warn);
  const skipped = Math.min(start, source.header.pointCount);
  const count = source.header.pointCount - skipped;
  const dimensions = source.layout.fields.map(dimensionOf);
  const header: CloudHeader = {
    dimensions,
    crs: source.crs,
    expectedCount: count,
    origins: [{
      path,
      format: "las",
      dimensions,
      timeBase: timeBaseOf(source.header),
      extras: unportableContents(source),
      details: source,
    }],
  };
  if (source.header.compressed) {
    const { openCompressed } = await import("./laz/decompress.ts");
    return { header, batches: openCompressed(file, source, skipped, context) };
  }
  const records = { path, byteOffset: source.header.pointsStart, count, layout: source.layout };
  const extents = [subExtent(records, skipped, count)];
  return {
    header,
    extents,
    async *batches(): AsyncIterable<PointBatch> {
      yield* extentBatches(extents);
    },
  };
}

function ignoredVlrs(options: FormatOptions): (vlr: VlrKind) => boolean {
  const withoutCrs = booleanOption(options, "nosrs");
  const kinds = listOption(options, "ignore_vlr").map((item) => {
    const match = /^([^/]+)(?:\/(\d+))?$/.exec(item);
    if (!match) throw badOption("ignore_vlr", item, "USER_ID or USER_ID/RECORD_ID");
    return { userId: match[1], recordId: match[2] === undefined ? undefined : Number(match[2]) };
  });
  return (vlr) =>
    (withoutCrs && describesCrs(vlr)) ||
    (!isKind(vlr, LASZIP_VLR) &&
      kinds.some(({ userId, recordId = vlr.recordId }) => isKind(vlr, { userId, recordId })));
}

/** The source with the count that its contents bear out. */
async function withTrueCount(
  file: Deno.FsFile,
  source: LasSource,
  salvages: boolean,
  warn: (message: string) => void,
): Promise<LasSource> {
  let { pointCount } = source.header;
  if (!source.header.compressed) pointCount = countRecords(source, salvages, warn);
  else if (salvages || isCountInDoubt(source)) {
    const { pointsInChunks } = await import("./laz/chunk_table.ts");
    pointCount = countCompressed(source, pointsInChunks(file, source), warn);
  }
  return { ...source, header: { ...source.header, pointCount } };
}
