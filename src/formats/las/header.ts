/** The public header block of LAS 1.0 to 1.5. */
import { PoissonDiskError } from "../../cloud/errors.ts";
import { viewOf } from "../../cloud/field_codec.ts";

/** A coordinate is `stored * scale + offset`. */
export interface Grid {
  readonly scale: number;
  readonly offset: number;
}

/** What a header says of the survey, and which passes from an input to the output. */
export interface Identity {
  readonly fileSourceId: number;
  readonly globalEncoding: number;
  readonly projectId: Uint8Array;
  readonly systemId: string;
  readonly softwareId: string;
  readonly creationDay: number;
  readonly creationYear: number;
  /** LAS 1.5 only. */
  readonly timeOffset: number;
}

export interface LasHeader extends Identity {
  readonly minorVersion: number;
  readonly headerSize: number;
  readonly pointsStart: number;
  readonly vlrCount: number;
  readonly pointFormat: number;
  readonly compressed: boolean;
  readonly recordSize: number;
  readonly pointCount: number;
  /** The 64-bit count, where a 32-bit one that is not zero contradicts it and so takes its place. */
  readonly overruledCount?: number;
  /** For X, Y and Z. */
  readonly grids: readonly Grid[];
  readonly waveformStart: number;
  readonly evlrStart: number;
  readonly evlrCount: number;
}

/** What a writer measures. A reader never trusts these. */
export interface Statistics {
  /** Indexed by return number. */
  readonly countsByReturn: ArrayLike<number>;
  /** The lowest and highest X, Y, Z and GPS time. A time of zero is none. */
  readonly ranges: readonly (readonly [number, number])[];
  /** Such a time is in no range. */
  readonly hasZeroTime?: boolean;
}

/** Bits of the global encoding. */
export const ENCODING = {
  standardTime: 1,
  internalWaveforms: 2,
  externalWaveforms: 4,
  syntheticReturns: 8,
  wkt: 16,
  timeOffset: 64,
} as const;

/** Indexed by minor version. */
export const HEADER_SIZES = [227, 227, 227, 235, 375, 393];
export const MOST_LEGACY_POINTS = 2 ** 32 - 1;

/** `bytes` is the start of the file: as much as the largest header, or all of a shorter file. */
export function parseHeader(bytes: Uint8Array): LasHeader {
  if (bytes.length === 0) throw new PoissonDiskError("the file is empty");
  if (!"LASF".startsWith(String.fromCharCode(...bytes.subarray(0, 4)))) {
    throw new PoissonDiskError('not a LAS file: it does not begin with "LASF"');
  }
  const [majorVersion = 1, minorVersion = 0] = bytes.subarray(24, 26);
  if (majorVersion !== 1 || minorVersion >= HEADER_SIZES.length) {
    throw new PoissonDiskError(
      `LAS version ${majorVersion}.${minorVersion} is not supported, only 1.0 to 1.5`,
    );
  }
  if (bytes.length < HEADER_SIZES[minorVersion]) {
    throw new PoissonDiskError("the file is truncated: it ends inside the header");
  }
  const view = viewOf(bytes);
  const headerSize = view.getUint16(94, true);
  // Some writers of LAS 1.3 leave out its one new field.
  if (headerSize < HEADER_SIZES[minorVersion === 3 ? 2 : minorVersion]) {
    throw new PoissonDiskError(
      `a header of ${headerSize} bytes is too short for LAS 1.${minorVersion}`,
    );
  }
  const pointsStart = view.getUint32(96, true);
  if (pointsStart < headerSize) {
    throw new PoissonDiskError(`the points start at byte ${pointsStart}, inside the header`);
  }
  const extended = minorVersion >= 4;
  return {
    fileSourceId: view.getUint16(4, true),
    globalEncoding: view.getUint16(6, true),
    projectId: bytes.slice(8, 24),
    minorVersion,
    systemId: getText(bytes, 26, 32),
    softwareId: getText(bytes, 58, 32),
    creationDay: view.getUint16(90, true),
    creationYear: view.getUint16(92, true),
    headerSize,
    pointsStart,
    vlrCount: view.getUint32(100, true),
    pointFormat: bytes[104] & 0x3f,
    compressed: bytes[104] > 0x3f,
    recordSize: view.getUint16(105, true),
    ...parseCounts(view.getUint32(107, true), extended ? getUint64(view, 247) : 0),
    grids: [0, 1, 2].map((axis) => parseGrid(view, axis)),
    waveformStart: minorVersion >= 3 && headerSize >= HEADER_SIZES[3] ? getUint64(view, 227) : 0,
    evlrStart: extended ? getUint64(view, 235) : 0,
    evlrCount: extended ? view.getUint32(243, true) : 0,
    timeOffset: minorVersion >= 5 ? view.getUint16(391, true) : 0,
  };
}

function parseCounts(
  legacy: number,
  wide: number,
): Pick<LasHeader, "pointCount" | "overruledCount"> {
  // Some writers let the 32-bit count wrap or saturate.
  const hasOverflowed = wide > MOST_LEGACY_POINTS &&
    (legacy === MOST_LEGACY_POINTS || legacy === wide % 2 ** 32);
  if (legacy === 0 || hasOverflowed) return { pointCount: wide };
  return wide === 0 || wide === legacy
    ? { pointCount: legacy }
    : { pointCount: legacy, overruledCount: wide };
}

function parseGrid(view: DataView, axis: number): Grid {
  const scale = view.getFloat64(131 + 8 * axis, true);
  const offset = view.getFloat64(155 + 8 * axis, true);
  if (scale === 0 || !Number.isFinite(Math.abs(scale) * 2 ** 31 + Math.abs(offset))) {
    throw new PoissonDiskError(
      `the header gives ${"XYZ"[axis]} an unusable scale (${scale}) or offset (${offset})`,
    );
  }
  return { scale, offset };
}

export function serializeHeader(header: LasHeader, statistics: Statistics): Uint8Array {
  const { minorVersion, pointCount } = header;
  const { countsByReturn, ranges } = statistics;
  const bytes = new Uint8Array(HEADER_SIZES.at(-1)!);
  const view = viewOf(bytes);
  setText(bytes, 0, 4, "LASF");
  view.setUint16(4, header.fileSourceId, true);
  view.setUint16(6, header.globalEncoding, true);
  bytes.set(header.projectId, 8);
  bytes.set([1, minorVersion], 24);
  setText(bytes, 26, 32, header.systemId);
  setText(bytes, 58, 32, header.softwareId);
  view.setUint16(90, header.creationDay, true);
  view.setUint16(92, header.creationYear, true);
  view.setUint16(94, header.headerSize, true);
  view.setUint32(96, header.pointsStart, true);
  view.setUint32(100, header.vlrCount, true);
  bytes[104] = header.pointFormat | (header.compressed ? 0x80 : 0);
  view.setUint16(105, header.recordSize, true);
  if (header.pointFormat < 6 && pointCount <= MOST_LEGACY_POINTS) {
    view.setUint32(107, pointCount, true);
    for (let number = 1; number <= 5; number++) {
      view.setUint32(107 + 4 * number, countsByReturn[number], true);
    }
  }
  header.grids.forEach(({ scale, offset }, axis) => {
    view.setFloat64(131 + 8 * axis, scale, true);
    view.setFloat64(155 + 8 * axis, offset, true);
  });
  [179, 195, 211, 375].forEach((at, index) => {
    view.setFloat64(at, ranges[index][1], true);
    view.setFloat64(at + 8, ranges[index][0], true);
  });
  setUint64(view, 227, header.waveformStart);
  setUint64(view, 235, header.evlrStart);
  view.setUint32(243, header.evlrCount, true);
  setUint64(view, 247, pointCount);
  for (let number = 1; number <= 15; number++) {
    setUint64(view, 247 + 8 * number, countsByReturn[number]);
  }
  view.setUint16(391, header.timeOffset, true);
  return bytes.subarray(0, HEADER_SIZES[minorVersion]);
}

export function getUint64(view: DataView, at: number): number {
  return Number(view.getBigUint64(at, true));
}

export function setUint64(view: DataView, at: number, value: number): void {
  view.setBigUint64(at, BigInt(value), true);
}

/** Text in a field of `size` bytes, which a zero byte may end early. */
export function getText(bytes: Uint8Array, at: number, size: number): string {
  const field = bytes.subarray(at, at + size);
  const end = field.indexOf(0);
  return new TextDecoder().decode(end < 0 ? field : field.subarray(0, end));
}

/** Writes as many whole characters as fit a zeroed field, and tells whether all did. */
export function setText(bytes: Uint8Array, at: number, size: number, text: string): boolean {
  return new TextEncoder().encodeInto(text, bytes.subarray(at, at + size)).read === text.length;
}
