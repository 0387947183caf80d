/** Decides what the output's point records hold. */
import type { CloudHeader, TimeBase } from "../../cloud/cloud.ts";
import {
  type Dimension,
  isInteger,
  POSITION,
  rangeOf,
  RETURNS,
  sameEncoding,
} from "../../cloud/dimensions.ts";
import { UsageError } from "../../cloud/errors.ts";
import { ADJUSTED_TIME, commonTimeBase, timeShift } from "../../cloud/gps_time.ts";
import { findField, type Layout } from "../../cloud/layout.ts";
import { canMarkMissing } from "../../cloud/missing.ts";
import { describeExtra, type Extra, isArray, MOST_NAME_BYTES } from "./descriptors.ts";
import { claimName, layoutWithExtras } from "./extra_bytes.ts";
import { type Grid, setText } from "./header.ts";
import { needsTimeOffset } from "./identity.ts";
import {
  type Feature,
  FEATURE_DIMENSIONS,
  featuresOf,
  formatWith,
  standardLayout,
} from "./point_formats.ts";
import type { RecordWriter } from "./record_writer.ts";
import type { LasSource } from "./source.ts";
import { FIRST_VERSION, flagOf, versionHolds, type WriterSettings } from "./writer_options.ts";

/** What a writer knows before it has seen a point. */
export interface WriteJob {
  readonly cloud: CloudHeader;
  /** The origins that are LAS files. */
  readonly sources: readonly LasSource[];
  readonly settings: WriterSettings;
  readonly warn: (message: string) => void;
  /** For a format that arranges the records in its own way, as COPC does. */
  readonly arrange?: (file: Deno.FsFile, record: RecordPlan) => RecordWriter;
}

export interface RecordPlan {
  readonly pointFormat: number;
  readonly grids: readonly Grid[];
  readonly extras: readonly Extra[];
  readonly layout: Layout;
  /** Of the times that are written, and what the cloud's need added to count from it. */
  readonly timeBase?: TimeBase;
  readonly timeShift: number;
  /** Whether some points come without a return number or a number of returns. */
  readonly lacksReturns: boolean;
}

/** Dimensions that some point format has a place for. */
export const STANDARD_NAMES: ReadonlySet<string> = new Set(
  standardLayout(10).fields.map(({ name }) => name),
);

/** The format asked for, or else the smallest that has the inputs' fields and can be written. */
export function choosePointFormat(job: WriteJob, needsExtended: boolean): number {
  const { cloud, sources, settings } = job;
  if (settings.pointFormat !== undefined) return settings.pointFormat;
  const names = new Set(cloud.dimensions.map(({ name }) => name));
  for (const { name } of sources.flatMap(extraDimensionsOf)) names.delete(name);
  const wanted = new Set(sources.flatMap(({ header }) => featuresOf(header.pointFormat)));
  for (const feature of ["time", "color", "infrared"] as const) {
    if (FEATURE_DIMENSIONS[feature].some(({ name }) => names.has(name))) wanted.add(feature);
  }
  const hasNewFlags = sources.length === 0 && (names.has("Overlap") || names.has("ScanChannel"));
  const onlyExtended = settings.onlyExtended || settings.minorVersion === 5;
  if (needsExtended || hasNewFlags || onlyExtended) wanted.add("extended");
  if (settings.compressed) wanted.delete("waveform");
  const firstVersionWith = (feature: Feature): number => FIRST_VERSION[formatWith([feature])];
  return formatWith(
    [...wanted].filter((feature) =>
      firstVersionWith(feature) <= (settings.minorVersion ?? Infinity)
    ),
  );
}

function extraDimensionsOf({ extras }: LasSource): Dimension[] {
  return extras.flatMap((extra) => extra.dimensions);
}

/** `added` are further dimensions that the writer derives itself. */
export function planRecord(
  job: WriteJob,
  pointFormat: number,
  grids: readonly Grid[],
  added: readonly Dimension[] = [],
): RecordPlan {
  const standard = standardLayout(pointFormat, grids);
  const homeless = job.cloud.dimensions.filter(({ name }) => !findField(standard, name));
  const left = new Map(chooseExtraDimensions(job, homeless).map((each) => [each.name, each]));
  const lost = homeless.filter(({ name }) => !left.has(name)).map(({ name }) => name);
  if (lost.length > 0 && !Array.isArray(job.settings.extraDimensions)) {
    job.warn(
      `point format ${pointFormat} has no place for ${lost.join(", ")}; ` +
        `${flagOf(job.settings, "extra_dims=all")} would keep them`,
    );
  }
  const isUnchanged = (dimension: Dimension): boolean =>
    left.has(dimension.name) && sameEncoding(left.get(dimension.name)!, dimension) &&
    Object.is(left.get(dimension.name)!.noData, dimension.noData);
  const extras: Extra[] = [];
  if (!Array.isArray(job.settings.extraDimensions)) {
    for (const extra of job.sources.flatMap((source) => source.extras)) {
      if (extra.dimensions.length === 0 || !extra.dimensions.every(isUnchanged)) continue;
      if (job.settings.splitsArrays && isArray(extra)) continue;
      extras.push(extra);
      for (const { name } of extra.dimensions) left.delete(name);
    }
  }
  for (const dimension of [...left.values(), ...added]) {
    if (!setText(new Uint8Array(MOST_NAME_BYTES), 0, MOST_NAME_BYTES, dimension.name)) {
      job.warn(`the name ${dimension.name} is cut to the ${MOST_NAME_BYTES} bytes that LAS allows`);
    }
    extras.push(describeExtra(dimension));
  }
  const layout = layoutWithExtras(standard, extras);
  const lacksReturns = [job.cloud, ...job.cloud.origins].some(({ dimensions }) =>
    dimensions.filter(({ name }) => RETURNS.includes(name)).length < RETURNS.length
  );
  return { pointFormat, grids, extras, layout, lacksReturns, ...planTimes(job, pointFormat) };
}

function planTimes(
  { cloud, settings, warn }: WriteJob,
  pointFormat: number,
): Pick<RecordPlan, "timeBase" | "timeShift"> {
  const timeBase = commonTimeBase(cloud.origins);
  if (
    !needsTimeOffset(timeBase) || versionHolds(5, pointFormat) && (settings.minorVersion ?? 5) === 5
  ) {
    return { timeBase, timeShift: 0 };
  }
  warn("only LAS 1.5 has a time offset, so the times become adjusted standard GPS time");
  return { timeBase: ADJUSTED_TIME, timeShift: timeShift(timeBase, ADJUSTED_TIME) };
}

function chooseExtraDimensions(job: WriteJob, homeless: Dimension[]): readonly Dimension[] {
  const { extraDimensions, pointFormat } = job.settings;
  if (typeof extraDimensions === "object") {
    return extraDimensions.flatMap(({ name, type }) => {
      const own = homeless.find((each) => each.name === name);
      if (own?.noData === undefined) return own ? { name, type } : [];
      if (!isInteger(type)) return { name, type, noData: NaN };
      if (sameEncoding(own, { name, type })) return own;
      // An integer field that is not the dimension's own marks a missing value with its far end.
      const noData = rangeOf(type)[type.startsWith("u") ? 1 : 0];
      return canMarkMissing({ name, type }) ? { name, type, noData } : { name, type };
    });
  }
  // Whoever names a format without colour, say, means to be rid of the colour.
  return pointFormat === undefined || extraDimensions === "all"
    ? homeless
    : homeless.filter(({ name }) => !STANDARD_NAMES.has(name));
}

/** Throws if the cloud lacks a position or a dimension that the options name. */
export function checkDimensions({ cloud, settings }: WriteJob): void {
  const listed = typeof settings.extraDimensions === "object" ? settings.extraDimensions : [];
  for (const name of [...POSITION, ...listed.map(({ name }) => name)]) {
    if (!cloud.dimensions.some((dimension) => dimension.name === name)) {
      throw new UsageError(`the points have no dimension ${name}`);
    }
  }
}

/** A name for a second field that holds what the standard field `name` cannot. */
export function spareName({ cloud }: WriteJob, name: string): string {
  return claimName(name, new Set(cloud.dimensions.map((dimension) => dimension.name)));
}
