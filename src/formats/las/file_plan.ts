/** Decides the output's version, header fields and variable-length records. */
import { planCrs } from "./crs_plan.ts";
import { extraBytesVlrs, statesRange } from "./descriptors.ts";
import { ENCODING, type Identity, MOST_LEGACY_POINTS } from "./header.ts";
import { bitOfAny, inheritedIdentity, needsTimeOffset } from "./identity.ts";
import { featuresOf } from "./point_formats.ts";
import { describesCrs } from "./projection.ts";
import type { RecordPlan, WriteJob } from "./record_plan.ts";
import type { LasSource } from "./source.ts";
import {
  describesOwnPoints,
  EXTRA_BYTES_VLR,
  holdsWaveforms,
  isKind,
  MOST_VLR_BYTES,
  payloadSize,
  type StoredVlr,
  type Vlr,
  type VlrKind,
} from "./vlr.ts";
import { FIRST_VERSION, versionHolds } from "./writer_options.ts";

export interface FilePlan {
  readonly minorVersion: number;
  readonly identity: Identity;
  readonly vlrs: readonly Vlr[];
  readonly evlrs: readonly Vlr[];
}

/** Which tile of which tiling the file is, and its counts and bounds before it got a buffer. */
const LASTOOLS_TILE_VLR = { userId: "LAStools", recordId: 10 };
const LASTOOLS_ORIGINAL_VLR = { userId: "LAStools", recordId: 20 };
/** LASzip's way of putting LAS 1.4 into an older file, with counts that override the header's. */
const COMPATIBILITY_VLR = { userId: "lascompatible", recordId: 22204 };

export async function planFile(job: WriteJob, record: RecordPlan): Promise<FilePlan> {
  const { sources, settings } = job;
  const hasSameExtras = sources.length > 0 &&
    sources.every((source) => hasExtras(source, record, sources.length > 1));
  const keepsExtras = hasSameExtras && !record.extras.some(statesRange);
  const descriptors = keepsExtras ? [] : extraBytesVlrs(record.extras);
  const hasWaveforms = checkWaveforms(job, record);
  const usualVersion = chooseVersion(job, record, !hasSameExtras && descriptors.length > 0);
  const crs = await planCrs(job, record.pointFormat, settings.minorVersion ?? usualVersion);
  const { minorVersion } = crs;
  const kept = inheritedVlrs(sources, (vlr) => {
    if (describesCrs(vlr)) return crs.kept.includes(vlr);
    if (isKind(vlr, EXTRA_BYTES_VLR)) return keepsExtras;
    if (holdsWaveforms(vlr)) return hasWaveforms;
    return !describesOwnPoints(vlr) && staysTrue(vlr, job, record);
  });
  const placed = placeVlrs([...kept, ...crs.added, ...descriptors], minorVersion, job.warn);

  const identity = {
    ...inheritedIdentity(sources, record.timeBase, settings.forwardsSoftwareId),
    ...settings.identity,
  };
  let encoding = identity.globalEncoding & ~(ENCODING.wkt | ENCODING.internalWaveforms);
  if (minorVersion >= 4 && crs.form === "wkt") encoding |= ENCODING.wkt;
  if (placed.evlrs.some(holdsWaveforms)) {
    // LAS 1.4 deprecates the bit, so there it stays as the inputs have it.
    encoding |= minorVersion < 4
      ? ENCODING.internalWaveforms
      : bitOfAny(sources, ENCODING.internalWaveforms);
  }
  encoding &= ~ENCODING.externalWaveforms;
  if (hasWaveforms) encoding |= bitOfAny(sources, ENCODING.externalWaveforms);
  if (minorVersion < 5) encoding &= ~ENCODING.timeOffset;
  return { minorVersion, identity: { ...identity, globalEncoding: encoding }, ...placed };
}

/** Warns of a record that the output's points would make false. */
function staysTrue(vlr: VlrKind, { cloud, sources, warn }: WriteJob, record: RecordPlan): boolean {
  if (isKind(vlr, COMPATIBILITY_VLR)) {
    warn(
      "LASzip's record of LAS 1.4 compatibility mode counts the input's points, and is left out; " +
        "the fields of LAS 1.4 stay in extra bytes",
    );
    return false;
  }
  // The inputs' own grids are only written where no point can have moved.
  const isSameTile = cloud.origins.length === 1 && record.grids === sources[0].header.grids;
  const isFalse = isKind(vlr, LASTOOLS_ORIGINAL_VLR) ||
    (isKind(vlr, LASTOOLS_TILE_VLR) && !isSameTile);
  if (isFalse) {
    const subject = isKind(vlr, LASTOOLS_TILE_VLR) ? "tile" : "original counts";
    warn(`LAStools' record of the input's ${subject} no longer holds, and is left out`);
  }
  return !isFalse;
}

/** Whether the source's descriptors, as they are, describe the planned records. */
function hasExtras(source: LasSource, record: RecordPlan, isMerged: boolean): boolean {
  if (isMerged && source.extras.some(({ descriptor }) => descriptor)) return false;
  const dimensionsIn = ({ extras }: Pick<RecordPlan, "extras">): string =>
    JSON.stringify(extras.map((extra) => extra.dimensions));
  return dimensionsIn(source) === dimensionsIn(record);
}

/** Readers look for new extra-bytes records only from LAS 1.4 on. */
function chooseVersion(job: WriteJob, record: RecordPlan, hasNewRecords: boolean): number {
  const { pointFormat, timeBase } = record;
  if (needsTimeOffset(timeBase)) return 5;
  const isHuge = (job.cloud.expectedCount ?? 0) > MOST_LEGACY_POINTS;
  const least = job.sources.length === 0 || hasNewRecords || isHuge
    ? 4
    : FIRST_VERSION[pointFormat];
  const version = job.sources.reduce((most, { header }) => {
    return Math.max(most, header.minorVersion);
  }, least);
  return versionHolds(version, pointFormat) ? version : 4;
}

/** Whether the records still point at their waveforms. Warns of what does not follow them. */
function checkWaveforms({ sources, warn }: WriteJob, { pointFormat }: RecordPlan): boolean {
  const isWaveform = (format: number): boolean => featuresOf(format).includes("waveform");
  if (!isWaveform(pointFormat) && sources.some(({ header }) => isWaveform(header.pointFormat))) {
    warn(`point format ${pointFormat} is written, which has no waveforms`);
    return false;
  }
  const owners = sources.filter(({ header, vlrs }) =>
    header.globalEncoding & ENCODING.externalWaveforms || vlrs.some(holdsWaveforms)
  );
  if (owners.length === 0) return false;
  if (owners.length > 1) {
    warn("the waveform samples of several inputs cannot be merged, and are left out");
    return false;
  }
  if (owners[0].header.globalEncoding & ENCODING.externalWaveforms) {
    warn(`its waveform samples stay in the .wdp file of ${owners[0].path}`);
  }
  return true;
}

/** Each kind of record comes from the first input that has it. */
function inheritedVlrs(
  sources: readonly LasSource[],
  keeps: (vlr: StoredVlr) => boolean,
): StoredVlr[] {
  const owners = new Map<string, LasSource>();
  return sources.flatMap((source) =>
    source.vlrs.filter((vlr) => {
      if (!keeps(vlr)) return false;
      const kind = `${vlr.userId}/${vlr.recordId}`;
      if (!owners.has(kind)) owners.set(kind, source);
      return owners.get(kind) === source;
    })
  );
}

function placeVlrs(
  all: readonly Vlr[],
  minorVersion: number,
  warn: WriteJob["warn"],
): Pick<FilePlan, "vlrs" | "evlrs"> {
  const [vlrs, evlrs]: Vlr[][] = [[], []];
  for (const vlr of all) {
    const isWaveforms = holdsWaveforms(vlr);
    const needsEvlr = isWaveforms || payloadSize(vlr) > MOST_VLR_BYTES;
    const mayBeEvlr = minorVersion >= (isWaveforms ? 3 : 4);
    // Many readers, QGIS among them, look for these only before the points.
    const isNeededEarly = describesCrs(vlr) || isKind(vlr, EXTRA_BYTES_VLR);
    const staysEvlr = "extended" in vlr && vlr.extended && !isNeededEarly;
    if (mayBeEvlr && (needsEvlr || staysEvlr)) evlrs.push(vlr);
    else if (!needsEvlr) vlrs.push(vlr);
    else warn(`LAS 1.${minorVersion} cannot hold the record ${vlr.userId} ${vlr.recordId}`);
  }
  return { vlrs, evlrs };
}
