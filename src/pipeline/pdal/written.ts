/** Checks the files that PDAL wrote, because on a full disk most of its writers report success. */
import { attempt, causeOf, fileError } from "../../cloud/errors.ts";
import { viewOf } from "../../cloud/field_codec.ts";
import { cannotSync, readExactly, writeFully } from "../../cloud/file_io.ts";

/** More than a disk has left just after it refused a write. */
const PROBE_BYTES = 1 << 14;

/**
 * Whether a file is as long as its header says. These writers fill the header in last, so after a
 * failed write it may also say too little.
 */
const IS_WHOLE: Readonly<Record<string, (file: Deno.FsFile, size: number) => boolean>> = {
  "writers.las": isWholeLas,
  "writers.copc": isWholeLas,
  "writers.bpf": isWholeBpf,
};

/** Throws, calling the file `name`, unless the stage of type `writer` can have completed it. */
export function checkWritten(path: string, writer: string, name: string): void {
  try {
    using file = Deno.openSync(path, { read: true, write: true });
    const size = file.seekSync(0, Deno.SeekMode.End);
    // In any format: if the file cannot grow now, PDAL's last writes may have been lost.
    try {
      writeFully(file, crypto.getRandomValues(new Uint8Array(PROBE_BYTES)));
      file.syncDataSync();
    } catch (error) {
      if (!cannotSync(error)) throw new Error(`${causeOf(error)}, so PDAL's file may be cut short`);
    }
    file.truncateSync(size);
    if (writer in IS_WHOLE && !attempt(() => IS_WHOLE[writer](file, size))) {
      throw new Error("PDAL left it incomplete; the disk may have been full");
    }
  } catch (error) {
    throw fileError("write", name, error);
  }
}

function viewAt(file: Deno.FsFile, position: number, length: number): DataView {
  return viewOf(readExactly(file, position, new Uint8Array(length)));
}

function isWholeLas(file: Deno.FsFile, size: number): boolean {
  const uint64At = (position: number): number =>
    Number(viewAt(file, position, 8).getBigUint64(0, true));
  const header = viewAt(file, 0, 227);
  if (header.getUint32(0) !== 0x4c415346) return false;
  const isExtended = header.getUint8(25) >= 4;
  const pointsStart = header.getUint32(96, true);
  const count = isExtended ? uint64At(247) : header.getUint32(107, true);
  const evlrCount = isExtended ? viewAt(file, 243, 4).getUint32(0, true) : 0;
  const pointsEnd = evlrCount > 0 ? uint64At(235) : size;
  let end = pointsEnd;
  for (let evlr = 0; evlr < evlrCount; evlr++) end += 60 + uint64At(end + 20);
  if (end !== size) return false;
  const isCompressed = header.getUint8(104) >= 128;
  if (!isCompressed) return pointsStart + count * header.getUint16(105, true) === pointsEnd;
  const chunkTable = uint64At(pointsStart);
  if (chunkTable < pointsStart + 8 || chunkTable + 8 > pointsEnd) return false;
  return count > 0 || chunkTable === pointsStart + 8;
}

function isWholeBpf(file: Deno.FsFile, size: number): boolean {
  const header = viewAt(file, 0, 20);
  const pointBytes = header.getInt32(16, true) * header.getUint8(12) * 4;
  let end = header.getInt32(8, true);
  if (header.getUint8(14) === 0) return end + pointBytes === size;
  // Each compressed block starts with its sizes before and after compression.
  let unpacked = 0;
  while (end < size) {
    const block = viewAt(file, end, 8);
    if (block.getUint32(4, true) === 0) return false;
    unpacked += block.getUint32(0, true);
    end += 8 + block.getUint32(4, true);
  }
  return end === size && unpacked === pointBytes;
}
