import { assert } from "../../deps.ts";
import { bytesOf, read, refuses, surveyPoints, write } from "./support.ts";

const XYZ = "property float x\nproperty float y\nproperty float z\n";
const header = (format, elements) => `ply\nformat ${format} 1.0\n${elements}end_header\n`;
const ascii = (properties, ...rows) =>
  header("ascii", `element vertex ${rows.length}\n${XYZ}${properties}`) + `${rows.join("\n")}\n`;
const colors = (type) =>
  ["red", "green", "blue"].map((name) => `property ${type} ${name}\n`).join("");

Deno.test("PLY vertices are found after faces and between lists, in every encoding", async () => {
  const elements = "element face 1\nproperty list uchar int vertex_indices\nelement vertex 2\n" +
    "property short x\nproperty list ushort uchar views\nproperty short y\nproperty short z\n";
  const files = [
    header("ascii", elements) + "1 9\n1 2 7 7 2 3\n4 0 5 -6\n",
    bytesOf(
      header("binary_little_endian", elements),
      [1, 9, 0, 0, 0],
      [1, 0, 2, 0, 7, 7, 2, 0, 3, 0],
      [4, 0, 0, 0, 5, 0, 250, 255],
    ),
    bytesOf(
      header("binary_big_endian", elements),
      [1, 0, 0, 0, 9],
      [0, 1, 0, 2, 7, 7, 0, 2, 0, 3],
      [0, 4, 0, 0, 0, 5, 255, 250],
    ),
  ];
  for (const file of files) {
    const { columns, warnings } = await read("ply", file);
    assert.deepEqual(columns, { X: [1, 4], Y: [2, 5], Z: [3, -6] });
    assert.match(warnings, /the list "views"/);
  }
});

Deno.test("little-endian PLY is used where it lies, also after a CRLF header", async () => {
  const text = header("binary_little_endian", `element vertex 1\n${XYZ}`).replaceAll("\n", "\r\n");
  const { cloud, columns } = await read("ply", bytesOf(text, Float32Array.of(1, 2, 3)));
  assert.deepEqual(columns, { X: [1], Y: [2], Z: [3] });
  assert.equal(cloud.extents[0].byteOffset, text.length);
});

Deno.test("PLY properties take PDAL's names, and ASCII coordinates keep their digits", async () => {
  const names = ["diffuse_red", "normal_x", "scalar_Intensity", "scalar_Gps_Time", "scalar_Dip"];
  const properties = names.map((name) => `property uchar ${name}\n`).join("");
  const { columns } = await read("ply", ascii(properties, "5403547.501 2 3 4 5 6 7 8"));
  assert.equal(Object.keys(columns).join(), "X,Y,Z,Red,NormalX,Intensity,GpsTime,scalar_Dip");
  assert.deepEqual(columns.X, [5403547.501]);
});

Deno.test("PLY colour of any type becomes 8 or 16 bits", async () => {
  const cases = [
    ["float", "1 0.2 1.01", "uint16", [65535, 13107, 65535]],
    ["float", "255 51 0", "uint8", [255, 51, 0]],
    ["double", "65535 51 0", "uint16", [65535, 51, 0]],
    ["int", "1 0 0", "uint8", [1, 0, 0]],
  ];
  for (const [declared, values, type, levels] of cases) {
    const { columns, types } = await read("ply", ascii(colors(declared), `1 2 3 ${values}`));
    assert.deepEqual([types.Red, columns.Red, columns.Green, columns.Blue].flat(), [
      type,
      ...levels,
    ]);
  }
});

Deno.test("faulty PLY is refused with its cause", async () => {
  await refuses("ply", "solid cube\n", /not a PLY file/);
  await refuses("ply", header("ascii", "element face 0\n"), /no vertex element/);
  await refuses("ply", ascii("property quad w\n", "1 2 3 4"), /line 7: "property quad w"/);
  await refuses("ply", ascii("", "1 2 3", "1 2"), /line 9: expected 3 values, found 2/);
  await refuses("ply", ascii("", "1 two 3"), /line 8: "two" is not a number/);
  await refuses("ply", ascii(colors("uchar"), "1 2 3 4 5 256"), /line 11: Blue is "256"/);
  const huge = header("binary_big_endian", `element vertex 999999999999\n${XYZ}`);
  await refuses("ply", huge, /truncated: it holds 0 of the 999999999999 points/);
});

Deno.test("the PLY writer honours PDAL's options", async () => {
  const points = surveyPoints(1, { NormalX: Float32Array.of(0.1), Red: Uint16Array.of(40_000) });
  const options = { dims: "X,NormalX,Red=uint8", precision: "2", sized_types: "true" };
  const properties = "property float64 x\nproperty float32 nx\nproperty uint8 red\n";
  assert.equal(
    (await write("ply", points, options)).text,
    header("ascii", `element vertex 1\n${properties}`) + "512743.62 0.10 156\n",
  );
  await assert.rejects(write("ply", points, { storage_mode: "packed" }), /storage_mode must be/);
});
