import { Buffer } from "node:buffer";
import { assert, fc } from "../../deps.ts";
import {
  cloudOf,
  contentsOf,
  extraBytesVlr,
  geoTiffVlrs,
  makeRecords,
  recordsAt,
  workbench,
} from "./support.ts";

const payloads = ({ vlrs, bytes }) =>
  vlrs.map(({ userId, recordId, extended, payloadStart, size }) => [
    `${userId}/${recordId}${extended ? " extended" : ""}`,
    bytes.toString("latin1", payloadStart, payloadStart + size),
  ]);

function assertClose(actual, expected, tolerance = 1e-9) {
  assert.equal(actual.length, expected.length);
  actual.forEach((value, at) =>
    assert.ok(Math.abs(value - expected[at]) <= tolerance, `${value} is not ${expected[at]}`)
  );
}

/** The cloud as a stage would pass it on, having set some columns. */
function withColumns(cloud, types, columns, crs = cloud.header.crs) {
  const others = cloud.header.dimensions.filter(({ name }) => !(name in types));
  const dimensions = [...others, ...Object.entries(types).map(([name, type]) => ({ name, type }))];
  return {
    header: { ...cloud.header, dimensions, crs },
    async *batches() {
      for await (const batch of cloud.batches()) {
        yield Object.entries(columns).reduce((last, entry) => last.withColumn(...entry), batch);
      }
    },
  };
}

const xyz = (values, Type = Float64Array) => ({
  X: Type.from(values),
  Y: Type.from(values),
  Z: Type.from(values),
});

Deno.test("any LAS keeps its records, grid, version and VLRs", async () => {
  const files = fc.record({
    format: fc.integer({ min: 0, max: 10 }),
    newer: fc.boolean(),
    count: fc.integer({ min: 0, max: 40 }),
    extraBytes: fc.integer({ min: 0, max: 5 }),
    scale: fc.constantFrom(0.001, 0.00025, 1e-7, -2),
    offset: fc.constantFrom(0, 4918365.955, -1 / 3),
    seed: fc.nat(),
  });
  const property = fc.asyncProperty(files, async ({ format, newer, count, seed, ...rest }) => {
    await using bench = workbench();
    const minor = [0, 1, 2, 2, 3, 3, 4, 4, 4, 4, 4][format] + Number(newer);
    const records = makeRecords(format, count, { ...rest, seed });
    const wkt = ["LASF_Projection", 2112, 'LOCAL_CS["site",UNIT["metre",1]]'];
    const crs = format < 6 ? geoTiffVlrs({ 3072: 2154 }) : [wkt];
    const vlrs = [["me", 7, "before"], ["me", 7, "again"], ...crs];
    const evlrs = minor >= 4 ? [["me", 8, "x".repeat(70_000)]] : [];
    const cloud = await bench.make({ ...rest, format, minor, records, vlrs, evlrs });
    const [before, after] = [await contentsOf(cloud), await bench.write("out.las", cloud)];
    assert.deepEqual(after.records, records);
    assert.deepEqual(after.layout, before.layout);
    assert.equal(after.header.minorVersion, minor);
    assert.deepEqual(payloads(after), payloads(before));
    assert.deepEqual(bench.context.warnings, []);
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

Deno.test("the header has true counts and bounds", async () => {
  await using bench = workbench();
  for (const [format, minor] of [[1, 2], [1, 4], [6, 5]]) {
    const cloud = await bench.make({ format, minor, records: makeRecords(format, 300), offset: 5 });
    const { bytes, column } = await bench.write("out.las", cloud);
    const ranges = { X: 179, Y: 195, Z: 211, ...(minor === 5 && { GpsTime: 375 }) };
    for (const [name, at] of Object.entries(ranges)) {
      assert.equal(bytes.readDoubleLE(at), Math.max(...column(name)));
      assert.equal(bytes.readDoubleLE(at + 8), Math.min(...column(name)));
    }
    assert.equal(bytes.readUInt32LE(107), format < 6 ? 300 : 0);
    for (let number = 1; number <= 15; number++) {
      const count = column("ReturnNumber").filter((value) => value === number).length;
      if (format < 6 && number <= 5) assert.equal(bytes.readUInt32LE(107 + 4 * number), count);
      if (minor >= 4) assert.equal(bytes.readUInt32LE(247 + 8 * number), count);
    }
  }
});

Deno.test("waveform samples are carried, and records about the input's order are not", async () => {
  await using bench = workbench();
  const evlrs = [["LASF_Spec", 65535, "samples"]];
  const vlrs = [["copc", 1, "octree"], ["LAStools", 30, "index"]];
  const file = await bench.write(
    "out.las",
    await bench.make({ format: 4, encoding: 2, vlrs, evlrs }),
  );
  assert.deepEqual(payloads(file), [["LASF_Spec/65535 extended", "samples"]]);
  assert.equal(file.header.waveformStart, file.bytes.length - 67);
});

Deno.test("inputs with different formats and extra bytes keep every field", async () => {
  await using bench = workbench();
  const cloud = await bench.make(
    { format: 2, extraBytes: 3, vlrs: [extraBytesVlr(["depth", 3, { scale: 0.5 }])] },
    { format: 6, extraBytes: 5, vlrs: [extraBytesVlr(["label", 1], ["depth", 5])] },
  );
  const [before, after] = [await contentsOf(cloud), await bench.write("out.las", cloud)];
  assert.equal(after.header.pointFormat, 7);
  const lackedBy = { label: [0, 10], ExtraByte0: [10, 20] };
  for (const name of before.names) {
    const expected = before.column(name).fill(NaN, ...lackedBy[name] ?? [0, 0]);
    if (name === "ScanAngleRank") assertClose(after.column(name), expected, 0.003);
    else assert.deepEqual(after.column(name), expected, name);
  }
  assert.match(bench.context.warnings.join(), /ScanAngleRank is rounded to the steps of 0.006/);
});

Deno.test("inputs on different grids merge on one that holds both", async () => {
  await using bench = workbench();
  const records = recordsAt(0, [[1, 2, 3], [-70_001, 5, 9]]);
  for (
    const [first, second, scale] of [
      [{ scale: 0.01 }, { scale: 0.001, offset: 500 }, 0.001],
      [{ scale: 0.001, offset: 4e6 }, { scale: 0.001, offset: 4e6 + 0.0005 }, 0.0005],
      [{ scale: 0.00025 }, { scale: 0.0001 }, 0.00005],
      [{ scale: 0.001 }, { scale: 0.001, offset: 3e6 }, 0.001],
    ]
  ) {
    const cloud = await bench.make({ records, ...first }, { records, ...second });
    const [before, after] = [await contentsOf(cloud), await bench.write("out.las", cloud)];
    assertClose(after.column("X"), before.column("X"));
    assert.equal(after.header.grids[0].scale, scale);
  }
  assert.deepEqual(bench.context.warnings, []);

  const askew = await bench.make({ records }, { records, offset: Math.PI });
  const rounded = await bench.write("out.las", askew);
  assertClose(rounded.column("X"), (await contentsOf(askew)).column("X"), 1e-6);
  assert.match(bench.context.warnings[0], /X is rounded to steps of 0\.000001/);

  const apart = await bench.make({ records, scale: 1e-4 }, { records, offset: 1e6 });
  const coarser = await bench.write("out.las", apart);
  assertClose(coarser.column("X"), (await contentsOf(apart)).column("X"), 0.0005);
  assert.match(bench.context.warnings.join(), /X is rounded to steps of 0\.001,/);
});

Deno.test("an added dimension follows the record's own bytes, and is described", async () => {
  await using bench = workbench();
  const records = makeRecords(3, 2, { extraBytes: 2 });
  const cloud = await bench.make({ format: 3, records, extraBytes: 2 });
  const marked = withColumns(cloud, { Kept: "uint8" }, { Kept: Uint8Array.of(1, 0) });
  const file = await bench.write("out.las", marked);
  const expected = [records.subarray(0, 36), Buffer.of(1), records.subarray(36), Buffer.of(0)];
  assert.deepEqual(file.records, Buffer.concat(expected));
  assert.deepEqual(file.column("Kept"), [1, 0]);
  assert.equal(file.header.minorVersion, 4);
});

Deno.test("a replaced dimension is patched into the record", async () => {
  await using bench = workbench();
  const records = makeRecords(1, 2);
  const cloud = await bench.make({ format: 1, records });
  const expected = Buffer.from(records);
  for (const at of [15, 43]) expected[at] = (expected[at] & 0xe0) | 2;
  for (const [type, Type] of [["uint8", Uint8Array], ["double", Float64Array]]) {
    const classed = withColumns(cloud, { Classification: type }, { Classification: Type.of(2, 2) });
    assert.deepEqual((await bench.write("out.las", classed)).records, expected);
  }
});

Deno.test("reprojected points get the new system and a scale that suits it", async () => {
  await using bench = workbench();
  const records = makeRecords(0, 2);
  const cloud = await bench.make({ records, vlrs: geoTiffVlrs({ 3072: 25831 }) });
  const X = Float64Array.of(2.123456789123, 2.2);
  const moved = withColumns(cloud, { X: "double" }, { X }, { text: "EPSG:4326" });
  const file = await bench.write("out.las", moved);
  assertClose(file.column("X"), X);
  assert.equal(file.crs.text, "EPSG:4326");
  assert.equal(file.vlrs.length, 1);
});

Deno.test("a scale for degrees is not forced on points that were moved to metres", async () => {
  await using bench = workbench();
  const cloud = await bench.make({ records: makeRecords(0, 2), scale: 1e-7 });
  const X = Float64Array.of(430_000.123456789, 432_000.987654321);
  const moved = withColumns(cloud, { X: "double" }, { X }, { text: "EPSG:25831" });
  assertClose((await bench.write("out.las", moved)).column("X"), X, 1e-6);
});

Deno.test("decimal coordinates from another format keep their digits", async () => {
  const values = fc.array(fc.integer({ min: 0, max: 1e9 }), { minLength: 1, maxLength: 20 });
  const cases = fc.tuple(values, fc.integer({ min: 0, max: 6 }), fc.constantFrom(0, -3e5, 5e6));
  const property = fc.asyncProperty(cases, async ([steps, decimals, origin]) => {
    await using bench = workbench();
    const numbers = steps.map((step) => Number((origin + step / 10 ** decimals).toFixed(decimals)));
    const file = await bench.write("out.las", cloudOf(xyz(numbers)));
    const printed = (list) => list.map((value) => (value + 0.5e-8).toFixed(decimals));
    assert.deepEqual(printed(file.column("X")), printed(numbers));
    assert.ok(file.header.grids[0].scale >= Math.min(0.01, 0.99 * 10 ** -decimals));
    assert.deepEqual(bench.context.warnings, []);
  });
  await fc.assert(property, { seed: 2, numRuns: 60 });
});

Deno.test("floats, colour and normals from another format", async () => {
  await using bench = workbench();
  const [Red, NormalX] = [Uint8Array.of(255, 1), Float32Array.of(0.6, -1)];
  const columns = { ...xyz([1.234, -7.5], Float32Array), Red, Green: Red, Blue: Red, NormalX };
  const file = await bench.write("out.las", cloudOf(columns));
  assert.equal(file.header.pointFormat, 2);
  assert.equal(file.header.grids[0].scale, 0.001);
  assert.deepEqual(file.column("Blue"), [65535, 257]);
  assert.deepEqual(file.column("NormalX"), [...NormalX]);

  const fine = await bench.write("out.las", cloudOf(xyz([Math.PI, -Math.E], Float32Array)));
  assert.deepEqual(Float32Array.from(fine.column("X")), Float32Array.of(Math.PI, -Math.E));
  assert.deepEqual(bench.context.warnings, []);
});

Deno.test("values that a standard field cannot hold are kept beside it", async () => {
  await using bench = workbench();
  for (const Intensity of [Float32Array.of(0, 1, 0.2), Int16Array.of(-2048, 2047, -1229)]) {
    const Classification = Uint8Array.of(1, 2, 64);
    const cloud = cloudOf({ ...xyz([1, 2, 3]), Intensity, Classification });
    const file = await bench.write("out.las", cloud);
    assert.deepEqual(file.column("Intensity"), [0, 65535, 13107]);
    assert.deepEqual(file.column("ExtraIntensity"), [...Intensity]);
    assert.deepEqual(file.column("Classification"), [1, 2, 64]);
  }
  assert.match(bench.context.warnings.join(), /Intensity has values .* ExtraIntensity/);
});

Deno.test("points without a finite position are left out and counted", async () => {
  await using bench = workbench();
  const file = await bench.write("out.las", cloudOf(xyz([1, NaN, Infinity, 2])));
  assert.deepEqual(file.column("Z"), [1, 2]);
  assert.match(bench.context.warnings[0], /left out 2 points/);
  assert.equal((await bench.write("none.laz", cloudOf(xyz([])))).header.pointCount, 0);
});

Deno.test("PDAL's options set the grid, the format and the header", async () => {
  await using bench = workbench();
  const records = recordsAt(7, [[1234, 50, 0], [2000, 70, 100]], 2);
  const vlrs = [extraBytesVlr(["a", 1], ["b", 1])];
  const cloud = await bench.make({ format: 7, records, extraBytes: 2, vlrs });
  const { header, names, column, crs, bytes } = await bench.write("out.las", cloud, {
    scale_x: "0.1",
    offset_y: "auto",
    scale_z: "auto",
    minor_version: "2",
    dataformat_id: "1",
    extra_dims: "b=float",
    compression: "true",
    a_srs: "EPSG:2154+5720",
    system_id: "mine",
    creation_year: "2001",
    project_id: "00112233-4455-6677-8899-aabbccddeeff",
  });
  assertClose(column("X"), [12.3, 20]);
  assert.deepEqual([header.grids[1].offset, header.grids[2].scale], [0.5, 1 / (2 ** 31 - 1)]);
  assert.deepEqual([header.minorVersion, header.pointFormat, header.recordSize], [2, 1, 32]);
  assert.deepEqual([header.compressed, header.systemId, header.creationYear], [true, "mine", 2001]);
  assert.equal(bytes.toString("hex", 8, 24), "33221100554477668899aabbccddeeff");
  assert.deepEqual([names.at(-1), crs.text], ["b", "EPSG:2154+5720"]);

  await bench.write("out.las", cloud, { format: "6" });
  assert.match(bench.context.warnings.at(-1), /no place for Red, Green, Blue/);
  const all = await bench.write("out.las", cloud, { format: "6", extra_dims: "all" });
  assert.ok(all.names.includes("Red"));
});

Deno.test("wrong options are refused by name", async () => {
  await using bench = workbench();
  const cloud = await bench.make({ records: recordsAt(0, [[1e9, 0, 0]]) });
  for (
    const [options, cause] of [
      [{ scale_x: "0" }, /scale_x must be a positive number or auto/],
      [{ scale_x: "1e-4", offset_x: "0" }, /cannot hold with scale 0.0001 and offset 0/],
      [{ minor_version: "2", format: "7" }, /LAS 1.2 has no point format 7/],
      [{ extra_dims: "Nothing=uint8" }, /no dimension Nothing/],
      [{ extra_dims: "Red" }, /NAME=TYPE/],
      [{ forward: "everything" }, /option forward/],
      [{ system_id: "x".repeat(33) }, /at most 32 bytes/],
      [{ compression: "true", format: "9" }, /waveform packets \(point format 9\)/],
    ]
  ) await assert.rejects(bench.write("out.las", cloud, options), cause);
});
