/** Variable-length records: VLRs before the points, extended ones (EVLRs) after them. */
import { PoissonDiskError } from "../../cloud/errors.ts";
import { viewOf } from "../../cloud/field_codec.ts";
import { readExactly } from "../../cloud/file_io.ts";
import { ENCODING, getText, getUint64, type LasHeader, setText, setUint64 } from "./header.ts";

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
export const WAVEFORM_DATA_VLR = { userId: "LASF_Spec", recordId: 65535 };
export const LASZIP_VLR = { userId: "laszip encoded", recordId: 22204 };

export const MOST_VLR_BYTES = 65_535;
const MOST_RECORDS = 65_536;
/** For the records that are parsed. Others are copied, whatever their size. */
const MOST_PARSED_BYTES = 1 << 20;

export function isKind(vlr: VlrKind, kind: VlrKind): boolean {
  return vlr.recordId === kind.recordId && vlr.userId === kind.userId;
}

export function payloadSize(vlr: Vlr): number {
  return "payload" in vlr ? vlr.payload.length : vlr.size;
}

/** Lists the VLRs and then the EVLRs, having checked that each lies inside the file. */
export function listVlrs(
  file: Deno.FsFile,
  path: string,
  header: LasHeader,
  warn: (message: string) => void,
): StoredVlr[] {
  const fileSize = file.statSync().size;
  const list = (extended: boolean, start: number, count: number, end: number): StoredVlr[] => {
    const vlrs: StoredVlr[] = [];
    const bytes = new Uint8Array(extended ? 60 : 54);
    const view = viewOf(bytes);
    for (let at = start; vlrs.length < count && at + bytes.length <= end;) {
      if (vlrs.length === MOST_RECORDS) {
        throw new PoissonDiskError(`it has more than ${MOST_RECORDS} variable-length records`);
      }
      readExactly(file, at, bytes);
      const payloadStart = at + bytes.length;
      const size = extended ? getUint64(view, 20) : view.getUint16(20, true);
      at = payloadStart + size;
      if (at > end) {
        throw new PoissonDiskError(
          extended
            ? `the file is truncated: it ends inside EVLR ${vlrs.length + 1}`
            : `VLR ${vlrs.length + 1} runs into the points, which start at byte ${end}`,
        );
      }
      const [userId, recordId] = [getText(bytes, 2, 16), view.getUint16(18, true)];
      const description = getText(bytes, bytes.length - 32, 32);
      vlrs.push({ path, extended, userId, recordId, description, payloadStart, size });
    }
    return vlrs;
  };

  const vlrs = list(false, header.headerSize, header.vlrCount, header.pointsStart);
  if (vlrs.length < header.vlrCount) {
    warn(`the header counts ${header.vlrCount} VLRs, but there are only ${vlrs.length}`);
  }
  // LAS 1.3 has one EVLR at most, and it holds the waveforms.
  const onlyWaveforms = header.evlrCount === 0 && header.waveformStart > 0 &&
    (header.globalEncoding & ENCODING.internalWaveforms) !== 0;
  const [start, count] = onlyWaveforms
    ? [header.waveformStart, 1]
    : [header.evlrStart, header.evlrCount];
  if (count > 0 && start < header.pointsStart) {
    throw new PoissonDiskError(`the EVLRs start at byte ${start}, before the points`);
  }
  const evlrs = list(true, start, count, fileSize);
  if (evlrs.length < count) {
    throw new PoissonDiskError(`the file is truncated: it ends before EVLR ${evlrs.length + 1}`);
  }
  return [...vlrs, ...evlrs];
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
