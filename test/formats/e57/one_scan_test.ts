/** Other input to E57: one scan, at the input's own precision. */
import { runPipeline } from "../../../mod.ts";
import { assert } from "../../deps.ts";
import { hasPdal, scratchFolder } from "../../support/environment.ts";
import { assertNear, readWhole, writeWhole } from "../whole_cloud.ts";
import { readWithPdal } from "./pdal_reading.ts";
import { storedScans } from "./stored_scans.ts";

const COUNT = 5003;
const column = (Type, value) => Type.from({ length: COUNT }, (_, index) => value(index));
const WALL = {
  X: column(Float64Array, (index) => (512_345_000 + 7 * index) / 1000),
  Y: column(Float64Array, (index) => (5_403_210_000 + index % 97) / 1000),
  Z: column(Float64Array, (index) => (index % 89) / 1000),
  Intensity: column(Uint16Array, (index) => 13 * index),
  Red: column(Uint16Array, (index) => 11 * index),
  Green: column(Uint16Array, (index) => index % 200),
  Blue: column(Uint16Array, () => 0),
  Classification: column(Uint8Array, (index) => index % 7),
  GpsTime: column(Float64Array, (index) => 3e8 + index / 3),
};

Deno.test("LAS keeps its grid, its fields and its CRS", async () => {
  using scratch = scratchFolder();
  const [las, e57] = [scratch.path("in.las"), scratch.path("out.e57")];
  await writeWhole(las, WALL, { crs: { text: "EPSG:25832" } });
  await runPipeline([las, e57], { onWarning() {} });
  const [before, after] = [await readWhole(las), await readWhole(e57)];
  assert.deepEqual(after.header.dimensions.slice(0, 3), before.header.dimensions.slice(0, 3));
  for (const name in before.types) assert.deepEqual(after.column(name), before.column(name), name);
  assert.match(after.header.crs.text, /25832/);
  assert.equal((await storedScans(e57)).length, 1);
});

Deno.test("every type keeps its extremes, and what E57 cannot hold is named", async () => {
  using scratch = scratchFolder();
  const path = scratch.path("out.e57");
  const columns = {
    X: Float32Array.of(0.1, NaN),
    Y: Int32Array.of(5, 5),
    Intensity: Float64Array.of(-0.5, 7.25),
    Red: Uint8Array.of(1, 2),
    a: Int8Array.of(-128, 127),
    b: Uint32Array.of(0, 2 ** 32 - 1),
    c: BigInt64Array.of(-(2n ** 63n), 2n ** 63n - 1n),
    d: BigUint64Array.of(0n, 2n ** 63n - 1n),
    e: BigUint64Array.of(1n, 2n ** 64n - 1n),
    "1 <f>": Float64Array.of(-Infinity, 0.1),
    "1_(f)": Uint8Array.of(3, 4),
  };
  const warnings = (await writeWhole(path, columns, { step: 1 })).join("\n");
  const [{ fields, records }] = await storedScans(path);
  assert.equal(
    fields.map(({ name }) => name).join().replaceAll("dim:", "+"),
    "cartesianX,cartesianY,cartesianZ,intensity,+Red,+a,+b,+c,+d,+e,+_1__f_,+_1__f__",
  );
  assert.deepEqual(records, [
    `${Math.fround(0.1)},5,0,-0.5,1,-128,0,${columns.c[0]},0,1,-Infinity,3`,
    `NaN,5,0,7.25,2,127,4294967295,${columns.c[1]},${columns.d[1]},${2 ** 64},0.1,4`,
  ]);
  assert.match(warnings, /cannot hold the 64-bit integers of dim:e;/);
  assert.match(warnings, /has the field "1 <f>" as _1__f_/);
});

Deno.test("8-bit colour in 16-bit fields gets limits at which it is not black", async () => {
  using scratch = scratchFolder();
  const { X, Y, Z, Green } = WALL;
  await writeWhole(scratch.path("out.e57"), { X, Y, Z, Red: Green, Green, Blue: Green });
  const { types, column } = await readWhole(scratch.path("out.e57"));
  assert.deepEqual([types.Red, column("Red")], ["uint8", [...Green]]);
});

Deno.test("PDAL's options work, and never cost precision", async () => {
  using scratch = scratchFolder();
  const path = scratch.path("out.e57");
  await writeWhole(path, WALL, { options: { double_precision: "false" } });
  assert.deepEqual((await readWhole(path)).column("Y"), [...WALL.Y]);
  const X = Float32Array.of(1);
  const options = { double_precision: "true", extra_dims: "Nothing=uint8" };
  const warnings = await writeWhole(path, { X, Y: X, Z: X }, { options });
  assert.equal((await readWhole(path)).types.X, "double");
  assert.match(warnings.join(), /lacks Nothing, which extra_dims lists/);
  await assert.rejects(
    writeWhole(path, WALL, { options: { double_precision: "yes" } }),
    /true, false/,
  );
});

Deno.test("libE57Format reads northings, levels and extra_dims", { ignore: !hasPdal }, async () => {
  using scratch = scratchFolder();
  const [las, filename] = [scratch.path("in.las"), scratch.path("out.e57")];
  await writeWhole(las, WALL, { crs: { text: "EPSG:25832" } });
  const writer = {
    type: "writers.e57",
    filename,
    extra_dims: ["GpsTime=double", "UserData=uint8"],
  };
  await runPipeline([las, writer], { onWarning() {} });
  const read = await readWithPdal(filename, "--readers.e57.extra_dims=GpsTime=double");
  for (const name in WALL) assertNear(read.column(name), [...WALL[name]], 1e-8, name);
});
