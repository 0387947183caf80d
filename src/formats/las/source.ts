/** Everything in a LAS or LAZ file but its points. */
import type { Origin } from "../../cloud/cloud.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import { readExactly } from "../../cloud/file_io.ts";
import type { Layout } from "../../cloud/layout.ts";
import type { Extra } from "./descriptors.ts";
import { checkRecordSize, layoutWithExtras, parseExtras } from "./extra_bytes.ts";
import { HEADER_SIZES, type LasHeader, parseHeader } from "./header.ts";
import { standardLayout } from "./point_formats.ts";
import { describesCrs, readCrs, type StatedCrs } from "./projection.ts";
import {
  describesOwnPoints,
  EXTRA_BYTES_VLR,
  holdsWaveforms,
  isKind,
  readPayload,
  type StoredVlr,
} from "./vlr.ts";
import { listVlrs, type VlrListing } from "./vlr_listing.ts";

/** The `details` of a LAS origin. */
export interface LasSource extends VlrListing, StatedCrs {
  readonly path: string;
  readonly header: LasHeader;
  readonly extras: readonly Extra[];
  readonly layout: Layout;
}

export function lasSourceOf({ format, details }: Origin): LasSource | undefined {
  return format === "las" ? details as LasSource | undefined : undefined;
}

/** What the file holds that no other format has a place for. */
export function unportableContents({ vlrs }: LasSource): string[] {
  const own = vlrs.filter((vlr) =>
    !describesCrs(vlr) && !describesOwnPoints(vlr) && !isKind(vlr, EXTRA_BYTES_VLR)
  );
  return [...new Set(own.map((vlr) => holdsWaveforms(vlr) ? "waveform samples" : "VLRs"))];
}

/** Records for which `ignores` holds are treated as absent. */
export async function readSource(
  file: Deno.FsFile,
  path: string,
  ignores: (vlr: StoredVlr) => boolean,
  warn: (message: string) => void,
): Promise<LasSource> {
  const fileSize = file.statSync().size;
  const start = new Uint8Array(Math.min(fileSize, HEADER_SIZES.at(-1)!));
  const header = parseHeader(readExactly(file, 0, start));
  const { pointFormat, recordSize, pointsStart } = header;
  const standard = standardLayout(pointFormat, header.grids);
  checkRecordSize(recordSize);
  if (recordSize < standard.recordSize) {
    throw new PoissonDiskError(
      `records of ${recordSize} bytes are too short for point format ${pointFormat}, ` +
        `which needs ${standard.recordSize}`,
    );
  }
  if (fileSize < pointsStart) {
    throw new PoissonDiskError(
      `the file is truncated: it ends before its points, which start at byte ${pointsStart}`,
    );
  }
  const listing = listVlrs(file, path, header, warn);
  const vlrs = listing.vlrs.filter((vlr) => !ignores(vlr));
  const read = (vlr: StoredVlr): Uint8Array => readPayload(file, vlr);
  const descriptors = vlrs.filter((vlr) => isKind(vlr, EXTRA_BYTES_VLR)).map(read);
  const extras = parseExtras(descriptors, standard, recordSize, warn);
  return {
    ...listing,
    path,
    header,
    vlrs,
    extras,
    layout: layoutWithExtras(standard, extras),
    ...await readCrs(header, vlrs, read),
  };
}
