import { Buffer } from "node:buffer";
import { openCloud } from "../../../src/formats/input.ts";
import { assert } from "../../deps.ts";
import {
  contentsOf,
  extraBytesVlr,
  geoTiffVlrs,
  lasBytes,
  makeRecords,
  recordsAt,
  workbench,
} from "./support.ts";

const firstValues = (file, names) => names.split(" ").map((name) => file.column(name)[0]);

Deno.test("the fields of a legacy record have PDAL's names", async () => {
  await using bench = workbench();
  const records = recordsAt(3, [[150, -250, 1]]);
  records.set([44, 1, 0b10_101_010, 0b101_00110, 256 - 12, 7, 9, 0], 12);
  records.writeDoubleLE(86400.5, 20);
  records.set([1, 0, 2, 0, 0, 1], 28);
  const file = await contentsOf(await bench.make({ format: 3, records, scale: 0.5, offset: 10 }));
  assert.deepEqual(firstValues(file, "X Y Z Intensity GpsTime"), [85, -115, 10.5, 300, 86400.5]);
  assert.deepEqual(
    firstValues(file, "ReturnNumber NumberOfReturns ScanDirectionFlag EdgeOfFlightLine"),
    [2, 5, 0, 1],
  );
  assert.deepEqual(firstValues(file, "Classification Synthetic KeyPoint Withheld"), [6, 1, 0, 1]);
  assert.deepEqual(
    firstValues(file, "ScanAngleRank UserData PointSourceId Red Green Blue"),
    [-12, 7, 9, 1, 2, 256],
  );
});

Deno.test("the fields of an extended record have PDAL's names", async () => {
  await using bench = workbench();
  const records = recordsAt(8, [[0, 0, 0]]);
  records.set([0xc9, 0b01_10_1010, 200, 3], 14);
  records.writeInt16LE(-5000, 18);
  records.writeUInt16LE(777, 36);
  const file = await contentsOf(await bench.make({ format: 8, minor: 5, records }));
  assert.deepEqual(
    firstValues(
      file,
      "ReturnNumber NumberOfReturns KeyPoint Overlap ScanChannel ScanDirectionFlag",
    ),
    [9, 12, 1, 1, 2, 1],
  );
  assert.deepEqual(
    firstValues(file, "Classification UserData ScanAngleRank Infrared"),
    [200, 3, -30, 777],
  );
});

Deno.test("extra bytes are read: scaled, arrays, untyped, undescribed, in several VLRs", async () => {
  await using bench = workbench();
  const records = recordsAt(0, [[0, 0, 0]], 9);
  records.set([0xfe, 0xff, 1, 2, 3, 4, 5, 6, 7], 20);
  const vlrs = [
    extraBytesVlr(["height", 4, { scale: 0.25, offset: 100 }], ["pair", 11]),
    extraBytesVlr(["raw", 0, { options: 2 }], ["intensity", 1]),
  ];
  const file = await contentsOf(await bench.make({ records, extraBytes: 9, vlrs }));
  const names = "height pair0 pair1 raw0 raw1 ExtraIntensity ExtraByte0 ExtraByte1";
  assert.equal(file.names.slice(-8).join(" "), names);
  assert.deepEqual(firstValues(file, names), [99.5, 1, 2, 3, 4, 5, 6, 7]);
});

Deno.test("a descriptor that overruns the record is ignored with a warning", async () => {
  await using bench = workbench();
  const cloud = await bench.make({ extraBytes: 2, vlrs: [extraBytesVlr(["wide", 10])] });
  assert.deepEqual((await contentsOf(cloud)).names.slice(-2), ["ExtraByte0", "ExtraByte1"]);
  assert.match(bench.context.warnings[0], /"wide" does not fit/);
});

Deno.test("extents hold exactly the records, and no EVLR", async () => {
  await using bench = workbench();
  const records = makeRecords(6, 20);
  const cloud = await bench.make({ format: 6, records, evlrs: [["me", 1, Buffer.alloc(500)]] });
  assert.deepEqual(cloud.extents.map(({ byteOffset, count }) => [byteOffset, count]), [[375, 20]]);
  assert.deepEqual((await contentsOf(cloud)).records, records);
  assert.deepEqual(bench.context.warnings, []);
});

Deno.test("records beyond the header's count get a warning", async () => {
  await using bench = workbench();
  await bench.open(bench.save("long.las", Buffer.concat([lasBytes(), Buffer.alloc(40)])));
  assert.match(bench.context.warnings[0], /room for 12 points, but only the 10/);
});

Deno.test("a broken header is refused with its cause", async () => {
  await using bench = workbench();
  for (
    const [at, bytes, cause] of [
      [0, [0], /not a LAS file/],
      [24, [2], /version 2\.2 is not supported/],
      [94, [100], /100 bytes is too short/],
      [96, [10], /inside the header/],
      [104, [11], /format 11 is unknown/],
      [104, [128], /no LASzip VLR/],
      [105, [19], /too short for point format 0/],
      [105, [255, 255], /over the limit of 4096/],
      [107, [255, 255, 255, 255], /truncated: it holds 10 of the 4294967295 points/],
      [131, new Uint8Array(8), /X an unusable scale/],
    ]
  ) {
    const file = lasBytes();
    file.set(bytes, at);
    await assert.rejects(bench.open(bench.save("bad.las", file)), cause);
  }
});

Deno.test("a record that is parsed has a size limit", async () => {
  await using bench = workbench();
  const evlrs = [["LASF_Projection", 2112, Buffer.alloc(2 ** 20 + 1)]];
  await assert.rejects(bench.make({ format: 6, evlrs }), /over the limit of 1048576/);
});

Deno.test("the reader's options skip points and records", async () => {
  await using bench = workbench();
  const records = makeRecords(0, 50_010);
  const vlrs = [...geoTiffVlrs({ 3072: 25831 }), ["me", 1, "a"], ["me", 2, "b"]];
  const plain = await bench.make({ records, vlrs });
  const { path: compressed } = await bench.write("in.laz", plain);
  const read = async (path, options) => contentsOf(await openCloud(path, bench.context, options));
  for (const path of [plain.header.origins[0].path, compressed]) {
    for (const start of [7, 50_000, 50_003, 60_000]) {
      const file = await read(path, { start: String(start) });
      assert.ok(file.records.equals(records.subarray(20 * start)));
    }
    const bare = await read(path, { nosrs: "true", ignore_vlr: "me/1" });
    assert.equal(bare.crs, undefined);
    assert.deepEqual(bare.vlrs.filter((vlr) => vlr.userId === "me").map((v) => v.recordId), [2]);
  }
  await assert.rejects(read(compressed, { start: "-1" }), /option start must be a whole number/);
});
