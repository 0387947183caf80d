/** Writes LAS and LAZ, keeping the records and the header of LAS inputs wherever it can. */
import type { CloudHeader } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { sameEncoding } from "../../cloud/dimensions.ts";
import type { FormatOptions, PointSink, WriteTarget } from "../../cloud/format.ts";
import { findField } from "../../cloud/layout.ts";
import { isPartOf } from "../../crs/same.ts";
import { startFile } from "./file_sink.ts";
import { standardLayout } from "./point_formats.ts";
import {
  checkDimensions,
  choosePointFormat,
  planRecord,
  type RecordPlan,
  type WriteJob,
} from "./record_plan.ts";
import { lasSourceOf } from "./source.ts";
import { parseWriterOptions, type WriterSettings } from "./writer_options.ts";

export { OPTIONS } from "./writer_options.ts";

/** Every point format holds these whole degrees. */
const LEGACY_SCAN_ANGLE = { name: "ScanAngleRank", type: "int8" } as const;

export function create(
  target: WriteTarget,
  cloud: CloudHeader,
  options: FormatOptions,
  context: RunContext,
): Promise<PointSink> {
  return createWith(target, cloud, parseWriterOptions(options, target.name), context);
}

export async function createWith(
  target: WriteTarget,
  cloud: CloudHeader,
  settings: WriterSettings,
  context: RunContext,
  arrange?: WriteJob["arrange"],
): Promise<PointSink> {
  const job: WriteJob = {
    cloud,
    sources: cloud.origins.flatMap((origin) => lasSourceOf(origin) ?? []),
    settings,
    arrange,
    warn: (message) => context.warn(`${target.name}: ${message}`),
  };
  checkDimensions(job);
  const start = (record: RecordPlan): Promise<PointSink> =>
    startFile(target.path, job, record, context);
  let reprojected = false;
  for (const { crs } of job.sources) {
    if (crs && cloud.crs && !await isPartOf(crs, cloud.crs)) reprojected = true;
  }
  const pointFormat = choosePointFormat(job, false);
  if (!reprojected && inputsFit(job, pointFormat)) {
    return await start(planRecord(job, pointFormat, job.sources[0].header.grids));
  }
  const { SurveyingSink } = await import("./surveying_sink.ts");
  return new SurveyingSink(job, reprojected, start, context);
}

/** Whether the format and the inputs' one grid are sure to hold the points, sight unseen. */
function inputsFit({ cloud, sources, settings }: WriteJob, pointFormat: number): boolean {
  if (sources.length === 0 || sources.length < cloud.origins.length) return false;
  if (settings.grids.some(({ scale, offset }) => (scale ?? offset) !== undefined)) return false;
  if (pointFormat < 6 && sources.some(({ header }) => header.pointFormat >= 6)) return false;
  const standard = standardLayout(pointFormat, sources[0].header.grids);
  return cloud.dimensions.every((dimension) =>
    sameEncoding(dimension, findField(standard, dimension.name) ?? dimension) ||
    sameEncoding(dimension, LEGACY_SCAN_ANGLE) && dimension.name === LEGACY_SCAN_ANGLE.name
  );
}
