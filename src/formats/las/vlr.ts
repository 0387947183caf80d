/** Variable-length records: VLRs before the points, extended ones (EVLRs) after them. */
import { PoissonDiskError } from "../../cloud/errors.ts";
import { viewOf } from "../../cloud/field_codec.ts";
import { readExactly } from "../../cloud/file_io.ts";
import { setText, setUint64 } from "./header.ts";

export interface VlrKind {
  readonly userId: string;
  readonly recordId: number;
}

/** Where a record lies in its file. Payloads can be gigabytes, so none is held. */
export interface StoredVlr extends VlrKind {
  readonly path: string;
  readonly extended: boolean;
  readonly description: string;
  readonly payloadStart: number;
  readonly size: number;
}

export interface NewVlr extends VlrKind {
  readonly description: string;
  readonly payload: Uint8Array;
}

export type Vlr = StoredVlr | NewVlr;

export const EXTRA_BYTES_VLR = { userId: "LASF_Spec", recordId: 4 };
export const LASZIP_VLR = { userId: "laszip encoded", recordId: 22204 };

/** As `USER_ID` or `USER_ID/RECORD_ID`. */
export const OF_OWN_POINTS: readonly string[] = [
  "laszip encoded/22204",
  // COPC's octree, in its drafts too, and the extensions with an index of times and with statistics.
  "copc",
  "entwine",
  "copc_temporal",
  "rock_robotic/10001",
  // Spatial indexes.
  "LAStools/30",
  "liblas/42",
  // The histogram of early LAS, the statistics that QGIS caches and trusts, and PDAL's metadata.
  "LASF_Spec/2",
  "qgis/0",
  "PDAL/12",
];

export const [VLR_HEADER_SIZE, EVLR_HEADER_SIZE] = [54, 60];
export const MOST_VLR_BYTES = 65_535;
/** For the records that are parsed. Others are copied, whatever their size. */
const MOST_PARSED_BYTES = 1 << 20;

export function isKind(vlr: VlrKind, kind: VlrKind): boolean {
  return vlr.recordId === kind.recordId && vlr.userId === kind.userId;
}

/** Whether it is true only of its own file's points: how they are stored, or their statistics. */
export function describesOwnPoints({ userId, recordId }: VlrKind): boolean {
  return OF_OWN_POINTS.some((kind) => kind === userId || kind === `${userId}/${recordId}`);
}

/** Leica's software spells the user ID without its F. */
export function holdsWaveforms({ userId, recordId }: VlrKind): boolean {
  return recordId === 65535 && /^LASF?_Spec$/i.test(userId);
}

export function payloadSize(vlr: Vlr): number {
  return "payload" in vlr ? vlr.payload.length : vlr.size;
}

export function readPayload(file: Deno.FsFile, vlr: StoredVlr): Uint8Array {
  if (vlr.size > MOST_PARSED_BYTES) {
    throw new PoissonDiskError(
      `record ${vlr.userId} ${vlr.recordId} has ${vlr.size} bytes, ` +
        `over the limit of ${MOST_PARSED_BYTES}`,
    );
  }
  return readExactly(file, vlr.payloadStart, new Uint8Array(vlr.size));
}

/** The bytes that go before a record's payload. */
export function serializeVlrHeader(vlr: Vlr, extended: boolean, minorVersion: number): Uint8Array {
  const bytes = new Uint8Array(extended ? 60 : 54);
  const view = viewOf(bytes);
  if (minorVersion === 0) view.setUint16(0, 0xaabb, true);
  setText(bytes, 2, 16, vlr.userId);
  view.setUint16(18, vlr.recordId, true);
  if (extended) setUint64(view, 20, payloadSize(vlr));
  else view.setUint16(20, payloadSize(vlr), true);
  setText(bytes, bytes.length - 32, 32, vlr.description);
  return bytes;
}
