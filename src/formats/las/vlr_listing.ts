/** Finds a file's variable-length records, and passes over those that are damaged. */
import { PoissonDiskError } from "../../cloud/errors.ts";
import { viewOf } from "../../cloud/field_codec.ts";
import { readExactly } from "../../cloud/file_io.ts";
import { ENCODING, getText, getUint64, type LasHeader } from "./header.ts";
import { EVLR_HEADER_SIZE, holdsWaveforms, type StoredVlr, VLR_HEADER_SIZE } from "./vlr.ts";

export interface VlrListing {
  /** The VLRs and then the EVLRs. Each lies inside the file. */
  readonly vlrs: readonly StoredVlr[];
  /** Where the EVLRs begin, or else the file ends. */
  readonly pointsEnd: number;
  /** By how many bytes a VLR claims to run into the points. */
  readonly overrun: number;
}

/** Records that follow one another, and the first that does not end in time. */
interface Chain {
  readonly whole: StoredVlr[];
  readonly unfinished?: StoredVlr;
}

type ChainReader = (extended: boolean, start: number, count: number, end: number) => Chain;

const MOST_RECORDS = 65_536;

export function listVlrs(
  file: Deno.FsFile,
  path: string,
  header: LasHeader,
  warn: (message: string) => void,
): VlrListing {
  const readChain: ChainReader = (extended, start, count, end) => {
    const whole: StoredVlr[] = [];
    const bytes = new Uint8Array(extended ? EVLR_HEADER_SIZE : VLR_HEADER_SIZE);
    const view = viewOf(bytes);
    for (let at = start; whole.length < count && at + bytes.length <= end;) {
      if (whole.length === MOST_RECORDS) {
        throw new PoissonDiskError(`it has more than ${MOST_RECORDS} variable-length records`);
      }
      readExactly(file, at, bytes);
      const payloadStart = at + bytes.length;
      const size = extended ? getUint64(view, 20) : view.getUint16(20, true);
      const [userId, recordId] = [getText(bytes, 2, 16), view.getUint16(18, true)];
      const description = getText(bytes, bytes.length - 32, 32);
      const vlr = { path, extended, userId, recordId, description, payloadStart, size };
      at = payloadStart + size;
      if (at > end) return { whole, unfinished: vlr };
      whole.push(vlr);
    }
    return { whole };
  };
  const { vlrs, overrun } = beforePoints(readChain, header, warn);
  const { evlrs, pointsEnd } = afterPoints(readChain, header, file.statSync().size, warn);
  return { vlrs: [...vlrs, ...evlrs], pointsEnd, overrun };
}

function beforePoints(
  readChain: ChainReader,
  { headerSize, vlrCount, pointsStart }: LasHeader,
  warn: (message: string) => void,
): { vlrs: StoredVlr[]; overrun: number } {
  const { whole, unfinished } = readChain(false, headerSize, vlrCount, pointsStart);
  if (!unfinished) {
    if (whole.length < vlrCount) {
      warn(`the header counts ${vlrCount} VLRs, but there are only ${whole.length}`);
    }
    return { vlrs: whole, overrun: 0 };
  }
  const size = pointsStart - unfinished.payloadStart;
  const overrun = unfinished.size - size;
  const problem = `VLR ${whole.length + 1} of ${vlrCount} runs ${overrun} bytes into the points`;
  // Cut to fit, any but the last would swallow those after it.
  const isLast = whole.length + 1 === vlrCount;
  warn(`${problem}, so ${isLast ? "it is cut short" : "it and those after it are left out"}`);
  return { vlrs: isLast ? [...whole, { ...unfinished, size }] : whole, overrun };
}

function afterPoints(
  readChain: ChainReader,
  header: LasHeader,
  fileSize: number,
  warn: (message: string) => void,
): { evlrs: StoredVlr[]; pointsEnd: number } {
  const { pointsStart, pointCount, recordSize, evlrStart, evlrCount, waveformStart } = header;
  const countedEnd = pointsStart + (header.compressed ? 0 : pointCount * recordSize);
  const isPlausible = ({ userId, payloadStart, size }: StoredVlr): boolean =>
    /^[ -~]+$/.test(userId) && (userId.length > 1 || payloadStart + size === fileSize);
  const evlrsAt = (start: number, count: number, isTrusted: boolean): StoredVlr[] => {
    if (start < pointsStart) return [];
    const [first] = readChain(true, start, Math.min(1, count), fileSize).whole;
    const isSound = first && (isTrusted || isPlausible(first));
    return isSound ? readChain(true, start, count, fileSize).whole : [];
  };

  let evlrs = evlrsAt(evlrStart, evlrCount, evlrStart >= countedEnd);
  if (evlrs.length === 0 && !header.compressed) {
    evlrs = evlrsAt(countedEnd, evlrCount, false);
    if (evlrs.length > 0) warn(`its EVLRs start at byte ${countedEnd}, not at ${evlrStart}`);
  }
  if (evlrs.length < evlrCount) {
    warn(
      `the file is truncated or its header is wrong: it holds ${evlrs.length} of ${evlrCount} ` +
        "EVLRs, and a coordinate system may have been among the others",
    );
  }
  // LAS 1.3 counts no EVLRs, and LAS 1.4 deprecates the bit that announces waveforms.
  if (waveformStart > 0 && !evlrs.some(holdsWaveforms)) {
    const waveforms = evlrsAt(waveformStart, 1, false).filter(holdsWaveforms);
    evlrs = [...evlrs, ...waveforms].sort((a, b) => a.payloadStart - b.payloadStart);
    if (waveforms.length === 0 && header.globalEncoding & ENCODING.internalWaveforms) {
      warn("the file is truncated or its header is wrong: its waveform samples are not there");
    }
  }
  if (evlrs.length > 0) return { evlrs, pointsEnd: evlrs[0].payloadStart - EVLR_HEADER_SIZE };
  // What is left of a damaged EVLR must not be taken for points.
  const announced = evlrCount > 0 ? evlrStart : waveformStart;
  const endsThere = !header.compressed && announced > pointsStart && announced >= countedEnd;
  return { evlrs, pointsEnd: endsThere ? Math.min(announced, fileSize) : fileSize };
}
