/** Decides what the output's point records hold, and brings batches into that form. */
import { type PointBatch, repack } from "../../cloud/batch.ts";
import type { CloudHeader } from "../../cloud/cloud.ts";
import { type Dimension, POSITION, sameEncoding } from "../../cloud/dimensions.ts";
import { UsageError } from "../../cloud/errors.ts";
import { findField, type Layout, sameLayout } from "../../cloud/layout.ts";
import {
  claimName,
  describeExtra,
  type Extra,
  layoutWithExtras,
  MOST_NAME_BYTES,
} from "./extra_bytes.ts";
import { type Grid, setText } from "./header.ts";
import {
  type Feature,
  FEATURE_DIMENSIONS,
  featuresOf,
  formatWith,
  standardLayout,
} from "./point_formats.ts";
import type { RecordWriter } from "./record_writer.ts";
import type { LasSource } from "./source.ts";
import { FIRST_VERSION, type WriterSettings } from "./writer_options.ts";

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
        "extra_dims=all would keep them",
    );
  }
  const isUnchanged = (dimension: Dimension): boolean =>
    left.has(dimension.name) && sameEncoding(left.get(dimension.name)!, dimension);
  const extras: Extra[] = [];
  if (!Array.isArray(job.settings.extraDimensions)) {
    for (const extra of job.sources.flatMap((source) => source.extras)) {
      if (extra.dimensions.length === 0 || !extra.dimensions.every(isUnchanged)) continue;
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
  return { pointFormat, grids, extras, layout: layoutWithExtras(standard, extras) };
}

function chooseExtraDimensions(job: WriteJob, homeless: Dimension[]): readonly Dimension[] {
  const { extraDimensions, pointFormat } = job.settings;
  if (typeof extraDimensions === "object") {
    return extraDimensions.filter(({ name }) => homeless.some((each) => each.name === name));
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

/** The batch's records in the planned layout: its own bytes, if they are in it already. */
export function recordsOf(batch: PointBatch, { layout }: RecordPlan): Uint8Array {
  return (sameLayout(batch.layout, layout) ? batch : repack(batch, layout)).bytes;
}
