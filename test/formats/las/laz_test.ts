import { Buffer } from "node:buffer";
import { PEEK } from "../../../src/cloud/cloud.ts";
import { readingAhead } from "../../../src/delivery/read_ahead.ts";
import { chunkReader } from "../../../src/formats/las/laz/chunk_decoder.ts";
import { encodeChunkTable } from "../../../src/formats/las/laz/chunk_table.ts";
import { borrowDecoder } from "../../../src/formats/las/laz/codec.ts";
import { jobs as decodeJobs } from "../../../src/formats/las/laz/decode_jobs.ts";
import { jobs } from "../../../src/formats/las/laz/encode_jobs.ts";
import { splitLayers } from "../../../src/formats/las/laz/layers.ts";
import { leasePool, shareWorkers } from "../../../src/workers/shared_pools.ts";
import { assert, fc, loadLazPerf } from "../../deps.ts";
import { contentsOf, makeRecords, RECORD_SIZES, recordsAt, workbench } from "./support.ts";

const FORMATS = [0, 1, 2, 3, 6, 7, 8];

/** Reads through laz-perf's own file reader, which also parses the header and the chunk table. */
async function recordsByLazPerf(bytes) {
  const wasm = await (await loadLazPerf()).createLazPerf();
  const file = wasm._malloc(bytes.length);
  wasm.HEAPU8.set(bytes, file);
  const reader = new wasm.LASZip();
  reader.open(file, bytes.length);
  const size = reader.getCount() * reader.getPointLength();
  const records = wasm._malloc(size);
  for (let at = 0; at < size; at += reader.getPointLength()) reader.getPoint(records + at);
  return Buffer.from(wasm.HEAPU8.subarray(records, records + size));
}

/** A LAZ with the header of `file` and these chunks of records, as other writers lay them out. */
function rechunked(file, parts, { variable }) {
  const { pointsStart, pointFormat, recordSize } = file.header;
  const shape = { pointFormat, recordSize };
  const chunks = parts.map((part) =>
    Buffer.concat(jobs.handlers.encode({ records: new Uint8Array(part), shape }))
  );
  const counts = parts.map(({ length }) => length / recordSize);
  const head = Buffer.from(file.bytes.subarray(0, pointsStart + 8));
  head.writeUInt32LE(variable ? 2 ** 32 - 1 : counts[0], file.vlrs.at(-1).payloadStart + 12);
  head.writeUInt32LE(counts.reduce((a, b) => a + b), pointFormat >= 6 ? 247 : 107);
  head.writeUInt32LE(chunks.reduce((end, { length }) => end + length, head.length), pointsStart);
  const table = encodeChunkTable(chunks.map(({ length }) => length), variable ? counts : undefined);
  return Buffer.concat([head, ...chunks, ...table]);
}

Deno.test("any records survive LAZ", async () => {
  await using bench = workbench();
  const files = fc.record({
    format: fc.constantFrom(...FORMATS),
    count: fc.oneof(fc.integer({ min: 0, max: 3 }), fc.integer({ min: 0, max: 1500 })),
    extraBytes: fc.integer({ min: 0, max: 4 }),
    seed: fc.nat(),
  });
  const property = fc.asyncProperty(files, async ({ format, count, extraBytes, seed }) => {
    const records = makeRecords(format, count, { extraBytes, seed });
    const file = await bench.write("out.laz", await bench.make({ format, records, extraBytes }));
    assert.ok(file.header.compressed && file.records.equals(records));
  });
  await fc.assert(property, { seed: 3, numRuns: 150 });
});

Deno.test("extreme steps and odd times survive LAZ", async () => {
  await using bench = workbench();
  const ends = [0, -(2 ** 31), 2 ** 31 - 1, -(2 ** 31), 0, 2 ** 30, -1, 2 ** 31 - 1];
  const times = [0, -0, NaN, NaN, Infinity, 5e-324, -1e308, 0];
  for (const [format, timeAt] of [[1, 20], [6, 22]]) {
    const records = recordsAt(format, ends.map((end) => [end, ~end, end]));
    times.forEach((time, point) => {
      records.writeDoubleLE(time, point * RECORD_SIZES[format] + timeAt);
    });
    const file = await bench.write("out.laz", await bench.make({ format, records }));
    assert.deepEqual(file.records, records);
  }
});

Deno.test("laz-perf's file reader gives the same records across chunk ends", async () => {
  await using bench = workbench();
  for (const format of FORMATS) {
    const block = makeRecords(format, 5001, { extraBytes: 2, seed: format });
    const records = Buffer.concat(new Array(10).fill(block));
    const file = await bench.write("out.laz", await bench.make({ format, records, extraBytes: 2 }));
    assert.ok((await recordsByLazPerf(file.bytes)).equals(records), `format ${format}`);
  }
});

Deno.test("the bytes do not depend on threads or on where batches end", async () => {
  const records = Buffer.concat(new Array(65).fill(makeRecords(0, 7000)));
  const outputs = [];
  for (const [threads, step] of [[1, 65_536], [3, 9973]]) {
    await using bench = workbench({ threads });
    const cloud = await bench.make({ records });
    const batches = async function* () {
      for await (const batch of cloud.batches()) {
        for (let start = 0; start < batch.length; start += step) {
          yield batch.slice(start, start + step);
        }
      }
    };
    const file = await bench.write("out.laz", { header: cloud.header, batches });
    assert.ok(file.records.equals(records));
    outputs.push(file.bytes);
  }
  assert.ok(outputs[0].equals(outputs[1]));
});

Deno.test("chunks of varying size are read, and a table whose offset is at the end", async () => {
  await using bench = workbench();
  const records = makeRecords(7, 100);
  const file = await bench.write("out.laz", await bench.make({ format: 7, records }));
  const parts = [[0, 1], [1, 60], [60, 100]].map(([a, b]) => records.subarray(36 * a, 36 * b));
  const bytes = rechunked(file, parts, { variable: true });
  assert.deepEqual((await bench.read(bench.save("varied.laz", bytes))).records, records);

  const { pointsStart } = file.header;
  const streamed = Buffer.concat([bytes, bytes.subarray(pointsStart, pointsStart + 8)]);
  streamed.writeBigInt64LE(-1n, pointsStart);
  assert.deepEqual((await bench.read(bench.save("streamed.laz", streamed))).records, records);
});

Deno.test("a huge chunk is read in batches of bounded size", async () => {
  await using bench = workbench();
  const records = Buffer.concat(new Array(1000).fill(makeRecords(6, 600)));
  const small = await bench.write("out.laz", await bench.make({ format: 6 }));
  const bytes = rechunked(small, [records], { variable: false });
  const file = await bench.read(bench.save("huge.laz", bytes));
  assert.ok(file.records.equals(records));
  assert.equal(Math.max(...file.batchLengths), 65_536);
});

Deno.test("a chunk that the memory cannot hold is refused", async () => {
  await using bench = workbench({ memory: 200e6 });
  const { bytes, header } = await bench.write("out.laz", await bench.make({}));
  const body = Buffer.concat([bytes.subarray(0, header.pointsStart + 8), Buffer.alloc(20e6)]);
  body.writeUInt32LE(body.length, header.pointsStart);
  const path = bench.save("wide.laz", Buffer.concat([body, ...encodeChunkTable([20e6])]));
  await assert.rejects(bench.open(path), /chunk of 20MB needs the option memory to be 240MB/);
});

Deno.test("LAZ that cannot be decoded is refused by name", async () => {
  await using bench = workbench();
  const file = await bench.write("out.laz", await bench.make({ format: 3, extraBytes: 29 }));
  const vlrAt = file.vlrs[0].payloadStart;
  for (
    const [at, byte, cause] of [
      [104, 128 + 5, /waveform packets \(point format 5\)/],
      [vlrAt, 1, /old unchunked/],
      [vlrAt + 38, 1, /item version 1/],
      [vlrAt + 36, 21, /does not match point format 3/],
    ]
  ) await assert.rejects(bench.open(bench.save("odd.laz", file.bytes.with(at, byte))), cause);
});

Deno.test("waveform fields go to LAZ as extra bytes, with a warning", async () => {
  await using bench = workbench();
  const cloud = await bench.make({ format: 9 });
  const [before, after] = [await contentsOf(cloud), await bench.write("out.laz", cloud)];
  assert.deepEqual([after.header.pointFormat, after.records], [6, before.records]);
  assert.match(bench.context.warnings[0], /has no waveforms/);
});

Deno.test("every layer is checked to end with the last point", () => {
  for (const pointFormat of [6, 7, 8]) {
    const shape = { pointFormat, recordSize: RECORD_SIZES[pointFormat] + 3, version: 3 };
    // These differ in every byte, so that no layer is empty.
    const records = Buffer.concat(
      [1, 2, 3].map((seed) => makeRecords(pointFormat, 20, { extraBytes: 3, seed })),
    );
    const bytes = Buffer.concat(jobs.handlers.encode({ records, shape }));
    for (const [index, layer] of splitLayers(bytes, shape).layers.entries()) {
      assert.ok(layer.length > 0);
      const end = layer.byteOffset - bytes.byteOffset + layer.length;
      const padded = Buffer.concat([bytes.subarray(0, end), Buffer.alloc(1), bytes.subarray(end)]);
      padded.writeUInt32LE(layer.length + 1, shape.recordSize + 4 + 4 * index);
      const read = chunkReader(padded, 60, shape);
      assert.throws(() => read(new Uint8Array(records.length)), /does not end with its last point/);
    }
  }
});

Deno.test("a carry runs through any number of bytes", () => {
  for (const zeros of [1, 4, 5, 9, 1500]) {
    // An encoder nears this value from below, by a run of 0xff that the last carry turns to zeros.
    const start = Buffer.concat([Buffer.of(0x55), Buffer.alloc(zeros), Buffer.of(1)]);
    const codec = borrowDecoder([Buffer.concat([start, Buffer.alloc(64, 0x55)])]);
    codec.startTable(true);
    const sizes = [];
    while (codec.bytesLeft(0) > 32) sizes.push(codec.codeEntry(sizes.at(-1) ?? 0, 0, 1));
    const [_head, stream] = encodeChunkTable(sizes);
    assert.deepEqual(Buffer.from(stream.subarray(0, start.length)), start);
  }
});

Deno.test("tiles that are decoded ahead come in order, and a look at one decodes one chunk", async () => {
  await using bench = workbench({ threads: 2, memory: 2e9 });
  const contents = [1, 2, 3].map((seed) =>
    Buffer.concat(new Array(101).fill(makeRecords(0, 1000, { seed })))
  );
  const clouds = [];
  for (const [tile, records] of contents.entries()) {
    await bench.write(`${tile}.laz`, await bench.make({ records }));
    clouds.push(await bench.open(bench.path(`${tile}.laz`)));
  }
  const tiles = readingAhead(clouds, () => true, bench.context);
  for (const [index, tile] of tiles.entries()) {
    assert.ok((await contentsOf(tile)).records.equals(contents[index]));
  }

  using _workers = shareWorkers(bench.context);
  const { pool } = leasePool(decodeJobs, 2, bench.context), run = pool.run.bind(pool);
  let decoded = 0;
  pool.run = (job, input) => (decoded += input.chunks.length, run(job, input));
  assert.equal((await clouds[0].header.origins[0][PEEK]()).length, 50_000);
  assert.equal(decoded, 1);
});
