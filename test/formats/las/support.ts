/** Makes LAS files byte by byte from the specification, apart from the code under test. */
import { speltAlike } from "../../../src/crs/same.ts";
import { Buffer } from "node:buffer";
import { PointBatch } from "../../../src/cloud/batch.ts";
import { dimensionOf } from "../../../src/cloud/layout.ts";
import { mergeClouds } from "../../../src/cloud/merge.ts";
import { openCloud } from "../../../src/formats/input.ts";
import { writeCloud } from "../../../src/formats/output.ts";
import { seededRandom } from "../../../src/quality/random.ts";
import { scratchFolder, testContext } from "../../support/environment.ts";

export const RECORD_SIZES = [20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67];

/** Seeded whole numbers from 0 up to, but not including, a limit. */
export function seededIntegers(seed) {
  const random = seededRandom(seed);
  return (limit) => Math.floor(random() * limit);
}

/**
 * Records in which each byte is, by turns, constant, drifting or random, with times that run in
 * several sequences, so that every branch of the LAZ coders is taken.
 */
export function makeRecords(format, count, { extraBytes = 0, seed = 1 } = {}) {
  const random = seededIntegers(seed);
  const size = RECORD_SIZES[format] + extraBytes;
  const records = Buffer.alloc(size * count);
  const odds = Array.from({ length: size }, () => [0, 0, 2, 30, 100][random(5)]);
  const timeAt = format >= 6 ? 22 : [0, 2].includes(format) ? undefined : 20;
  const clocks = Array.from({ length: 6 }, (_, clock) => BigInt(0x4100 + clock) << 48n);
  let clock = 0;
  for (let at = 0; at < records.length; at += size) {
    for (let byte = 0; byte < size; byte++) {
      const step = at === 0 || random(100) < odds[byte] ? [1, 255, random(256)][random(3)] : 0;
      records[at + byte] = (records[at + byte - size] ?? 0) + step;
    }
    if (timeAt === undefined) continue;
    if (random(20) === 0) clock = random(clocks.length);
    clocks[clock] += BigInt(100 * [1, 1, 1, 0, 3, 40, 900, -2, -30, 0.1][random(10)]);
    records.writeBigUInt64LE(clocks[clock], at + timeAt);
  }
  return records;
}

/** Records of the given stored positions, and otherwise zero. */
export function recordsAt(format, positions, extraBytes = 0) {
  const size = RECORD_SIZES[format] + extraBytes;
  const records = Buffer.alloc(size * positions.length);
  positions.forEach((position, point) =>
    position.forEach((stored, axis) => records.writeInt32LE(stored, point * size + 4 * axis))
  );
  return records;
}

function vlrBytes([userId, recordId, content], extended) {
  const payload = Buffer.from(content);
  const head = Buffer.alloc(extended ? 60 : 54);
  head.write(userId, 2);
  head.writeUInt16LE(recordId, 18);
  head.writeUIntLE(payload.length, 20, extended ? 6 : 2);
  return Buffer.concat([head, payload]);
}

/** A record is `[userId, recordId, payload]`. Bounds and counts by return are left zero. */
export function lasBytes({
  format = 0,
  minor = format >= 6 ? 4 : format >= 4 ? 3 : 2,
  extraBytes = 0,
  records = makeRecords(format, 10, { extraBytes }),
  scale = 0.01,
  offset = 0,
  encoding = 0,
  timeOffset = 0,
  vlrs = [],
  evlrs = [],
} = {}) {
  const size = RECORD_SIZES[format] + extraBytes;
  const header = Buffer.alloc([227, 227, 227, 235, 375, 393][minor]);
  const before = Buffer.concat(vlrs.map((vlr) => vlrBytes(vlr, false)));
  const end = header.length + before.length + records.length;
  header.write("LASF");
  header.writeUInt16LE(encoding, 6);
  header.set([1, minor], 24);
  header.writeUInt16LE(header.length, 94);
  header.writeUInt32LE(header.length + before.length, 96);
  header.writeUInt32LE(vlrs.length, 100);
  header[104] = format;
  header.writeUInt16LE(size, 105);
  header.writeUInt32LE(records.length / size, minor >= 4 ? 247 : 107);
  for (const axis of [0, 1, 2]) {
    header.writeDoubleLE(scale, 131 + 8 * axis);
    header.writeDoubleLE(offset, 155 + 8 * axis);
  }
  if (minor >= 5) header.writeUInt16LE(timeOffset, 391);
  if (evlrs.length > 0) header.writeUInt32LE(end, minor >= 4 ? 235 : 227);
  if (minor >= 4) header.writeUInt32LE(evlrs.length, 243);
  return Buffer.concat([header, before, records, ...evlrs.map((vlr) => vlrBytes(vlr, true))]);
}

/** An extra-bytes VLR from `[name, typeCode, { options, scale, offset, noData }]` entries. */
export function extraBytesVlr(...fields) {
  const descriptors = fields.map(
    ([name, code, { options = 0, scale = 0, offset = 0, noData } = {}]) => {
      const descriptor = Buffer.alloc(192);
      descriptor.set([code, options | (scale ? 8 : 0) | (offset ? 16 : 0)], 2);
      descriptor.write(name, 4);
      if (noData !== undefined) {
        descriptor[3] |= 1;
        descriptor.writeBigInt64LE(BigInt(noData), 40);
      }
      descriptor.writeDoubleLE(scale, 112);
      descriptor.writeDoubleLE(offset, 136);
      return descriptor;
    },
  );
  return ["LASF_Spec", 4, Buffer.concat(descriptors)];
}

/** The GeoTIFF VLRs for these keys. Those from 3077 to 3095, and the ellipsoid's, are doubles. */
export function geoTiffVlrs(keys) {
  const doubles = [];
  const entries = Object.entries(keys).flatMap(([key, value]) =>
    (key > 3076 && key < 3096) || (key > 2056 && key < 2060)
      ? [key, 34736, 1, doubles.push(value) - 1]
      : [key, 0, 1, value]
  );
  return [
    ["LASF_Projection", 34735, Uint16Array.of(1, 1, 0, entries.length / 4, ...entries).buffer],
    ["LASF_Projection", 34736, Float64Array.from(doubles).buffer],
  ];
}

/** A cloud from no file, with a batch for each set of columns. */
export function cloudOf(columns, crs) {
  const batch = PointBatch.fromColumns(columns);
  return {
    header: { dimensions: batch.layout.fields.map(dimensionOf), crs, origins: [] },
    batches: () => ReadableStream.from([batch]),
  };
}

/** Everything in a cloud, for assertions. */
export async function contentsOf(cloud) {
  const batches = await Array.fromAsync(cloud.batches());
  const source = cloud.header.origins[0].details;
  return {
    ...source,
    names: cloud.header.dimensions.map(({ name }) => name),
    batchLengths: batches.map(({ length }) => length),
    records: Buffer.concat(batches.map(({ bytes }) => bytes)),
    bytes: Buffer.from(Deno.readFileSync(source.path)),
    column: (name) => batches.flatMap((batch) => [...batch.column(name)]),
  };
}

/** A scratch folder and a context, with short ways to save, read and write files there. */
export function workbench(settings) {
  const scratch = scratchFolder();
  const context = testContext(settings);
  const bench = {
    context,
    path: scratch.path,
    save(name, bytes) {
      Deno.writeFileSync(scratch.path(name), bytes);
      return scratch.path(name);
    },
    open: async (...paths) =>
      mergeClouds(
        await speltAlike(await Promise.all(paths.map((path) => openCloud(path, context)))),
        context,
      ),
    /** Opens new files, one for each argument to `lasBytes`. */
    make: (...files) =>
      bench.open(...files.map((file, index) => bench.save(`in${index}.las`, lasBytes(file)))),
    read: async (path) => contentsOf(await bench.open(path)),
    /** Writes a cloud and reads it back. */
    async write(name, cloud, options) {
      await writeCloud(scratch.path(name), cloud, context, options);
      return bench.read(scratch.path(name));
    },
    async [Symbol.asyncDispose]() {
      await context[Symbol.asyncDispose]();
      scratch[Symbol.dispose]();
    },
  };
  return bench;
}
