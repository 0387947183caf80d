/** The header fields that say whose survey a file is, and what its times and returns mean. */
import type { TimeBase } from "../../cloud/cloud.ts";
import { ADJUSTED_TIME } from "../../cloud/gps_time.ts";
import { ENCODING, type Identity, type LasHeader } from "./header.ts";
import { featuresOf } from "./point_formats.ts";
import type { LasSource } from "./source.ts";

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

/** The seconds in one step of the header's time offset. */
const TIME_OFFSET_UNIT = 1e6;

export function timeBaseOf(header: LasHeader): TimeBase | undefined {
  if (!featuresOf(header.pointFormat).includes("time")) return undefined;
  const hasOffset = header.minorVersion >= 5 && header.globalEncoding & ENCODING.timeOffset;
  if (hasOffset) return header.timeOffset * TIME_OFFSET_UNIT;
  return header.globalEncoding & ENCODING.standardTime ? ADJUSTED_TIME : "week";
}

/** Only LAS 1.5 can state it. */
export function needsTimeOffset(timeBase: TimeBase | undefined): timeBase is number {
  return typeof timeBase === "number" && timeBase !== ADJUSTED_TIME;
}

/** `bit` of the global encoding if any of the sources sets it, or else 0. */
export function bitOfAny(sources: readonly LasSource[], bit: number): number {
  return sources.some(({ header }) => header.globalEncoding & bit) ? bit : 0;
}

/** The first source's, but for what the others or the output's times contradict. */
export function inheritedIdentity(
  sources: readonly LasSource[],
  timeBase: TimeBase | undefined,
  forwardsSoftwareId: boolean,
): Identity {
  const first = sources.at(0)?.header ?? NEW_IDENTITY;
  const oneSource = sources.every(({ header }) => header.fileSourceId === first.fileSourceId);
  let encoding = first.globalEncoding | bitOfAny(sources, ENCODING.syntheticReturns);
  if (timeBase === "week") encoding &= ~ENCODING.standardTime;
  else if (timeBase !== undefined) encoding |= ENCODING.standardTime;
  const hasOffset = needsTimeOffset(timeBase);
  return {
    ...first,
    fileSourceId: oneSource ? first.fileSourceId : 0,
    globalEncoding: hasOffset ? encoding | ENCODING.timeOffset : encoding & ~ENCODING.timeOffset,
    timeOffset: hasOffset ? timeBase / TIME_OFFSET_UNIT : 0,
    softwareId: forwardsSoftwareId ? first.softwareId : NEW_IDENTITY.softwareId,
  };
}
