/** Lays out a LAS file: header, VLRs, points, EVLRs. */
import type { RunContext } from "../../cloud/context.ts";
import { fileError, PoissonDiskError } from "../../cloud/errors.ts";
import { readExactly, stayResponsive, writeAside, writeFully } from "../../cloud/file_io.ts";
import type { PointSink } from "../../cloud/format.ts";
import { extraBytesVlrs } from "./descriptors.ts";
import { ExtraRanges } from "./extra_ranges.ts";
import { planFile } from "./file_plan.ts";
import { HEADER_SIZES, MOST_LEGACY_POINTS, serializeHeader } from "./header.ts";
import type { RecordPlan, WriteJob } from "./record_plan.ts";
import type { RecordWriter } from "./record_writer.ts";
import { recordsOf } from "./records.ts";
import { Tally } from "./tally.ts";
import {
  EXTRA_BYTES_VLR,
  holdsWaveforms,
  isKind,
  serializeVlrHeader,
  type StoredVlr,
  type Vlr,
} from "./vlr.ts";

const COPY_BYTES = 1 << 20;
const LAS_1_0_POINTS_SIGNATURE = Uint8Array.of(0xdd, 0xcc);

export async function startFile(
  path: string,
  job: WriteJob,
  record: RecordPlan,
  context: RunContext,
): Promise<PointSink> {
  const { minorVersion, identity, ...plan } = await planFile(job, record);
  const { compressed } = job.settings;
  const closing = new DisposableStack();
  context.defer(() => closing.dispose());
  const file = closing.use(Deno.openSync(path, { write: true, create: true, truncate: true }));
  const position = (): number => file.seekSync(0, Deno.SeekMode.Current);
  const writeVlr = async (vlr: Vlr, extended: boolean): Promise<void> => {
    writeFully(file, serializeVlrHeader(vlr, extended, minorVersion));
    for (const piece of "payload" in vlr ? [vlr.payload] : storedPayload(vlr)) {
      writeFully(file, piece);
      await stayResponsive(context.signal);
    }
  };
  const shape = { pointFormat: record.pointFormat, recordSize: record.layout.recordSize };
  const points: RecordWriter = job.arrange?.(file, record) ??
    (compressed
      ? new (await import("./laz/compress.ts")).ChunkWriter(file, shape, context)
      : { vlrs: [], write: (records) => writeAside(file, records), finish: () => {} });

  const headerSize = HEADER_SIZES[minorVersion];
  const vlrs = [points.firstVlr ?? [], plan.vlrs, points.vlrs].flat();
  writeFully(file, new Uint8Array(headerSize));
  let descriptorsStart: number | undefined;
  for (const vlr of vlrs) {
    if ("payload" in vlr && isKind(vlr, EXTRA_BYTES_VLR)) descriptorsStart ??= position();
    await writeVlr(vlr, false);
  }
  if (minorVersion === 0) writeFully(file, LAS_1_0_POINTS_SIGNATURE);
  const pointsStart = position();
  const tally = new Tally(record);
  const extraRanges = new ExtraRanges(record.extras, record.layout);

  return {
    async write(batch): Promise<void> {
      const records = recordsOf(batch, record);
      tally.add(records);
      extraRanges.add(records);
      if (minorVersion < 4 && tally.count > MOST_LEGACY_POINTS) {
        throw new PoissonDiskError(
          `LAS 1.${minorVersion} holds ${MOST_LEGACY_POINTS} points at most; ` +
            "--writers.las.minor_version=4 lifts the limit",
        );
      }
      await points.write(records);
    },

    async finish(): Promise<void> {
      const evlrs = [await points.finish(tally) ?? [], plan.evlrs].flat();
      const evlrStart = evlrs.length > 0 ? position() : 0;
      let waveformStart = 0;
      for (const vlr of evlrs) {
        if (holdsWaveforms(vlr)) waveformStart = position();
        await writeVlr(vlr, true);
      }
      const header = {
        ...identity,
        minorVersion,
        headerSize,
        pointsStart,
        vlrCount: vlrs.length,
        ...shape,
        compressed,
        pointCount: tally.count,
        grids: record.grids,
        waveformStart,
        evlrStart,
        evlrCount: evlrs.length,
      };
      file.seekSync(0, Deno.SeekMode.Start);
      writeFully(file, serializeHeader(header, tally));
      if (points.firstVlr) await writeVlr(points.firstVlr, false);
      if (descriptorsStart !== undefined) {
        file.seekSync(descriptorsStart, Deno.SeekMode.Start);
        for (const vlr of extraBytesVlrs(extraRanges.measured())) await writeVlr(vlr, false);
      }
      closing.dispose();
    },
  };
}

function* storedPayload({ path, payloadStart, size }: StoredVlr): Iterable<Uint8Array> {
  try {
    using file = Deno.openSync(path);
    for (let done = 0; done < size; done += COPY_BYTES) {
      const piece = new Uint8Array(Math.min(COPY_BYTES, size - done));
      yield readExactly(file, payloadStart + done, piece);
    }
  } catch (error) {
    throw fileError("read", path, error);
  }
}
