import { PointBatch, repack } from "../../../src/cloud/batch.ts";
import { findField, packedLayout } from "../../../src/cloud/layout.ts";
import { assert, fc } from "../../deps.ts";
import { asArrays, read, surveyPoints, write, WRITERS } from "./support.ts";

const clouds = fc.nat(12).chain((length) => {
  const size = { minLength: length, maxLength: length };
  const position = fc.float64Array({ ...size, noNaN: true, noDefaultInfinity: true });
  return fc.record({
    X: position,
    Y: position,
    Z: fc.float32Array(size),
    NormalX: fc.float32Array(size),
    GpsTime: fc.float64Array(size),
    Intensity: fc.uint16Array(size),
    Red: fc.uint8Array(size),
    Green: fc.uint8Array(size),
    Blue: fc.uint8Array(size),
    Alpha: fc.uint8Array(size),
    tilt: fc.int8Array(size),
    Größe: fc.int32Array(size),
    'a";b': fc.uint32Array(size),
  }, { requiredKeys: ["X", "Y", "Z"] });
});

const colored = (Red, Type = Uint16Array) =>
  surveyPoints(Red.length, { Red: Type.from(Red), Green: Type.from(Red), Blue: Type.from(Red) });

for (const [extension, options] of WRITERS) {
  const way = `${extension} ${JSON.stringify(options)}`;
  const again = async (points) => read(extension, (await write(extension, points, options)).bytes);

  Deno.test(`${way} reads back, with the same bytes however batches are cut`, async () => {
    await fc.assert(
      fc.asyncProperty(clouds, fc.nat(12), async (points, cut) => {
        const { bytes, warnings } = await write(extension, points, options);
        assert.equal(warnings, "");
        const { columns } = await read(extension, bytes, { nodata: "none" });
        assert.deepEqual(columns, asArrays(points));
        const whole = PointBatch.fromColumns(points);
        const parts = [whole.slice(0, cut), whole.slice(cut)];
        assert.deepEqual((await write(extension, parts, options)).bytes, bytes);
      }),
      { seed: 5, numRuns: 25 },
    );
  });

  Deno.test(`${way} keeps deep colour, and brings merged depths to one`, async () => {
    const merged = [colored([255], Uint8Array), colored([1000])].map(PointBatch.fromColumns);
    const { columns, types } = await again(merged);
    assert.deepEqual([types.Red, columns.Red], ["uint16", [65535, 1000]]);
    const shallow = await again(colored([3, 255]));
    assert.deepEqual([shallow.types.Red, shallow.columns.Red], ["uint8", [3, 255]]);
  });

  Deno.test(`${way} keeps 64-bit integers, or says that it cannot`, async () => {
    const points = surveyPoints(1, { stamp: BigUint64Array.of(2n ** 63n + 1n) });
    const { bytes, warnings } = await write(extension, points, options);
    if (extension === "ply") return assert.match(warnings, /64-bit integers: stamp/);
    const [batch] = (await read(extension, bytes)).batches;
    const { byteOffset } = findField(batch.layout, "stamp");
    assert.equal(new DataView(batch.bytes.buffer).getBigUint64(byteOffset, true), 2n ** 63n + 1n);
  });

  Deno.test(`${way} names what it cannot hold`, async () => {
    const points = surveyPoints(1, { "a b": Uint8Array.of(1), a_b: Uint8Array.of(2) });
    const { bytes, warnings } = await write(extension, points, options, { text: "EPSG:25831" });
    const { cloud, columns } = await read(extension, bytes);
    if (extension === "ply") assert.deepEqual(cloud.header.crs, { text: "EPSG:25831" });
    else assert.match(warnings, /cannot hold the coordinate system \(CRS\), EPSG:25831/);
    assert.deepEqual([columns[/"a b" as "(.*)"/.exec(warnings)?.[1] ?? "a b"], columns.a_b], [[1], [
      2,
    ]]);
  });
}

Deno.test("8-bit colour stretched to 16 bits is written as 8 bits", async () => {
  for (const extension of ["ply", "pcd"]) {
    for (const factor of [256, 257]) {
      const { bytes } = await write(extension, colored([3 * factor, 255 * factor]));
      assert.deepEqual((await read(extension, bytes)).columns.Red, [3, 255]);
    }
  }
});

Deno.test("scaled integers print as short decimals", async () => {
  const layout = packedLayout(
    ["X", "Y", "Z"].map((name) => ({ name, type: "int32", scale: 0.001, offset: 0 }))
      .with(1, { name: "Y", type: "int32", scale: 0.001, offset: 5e6 }),
  );
  const batch = repack(PointBatch.fromColumns(surveyPoints(200)), layout);
  assert.ok(batch.column("X").some((value) => String(value).length > 12));
  for (const [extension, options] of [WRITERS[1], WRITERS[4], WRITERS[6]]) {
    const { bytes } = await write(extension, [batch], options);
    assert.deepEqual((await read(extension, bytes)).columns, asArrays(surveyPoints(200)));
  }
});
