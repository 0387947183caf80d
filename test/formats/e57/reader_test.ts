import { viewOf } from "../../../src/cloud/field_codec.ts";
import { findField } from "../../../src/cloud/layout.ts";
import { crc32c } from "../../../src/formats/e57/checksum.ts";
import { assert, fc } from "../../deps.ts";
import { hasPdal, runProgram, scratchFolder } from "../../support/environment.ts";
import { assertNear, readWhole } from "../whole_cloud.ts";
import { cartesian, doubles, floatsXml, integers, singles, writeE57 } from "./e57_file.ts";

const POINTS = [[1, 0, 0], [0, 2, 0], [0.5, -1, 3]];
const QUARTER_TURN = { w: Math.SQRT1_2, x: 0, y: 0, z: Math.SQRT1_2 };

async function readScans(scans, options) {
  using scratch = scratchFolder();
  writeE57(scratch.path("a.e57"), scans, options);
  return await readWhole(scratch.path("a.e57"));
}

const readWith = (fields, xml) => readScans([{ fields: [...cartesian(POINTS), ...fields], xml }]);
const colors = (fieldOf) => ["colorRed", "colorGreen", "colorBlue"].map(fieldOf);
const colorLimits = (top) =>
  floatsXml(
    "colorLimits",
    Object.fromEntries(colors((name) => [[`${name}Minimum`, 0], [`${name}Maximum`, top]]).flat()),
  );
const intensityLimits = (intensityMinimum, intensityMaximum) =>
  floatsXml("intensityLimits", { intensityMinimum, intensityMaximum });

Deno.test("the checksum gives CRC-32C's published check value", () => {
  assert.equal(crc32c(viewOf(new TextEncoder().encode("123456789")), 0, 9), 0xe3069283);
});

Deno.test("integers of every width survive any split into packets", async () => {
  for (let bits = 0n; bits <= 64n; bits++) {
    const seed = Number(bits);
    const [minimum] = await fc.sample(fc.bigInt(-(2n ** 63n), 2n ** 63n - 2n ** bits), { seed });
    const lowest = bits < 50n ? minimum % 1000n : minimum;
    const highest = lowest + 2n ** bits - 1n;
    const values = [lowest, highest, ...await fc.sample(fc.bigInt(lowest, highest), { seed })];
    const pieces = await fc.sample(fc.nat(40), { seed, numRuns: 31 });
    const points = values.map((_, index) => [index, -index, index / 8]);
    const cloud = await readScans(
      [{ fields: [integers("ext:value", values, lowest, highest), ...cartesian(points)] }],
      { pieceBytes: (stream, packet) => pieces[(stream + 4 * packet) % 31], fillers: true },
    );
    assert.deepEqual(cloud.points(), points);
    assert.deepEqual(cloud.column("value"), values.map(Number));
    if (cloud.types.value !== "int64") continue;
    const [{ bytes, layout }] = cloud.batches;
    const at = (point) => point * layout.recordSize + findField(layout, "value").byteOffset;
    assert.deepEqual(values.map((_, point) => viewOf(bytes).getBigInt64(at(point), true)), values);
  }
});

Deno.test("a long scan is read right when its fields lie far apart", async () => {
  const points = Array.from({ length: 400_000 }, (_, index) => [index, index % 977, -index]);
  const rows = points.map(([x]) => x % 2001);
  const fields = [...cartesian(points), integers("rowIndex", rows, 0, 2000)];
  const pieceBytes = (stream, packet) => Math.floor(packet / 54) === 3 - stream ? 60_000 : 0;
  const cloud = await readScans([{ fields }], { pieceBytes });
  assertNear(cloud.points(), points, 0);
  assertNear(cloud.column("rowIndex"), rows, 0);
});

Deno.test("scaled integers keep their grid, also when the scan is moved", async () => {
  const stored = [[-5, 0, 7], [100_000, 3, 7]];
  const fields = cartesian(
    stored,
    (name, values) =>
      integers(name, values, Math.min(...values), Math.max(...values), { scale: 0.001, offset: 2 }),
  );
  const cloud = await readScans([{ fields, pose: { translation: { x: 5e5, y: 0, z: 1 } } }]);
  assert.deepEqual(cloud.header.dimensions[0], {
    name: "X",
    type: "int32",
    scale: 0.001,
    offset: 500_002,
  });
  assertNear(cloud.points(), [[500_001.995, 2, 3.007], [500_102, 2.003, 3.007]], 1e-9);
});

Deno.test("scaled integers without bounds take 64 bits and stay exact", async () => {
  const fields = cartesian([[-3, 1, 2 ** 40]], (name, values) => ({ name, values, scale: 0.5 }));
  assert.deepEqual((await readScans([{ fields }])).points(), [[-1.5, 0.5, 2 ** 39]]);
});

Deno.test("each scan's pose turns and moves its points, and turns its normals", async () => {
  const normals = [..."XYZ"].map((axis) => singles(`nor:normal${axis}`, [+(axis === "X"), 0, 0]));
  const fields = [...cartesian(POINTS, singles), ...normals];
  const cloud = await readScans([
    { fields, pose: { rotation: QUARTER_TURN, translation: { x: 4e6, y: 20, z: 30 } } },
    { fields: cartesian([]) },
    { fields, pose: { rotation: { w: 0, x: 0, y: 0, z: 0 } } },
    { fields, pose: { rotation: { w: 0, x: 0.999, y: 0, z: 0 } } },
  ]);
  const turned = POINTS.map(([x, y, z]) => [4e6 - y, 20 + x, 30 + z]);
  const flipped = POINTS.map(([x, y, z]) => [x, -y, -z]);
  assertNear(cloud.points(), [...turned, ...POINTS, ...flipped], 1e-9);
  assertNear(cloud.column("NormalX"), [0, 0, 0, 1, 0, 0, 1, 0, 0], 1e-7);
  assertNear(cloud.column("NormalY"), [1, 0, 0, 0, 0, 0, 0, 0, 0], 1e-7);
});

Deno.test("spherical records become cartesian, and invalid ones are skipped", async () => {
  const spherical = [
    doubles("sphericalRange", [2, 9, 9, 4]),
    doubles("sphericalAzimuth", [Math.PI / 2, 0, 0, Math.PI]),
    doubles("sphericalElevation", [0, 0, 0, Math.PI / 6]),
    integers("sphericalInvalidState", [0, 1, 2, 0], 0, 2),
    integers("columnIndex", [10, 11, 12, 13], 0, 500),
  ];
  const cloud = await readScans([{ fields: spherical, pose: { rotation: QUARTER_TURN } }]);
  assertNear(cloud.points(), [[-2, 0, 0], [0, -Math.sqrt(12), 2]], 1e-12);
  assert.deepEqual(cloud.column("columnIndex"), [10, 13]);
  assert.deepEqual(cloud.column("SphericalRange"), [2, 4]);

  const both = await readScans([{ fields: [...spherical, ...cartesian([...POINTS, [7, 8, 9]])] }]);
  assert.deepEqual(both.points(), [POINTS[0], [7, 8, 9]]);
});

Deno.test("colour is stretched from its limits to 8 or 16 bits", async () => {
  const cases = [
    [(name) => integers(name, [0, 7, 255], 0, 255), "", "uint8", [0, 7, 255]],
    [(name) => integers(name, [0, 7, 255], 0, 65535), colorLimits(255), "uint8", [0, 7, 255]],
    [(name) => integers(name, [0, 7, 255], 0, 65535), "", "uint16", [0, 7, 255]],
    [(name) => integers(name, [0, 1, 31], 0, 31), "", "uint8", [0, 8, 255]],
    [(name) => integers(name, [0, 1, 4095], 0, 4095), "", "uint16", [0, 16, 65535]],
    [(name) => integers(name, [9, 9, 9], 9, 9), "", "uint8", [9, 9, 9]],
    [(name) => singles(name, [0, 0.2, 1]), colorLimits(1), "uint16", [0, 13107, 65535]],
    [(name) => singles(name, [0, 0.2, NaN]), "", "uint16", [0, 13107, 0]],
    [(name) => singles(name, [0, 1, 200]), "", "uint16", [0, 257, 51400]],
  ];
  for (const [fieldOf, xml, type, expected] of cases) {
    const cloud = await readWith(colors(fieldOf), xml);
    assert.deepEqual([cloud.types.Blue, cloud.column("Blue"), cloud.warnings], [
      type,
      expected,
      [],
    ]);
  }
});

Deno.test("scans with different fields share one set of dimensions", async () => {
  const scanWith = (fields) => ({ fields: [...cartesian([POINTS[0]]), ...fields] });
  const cloud = await readScans([
    scanWith(colors((name) => integers(name, [2], 0, 255))),
    scanWith([integers("rowIndex", [300], 0, 400)]),
    scanWith([
      ...colors((name) => integers(name, [2], 0, 65535)),
      integers("rowIndex", [-1], -1, 1),
    ]),
  ]);
  assert.deepEqual(cloud.column("Red"), [514, 0, 2]);
  assert.deepEqual(cloud.column("rowIndex"), [0, 300, -1]);
});

Deno.test("intensity fills 16 bits, and is also kept raw where values could merge", async () => {
  const signed = await readWith([integers("intensity", [-2048, -2047, 2047], -2048, 2047)]);
  assert.deepEqual(signed.column("Intensity"), [0, 16, 65535]);
  assert.equal(signed.types.RawIntensity, undefined);

  const fine = await readWith([doubles("intensity", [1, 1 + 1e-9, 4])], intensityLimits(0, 4));
  assert.deepEqual(fine.column("Intensity"), [16384, 16384, 65535]);
  assert.deepEqual(fine.column("RawIntensity"), [1, 1 + 1e-9, 4]);

  const unlimited = await readWith([singles("intensity", [-20, -10, 30])], intensityLimits(0, 0));
  assert.deepEqual(unlimited.column("Intensity"), [0, 13107, 65535]);

  const beyond = await readWith([integers("intensity", [0, 1, 9], 0, 255)], intensityLimits(0, 1));
  assert.deepEqual(beyond.column("Intensity"), [0, 65535, 65535]);
  assert.deepEqual(beyond.column("RawIntensity"), [0, 1, 9]);
  assert.match(beyond.warnings.join(), /intensity outside the limits/);

  const flags = integers("isIntensityInvalid", [0, 1, 0], 0, 1);
  const flagged = await readWith([singles("intensity", [1, -9, 1]), flags], intensityLimits(0, 1));
  assert.deepEqual([flagged.column("Intensity"), flagged.warnings], [[65535, 0, 65535], []]);
});

Deno.test("other fields keep their values under free names, and text is named", async () => {
  const cloud = await readWith([
    { name: "ext:label", values: ["a", "b", "c"], text: true },
    doubles("timeStamp", [0.1, 0.2, 0.3]),
    integers("ext:classification", [2, 6, 2], 0, 255),
    singles("ext:x", [7, 8, 9]),
    singles("ext:intensity", [-1, -2, -3]),
  ]);
  assert.deepEqual(cloud.points(), POINTS);
  assert.deepEqual(
    ["timeStamp", "Classification", "ext_x", "ext_intensity"].map(cloud.column),
    [[0.1, 0.2, 0.3], [2, 6, 2], [7, 8, 9], [-1, -2, -3]],
  );
  assert.match(cloud.warnings.join(), /ext:label holds text/);
});

Deno.test("the CRS is read, and a remark in its place is named", async () => {
  const wkt = 'PROJCS["ETRS89 / UTM zone 31N",AUTHORITY["EPSG","25831"]]';
  for (const [crs, text] of [[wkt, wkt], ["EPSG:2056", "EPSG:2056"], ["2056", "EPSG:2056"], [""]]) {
    assert.equal((await readScans([], { crs })).header.crs?.text, text);
  }
  const { header, warnings } = await readScans([], { crs: "local grid" });
  assert.equal(header.crs, undefined);
  assert.match(warnings.join(), /"local grid" is not a coordinate system/);
});

Deno.test("zero padding and control characters in the XML are tolerated", async () => {
  const scan = { fields: cartesian(POINTS), xml: '<name type="String">a\x01b</name>' };
  assert.deepEqual((await readScans([scan], { editXml: (xml) => `${xml}\0\0` })).points(), POINTS);
});

const pdalReadsE57 = hasPdal &&
  (await runProgram("pdal", ["--drivers"])).stdout.includes("readers.e57");

Deno.test("rotated scans agree with PDAL's reader", { ignore: !pdalReadsE57 }, async () => {
  using scratch = scratchFolder();
  const coordinate = fc.integer({ min: -50_000, max: 50_000 });
  const stored = await fc.sample(fc.tuple(coordinate, coordinate, coordinate), {
    seed: 1,
    numRuns: 500,
  });
  const levels = (top) => stored.map((_, index) => index * 37 % (top + 1));
  const fields = [
    ...cartesian(
      stored,
      (name, values) => integers(name, values, -50_000, 50_000, { scale: 1e-3 }),
    ),
    integers("intensity", levels(2047), 0, 2047),
    ...colors((name) => integers(name, levels(255), 0, 255)),
  ];
  const poses = [[0.1, 0.7, -0.5, 0.5], [0.8, -0.2, 0.4, -0.4]].map(([w, x, y, z], index) => (
    { rotation: { w, x, y, z }, translation: { x: 431_000.25, y: 4_582_000 + index, z: -12.5 } }
  ));
  const xml = intensityLimits(0, 2047) + colorLimits(255);
  writeE57(scratch.path("a.e57"), poses.map((pose) => ({ fields, pose, xml })));
  const { code, stderr } = await runProgram("pdal", [
    "translate",
    scratch.path("a.e57"),
    scratch.path("a.csv"),
    "--writers.text.order=X:9,Y:9,Z:9,Intensity,Red",
  ]);
  assert.equal(code, 0, stderr);
  const rows = Deno.readTextFileSync(scratch.path("a.csv")).trim().split("\n").slice(1)
    .map((line) => line.split(",").map(Number));
  const cloud = await readWhole(scratch.path("a.e57"));
  assertNear(cloud.points(), rows.map((row) => row.slice(0, 3)), 1e-8);
  assertNear(cloud.column("Intensity"), rows.map((row) => row[3]), 1);
  assert.deepEqual(cloud.column("Red").map((red) => red * 257), rows.map((row) => row[4]));
});

Deno.test("returns count from 1, also in a scan that has none", async () => {
  const returns = [
    integers("returnIndex", [0, 1, 255], 0, 255),
    integers("returnCount", [1, 2, 256], 0, 256),
  ];
  const cloud = await readScans([{ fields: [...cartesian(POINTS), ...returns] }, {
    fields: cartesian(POINTS),
  }]);
  assert.deepEqual(cloud.column("ReturnNumber"), [1, 2, 256, 1, 1, 1]);
  assert.deepEqual(cloud.column("NumberOfReturns"), [1, 2, 256, 1, 1, 1]);
});
