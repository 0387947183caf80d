import { assert } from "../../deps.ts";
import { asArrays, bytesOf, read, refuses, surveyPoints, write } from "./support.ts";

const header = (fields, sizes, types, counts, points, data) =>
  `# .PCD v0.7\nVERSION 0.7\nFIELDS ${fields}\nSIZE ${sizes}\nTYPE ${types}\nCOUNT ${counts}\n` +
  `WIDTH ${points}\nHEIGHT 1\nVIEWPOINT 1 2 3 1 0 0 0\nPOINTS ${points}\nDATA ${data}\n`;

Deno.test("PCD padding, arrays and packed colour read alike in every encoding", async () => {
  const start = (data) =>
    header("x y z _ rgba h", "1 1 1 1 4 1", "U U U U U U", "1 1 1 2 1 2", 2, data);
  const record = [1, 2, 3, 0, 0, 30, 20, 10, 255, 7, 8];
  // A run of 10 bytes, a reference to the last 4, a run of 4.
  const stream = [9, 1, 1, 2, 2, 3, 3, 30, 20, 10, 255, 2 << 5, 3, 3, 7, 8, 7, 8];
  const files = [
    start("ascii") + `1 2 3 0 0 ${0xff0a141e} 7 8\n`.repeat(2),
    bytesOf(start("binary"), record, record),
    bytesOf(start("binary_compressed"), Uint32Array.of(stream.length, 18), stream),
  ];
  const point = { X: 1, Y: 2, Z: 3, Red: 10, Green: 20, Blue: 30, Alpha: 255, h_0: 7, h_1: 8 };
  const expected = Object.entries(point).map(([name, value]) => [name, [value, value]]);
  for (const file of files) {
    assert.deepEqual(Object.entries((await read("pcd", file)).columns), expected);
  }
  assert.ok((await read("pcd", files[1])).cloud.extents);
});

Deno.test("ASCII PCD has colour as a float's bits, and passes NaN points on", async () => {
  const [asFloat] = new Float32Array(Uint32Array.of(0x0a141e).buffer);
  const rows = `nan nan nan ${asFloat.toPrecision(8)}\n1 2 3 ${0xff0a141e}\n`;
  const { columns } = await read(
    "pcd",
    header("x y z rgb", "4 4 4 4", "F F F F", "1 1 1 1", 2, "ascii") + rows,
  );
  assert.deepEqual([columns.X, columns.Red, columns.Blue], [[NaN, 1], [10, 10], [30, 30]]);
});

Deno.test("faulty PCD is refused with its cause", async () => {
  const xyz = (points, data) => header("x y z", "4 4 4", "F F F", "1 1 1", points, data);
  await refuses("pcd", header("a", 4, "F", 1, 0, "ascii"), /no X and Y coordinates/);
  await refuses("pcd", header("x y", "4", "F F", "1 1", 0, "ascii"), /SIZE has 1 values for 2/);
  await refuses("pcd", header("x", 4, "F", 1e9, 0, "ascii"), /more values than the limit/);
  await refuses("pcd", xyz(2, "ascii").replace("WIDTH 2", "WIDTH 3"), /WIDTH times HEIGHT is 3/);
  await refuses("pcd", `${xyz(2, "ascii")}1 2 3\n`, /truncated: it holds 1 of the 2 points/);
  const compressed = (points, ...stream) =>
    bytesOf(xyz(points, "binary_compressed"), Uint32Array.of(stream.length, 12 * points), stream);
  await refuses("pcd", compressed(3e8, 0, 0), /2 bytes are said to hold 3600000000/);
  await refuses("pcd", compressed(1, 32, 5), /damaged before byte/);
  await refuses("pcd", compressed(1, 0, 5), /does not hold 12 bytes/);
});

Deno.test("PCD colour is packed for PCL, with its channels beside it", async () => {
  const text = async (Red, options = {}) => {
    const points = surveyPoints(1, { Red, Green: Uint16Array.of(20), Blue: Uint16Array.of(30) });
    return (await write("pcd", points, { compression: "ascii", ...options })).text;
  };
  assert.match(await text(Uint16Array.of(10)), RegExp(` ${0x0a141e} 10 20 30\n$`));
  assert.match(
    await text(Uint16Array.of(65535)),
    /z rgb red green blue\n[^]* 16711680 65535 20 30/,
  );
  assert.match(
    await text(Uint16Array.of(10), { order: "Z=Float:1,Red", keep_unspecified: "false" }),
    /FIELDS z red\nSIZE 4 1\nTYPE F U\n[^]*\n-2.0 10\n$/,
  );
});

Deno.test("a compressed PCD too large for memory goes through a file both ways", async () => {
  const points = surveyPoints(360_000);
  const { bytes } = await write("pcd", points, { compression: "compressed" });
  assert.ok(bytes.length < 360_000 * 24);
  assert.deepEqual((await read("pcd", bytes)).columns, asArrays(points));
});
