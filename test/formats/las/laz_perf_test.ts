import { Buffer } from "node:buffer";
import { jobs } from "../../../src/formats/las/laz/encode_jobs.ts";
import { splitLayers } from "../../../src/formats/las/laz/layers.ts";
import { borrowLazPerf, CheckedDecoder } from "../../../src/formats/las/laz/laz_perf.ts";
import { assert } from "../../deps.ts";
import { makeRecords, RECORD_SIZES, seededIntegers } from "./support.ts";

const EXTRA_BYTES = 3;
/** More than a decoder and its models take. */
const DECODER_BYTES = 8 << 20;

/** A chunk whose records differ in every byte, so that no layer is empty. */
function sampleChunk(pointFormat) {
  const shape = { pointFormat, recordSize: RECORD_SIZES[pointFormat] + EXTRA_BYTES };
  const parts = [1, 2, 3].map((seed) =>
    makeRecords(pointFormat, 20, { extraBytes: EXTRA_BYTES, seed })
  );
  const records = Buffer.concat(parts);
  const bytes = Buffer.concat(jobs.handlers.encode({ records: new Uint8Array(records), shape }));
  return {
    shape,
    records,
    bytes,
    layers: pointFormat >= 6 ? splitLayers(bytes, shape).layers : [],
  };
}

function decode(wasm, { shape, records, bytes, layers }, afterFirstPoint = () => {}) {
  const decoder = new CheckedDecoder(wasm, shape, [bytes], layers);
  const decoded = Buffer.alloc(records.length);
  decoder.read(decoded.subarray(0, shape.recordSize), shape.recordSize);
  afterFirstPoint();
  decoder.read(decoded.subarray(shape.recordSize), shape.recordSize);
  decoder.finish();
  return decoded;
}

Deno.test("a sound chunk decodes whatever earlier chunks left in laz-perf's heap", async () => {
  const random = seededIntegers(1);
  for (const format of [3, 6, 7, 8]) {
    const chunk = sampleChunk(format);
    const wasm = await borrowLazPerf();
    const freeHeap = wasm._malloc(DECODER_BYTES);
    wasm._free(freeHeap);
    for (let round = 0; round < 30; round++) {
      let leftovers;
      const decoded = decode(wasm, chunk, () => {
        leftovers = wasm.HEAPU8.slice(freeHeap + 4 * random(2500), freeHeap + DECODER_BYTES);
      });
      assert.deepEqual(decoded, chunk.records);
      // The next decoder is built over this one's pointers, which lie in other members there.
      const block = wasm._malloc(DECODER_BYTES);
      wasm.HEAPU8.set(leftovers, block);
      wasm._free(block);
    }
  }
});

Deno.test("every layer is checked to end with the last point", async () => {
  for (const format of [6, 7, 8]) {
    const { shape, records, bytes, layers } = sampleChunk(format);
    for (const [index, layer] of layers.entries()) {
      assert.ok(layer.length > 0);
      const end = layer.byteOffset - bytes.byteOffset + layer.length;
      const padded = Buffer.concat([bytes.subarray(0, end), Buffer.alloc(1), bytes.subarray(end)]);
      padded.writeUInt32LE(layer.length + 1, shape.recordSize + 4 + 4 * index);
      const chunk = { shape, records, bytes: padded, layers: splitLayers(padded, shape).layers };
      const wasm = await borrowLazPerf();
      assert.throws(() => decode(wasm, chunk), /does not end with its last point/);
    }
  }
});
