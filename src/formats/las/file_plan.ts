/** Decides the output's version, header fields and variable-length records. */
import { type Crs, sameCrs } from "../../cloud/crs.ts";
import type { CrsForm } from "./crs_records.ts";
import { extraBytesVlrs } from "./extra_bytes.ts";
import { ENCODING, type Identity, MOST_LEGACY_POINTS } from "./header.ts";
import { featuresOf } from "./point_formats.ts";
import { describesCrs, GEO_KEYS_VLR, WKT_VLR } from "./projection.ts";
import type { RecordPlan, WriteJob } from "./record_plan.ts";
import type { LasSource } from "./source.ts";
import {
  EXTRA_BYTES_VLR,
  holdsWaveforms,
  isKind,
  LASZIP_VLR,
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

const NEW_IDENTITY: Identity = {
  fileSourceId: 0,
  globalEncoding: 0,
  projectId: new Uint8Array(16),
  systemId: "OTHER",
  softwareId: "poissondisk",
  // The date is left unknown so that the same points always give the same bytes.
  creationDay: 0,
  creationYear: 0,
  timeOffset: 0,
};

const LASTOOLS_INDEX_VLR = { userId: "LAStools", recordId: 30 };

export async function planFile(job: WriteJob, record: RecordPlan): Promise<FilePlan> {
  const { sources, settings } = job;
  const crs = await crsRecords(job, record.pointFormat);
  const keepsExtras = sources.length > 0 &&
    sources.every((source) => hasExtras(source, record, sources.length > 1));
  const made = [...crs.added, ...(keepsExtras ? [] : extraBytesVlrs(record.extras))];
  const hasWaveforms = checkWaveforms(job, record);
  const kept = inheritedVlrs(sources, (vlr, source) => {
    if (describesCrs(vlr)) return source === crs.source;
    if (isKind(vlr, EXTRA_BYTES_VLR)) return keepsExtras;
    if (holdsWaveforms(vlr)) return hasWaveforms;
    // These describe where points lay in the input.
    return vlr.userId !== "copc" && !isKind(vlr, LASZIP_VLR) && !isKind(vlr, LASTOOLS_INDEX_VLR);
  });
  const minorVersion = settings.minorVersion ??
    chooseVersion(job, record.pointFormat, made.some((vlr) => !isKind(vlr, GEO_KEYS_VLR)));
  const placed = placeVlrs([...kept, ...made], minorVersion, job.warn);

  const identity = { ...inheritedIdentity(job), ...settings.identity };
  let encoding = identity.globalEncoding & ~(ENCODING.wkt | ENCODING.internalWaveforms);
  if (minorVersion >= 4 && crs.isWkt) encoding |= ENCODING.wkt;
  if (placed.evlrs.some(holdsWaveforms)) {
    // LAS 1.4 deprecates the bit, so there it stays as the inputs have it.
    encoding |= minorVersion < 4
      ? ENCODING.internalWaveforms
      : bitOfAny(sources, ENCODING.internalWaveforms);
  }
  encoding &= ~ENCODING.externalWaveforms;
  if (hasWaveforms) encoding |= bitOfAny(sources, ENCODING.externalWaveforms);
  if (minorVersion < 5 && encoding & ENCODING.timeOffset) {
    job.warn(`LAS 1.${minorVersion} cannot hold the offset of the input's GPS times`);
    encoding &= ~ENCODING.timeOffset;
  }
  return { minorVersion, identity: { ...identity, globalEncoding: encoding }, ...placed };
}

function bitOfAny(sources: readonly LasSource[], bit: number): number {
  return sources.some(({ header }) => header.globalEncoding & bit) ? bit : 0;
}

/** Whether the source's descriptors, as they are, describe the planned records. */
function hasExtras(source: LasSource, record: RecordPlan, isMerged: boolean): boolean {
  if (isMerged && source.extras.some(({ descriptor }) => descriptor)) return false;
  const dimensionsIn = ({ extras }: Pick<RecordPlan, "extras">): string =>
    JSON.stringify(extras.map((extra) => extra.dimensions));
  return dimensionsIn(source) === dimensionsIn(record);
}

/** Readers look for new extra-bytes and WKT records only from LAS 1.4 on. */
function chooseVersion(job: WriteJob, pointFormat: number, hasNewRecords: boolean): number {
  const isHuge = (job.cloud.expectedCount ?? 0) > MOST_LEGACY_POINTS;
  const least = job.sources.length === 0 || hasNewRecords || isHuge
    ? 4
    : FIRST_VERSION[pointFormat];
  const version = job.sources.reduce((most, { header }) => {
    return Math.max(most, header.minorVersion);
  }, least);
  return versionHolds(version, pointFormat) ? version : 4;
}

/** The input whose records give the output's system, and the records to add to those. */
async function crsRecords(
  { cloud, sources, settings, warn }: WriteJob,
  pointFormat: number,
): Promise<{ source?: LasSource; added: readonly Vlr[]; isWkt: boolean }> {
  const crs: Crs | undefined = settings.crsText ? { text: settings.crsText } : cloud.crs;
  const has = (vlrs: readonly Vlr[], kind: VlrKind): boolean =>
    vlrs.some((vlr) => isKind(vlr, kind));
  let form: CrsForm = pointFormat >= 6 ? "wkt" : "either";
  if ((settings.minorVersion ?? 4) < 4) form = "geotiff";
  // An input that already lacked the form which its kind of file needs is left as it was.
  const suits = ({ vlrs, header }: LasSource): boolean => {
    if (form === "wkt") return has(vlrs, WKT_VLR) || header.pointFormat >= 6;
    return form === "either" || has(vlrs, GEO_KEYS_VLR) || header.minorVersion < 4;
  };
  const matches = (source: LasSource): boolean =>
    crs && source.crs ? sameCrs(source.crs, crs) : crs === source.crs;
  const suitable = sources.find((source) => suits(source) && matches(source));
  const source = suitable ?? sources.find(matches);
  const kept = source?.vlrs ?? [];
  const needed = crs && !suitable
    ? (await import("./crs_records.ts")).vlrsOfCrs(crs, form, warn)
    : [];
  const added = needed.filter((vlr) => !has(kept, vlr));
  const isWkt = source
    ? (source.header.globalEncoding & ENCODING.wkt) !== 0
    : added.length > 0 && !has(added, GEO_KEYS_VLR);
  return { source, added, isWkt: isWkt || form === "wkt" };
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
  keeps: (vlr: StoredVlr, source: LasSource) => boolean,
): StoredVlr[] {
  const owners = new Map<string, LasSource>();
  return sources.flatMap((source) =>
    source.vlrs.filter((vlr) => {
      if (!keeps(vlr, source)) return false;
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
    if (mayBeEvlr && (needsEvlr || ("extended" in vlr && vlr.extended))) evlrs.push(vlr);
    else if (!needsEvlr) vlrs.push(vlr);
    else warn(`LAS 1.${minorVersion} cannot hold the record ${vlr.userId} ${vlr.recordId}`);
  }
  return { vlrs, evlrs };
}

function inheritedIdentity({ sources, settings, warn }: WriteJob): Identity {
  if (sources.length === 0) return NEW_IDENTITY;
  const headers = sources.map(({ header }) => header);
  const [first] = headers;
  const timed = headers.filter(({ pointFormat }) => featuresOf(pointFormat).includes("time"));
  const timeBits = ENCODING.standardTime | ENCODING.timeOffset;
  const clock = timed.at(0) ?? first;
  const differs = ({ globalEncoding, timeOffset }: Identity): boolean =>
    ((globalEncoding ^ clock.globalEncoding) & timeBits) !== 0 || timeOffset !== clock.timeOffset;
  if (timed.some(differs)) {
    warn("the inputs count GPS time from different starts; the times are kept as they are");
  }
  const oneSource = headers.every(({ fileSourceId }) => fileSourceId === first.fileSourceId);
  return {
    ...first,
    fileSourceId: oneSource ? first.fileSourceId : 0,
    globalEncoding: (first.globalEncoding & ~timeBits) | (clock.globalEncoding & timeBits),
    timeOffset: clock.timeOffset,
    softwareId: settings.forwardsSoftwareId ? first.softwareId : NEW_IDENTITY.softwareId,
  };
}
