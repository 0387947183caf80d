/** Stages that the installed PDAL runs. */
import { assert } from "../deps.ts";
import { hasPdal, runCommand } from "../support/environment.ts";
import { range, scanColumns, workspace, writeColumns } from "./support.ts";

const withPdal = (name, test) => Deno.test(name, { ignore: !hasPdal }, test);
const SORT = { type: "filters.sort", dimension: "GpsTime" };
const TO_DEGREES = { type: "filters.reprojection", out_srs: "EPSG:4326" };

withPdal("a LAS file comes back from PDAL byte for byte", async () => {
  using space = await workspace();
  await space.run(["@a.las", "@direct.las"]);
  await space.run(["@a.las", SORT, "@sorted.las"]);
  const [direct, sorted] = ["direct.las", "sorted.las"].map((n) =>
    Deno.readFileSync(space.path(n))
  );
  assert.deepEqual(sorted, direct);
});

withPdal("every type and name comes back exactly", async () => {
  using space = await workspace();
  const plain = {
    ...scanColumns(3),
    X: Float64Array.of(Math.PI * 1e9, 1e-300, -1 / 3),
    Intensity: Float32Array.of(-0.25, NaN, 1e9),
    Classification: Int16Array.of(-1, 300, 2),
    Red: Uint8Array.of(0, 7, 255),
    cls: Uint8Array.of(4, 5, 6),
    Time: Float64Array.of(0.5, 1.5, 2.5),
    texture_u: Float32Array.of(0.1, 0.2, 0.3),
    amplitude: Int8Array.of(-1, 0, 1),
    "Höhe.m": Uint32Array.of(1, 2, 2 ** 32 - 1),
    ["long".repeat(10)]: Float64Array.of(0.1, 0.2, 0.3),
  };
  const nanoseconds = BigUint64Array.of(2n ** 64n - 1n, 2n ** 53n + 1n, 0n);
  for (const columns of [plain, { ...plain, "Pulse width": nanoseconds }]) {
    await writeColumns(space.path("in.parquet"), columns);
    await space.run(["@in.parquet", SORT, "@out.parquet"]);
    const [before, after] = [await space.read("in.parquet"), await space.read("out.parquet")];
    for (const field of before.batches[0].layout.fields) {
      assert.deepEqual(storedBytes(after, field.name), storedBytes(before, field.name), field.name);
    }
    assert.deepEqual(after.header.dimensions, before.header.dimensions);
  }
});

function storedBytes({ batches: [{ layout, bytes, length }] }, name) {
  const { byteOffset, type } = layout.fields.find((field) => field.name === name);
  const size = { float: 4, double: 8 }[type] ?? /\d+/.exec(type) / 8;
  return range(0, length).map((point) => {
    const start = point * layout.recordSize + byteOffset;
    return bytes.slice(start, start + size);
  });
}

withPdal("new dimensions come back for later stages, and are known before the run", async () => {
  using space = await workspace();
  const stages = (expression) => [
    "@a.las",
    { type: "filters.cluster", tolerance: 4 },
    { type: "filters.assign", value: "Doubled = GpsTime * 2" },
    { type: "filters.expression", expression },
    "@out.las",
  ];
  await space.refuses(stages("ClusterId > 0"), /stage 4, .*did you mean "ClusterID"/);
  await space.run(stages("ClusterID > 0 && Doubled < 6"));
  const { header, columns } = await space.read("out.las");
  assert.deepEqual(columns.Doubled, [0, 2, 4]);
  assert.match(header.dimensions.find(({ name }) => name === "ClusterID").type, /int64/);
});

withPdal("views and an empty result survive PDAL", async () => {
  using space = await workspace();
  await space.run(["@a.las", "@b.las", { type: "filters.tail", count: 2 }, "@tail#.las"]);
  assert.deepEqual(await space.times("tail1.las"), [998, 999]);
  assert.deepEqual(await space.times("tail2.las"), [1498, 1499]);
  await space.run([{ filename: "@a.las", count: 0 }, SORT, "@none.las"]);
  assert.deepEqual(await space.times("none.las"), []);
});

withPdal("reprojection, thinning and a raster run as one pipeline", async () => {
  using space = await workspace();
  const { metadata } = await space.run([
    "@a.las",
    { type: "filters.reprojection", out_srs: "EPSG:3857" },
    { type: "filters.poissondisk", count: 100 },
    {
      type: "writers.gdal",
      filename: "@count.tif",
      resolution: 1000,
      binmode: true,
      output_type: "count",
    },
  ]);
  assert.equal(metadata["filters.poissondisk"].kept, 100);
  assert.deepEqual(metadata["writers.gdal"].filename, [space.path("count.tif")]);
  assert.deepEqual(space.names(), ["a.las", "b.las", "count.tif"]);
  await space.run([{ filename: "@count.tif", header: "Count" }, "@cells.las"]);
  const { header, columns } = await space.read("cells.las");
  assert.deepEqual(columns.Count, [100]);
  assert.match(header.crs.text, /Pseudo-Mercator/);
});

withPdal("reprojected points keep their precision, whoever writes them", async () => {
  using space = await workspace();
  const back = { type: "filters.reprojection", out_srs: "EPSG:25831" };
  const { X } = (await space.read("a.las")).columns;
  const writers = [["ours.las"], ["ours.copc.laz"], ["pdal.copc.laz", { pipeline: true }]];
  for (const [name, options] of writers) {
    await space.run(["@a.las", TO_DEGREES, { filename: `@${name}`, ...options }]);
    await space.run([`@${name}`, back, SORT, "@back.las"]);
    const returned = (await space.read("back.las")).columns.X;
    assert.ok(X.every((x, point) => Math.abs(x - returned[point]) < 5e-4), name);
  }
});

withPdal("PDAL's LAS writers get every view, and the input's grid and header", async () => {
  using space = await workspace();
  await space.run(["@a.las", "@b.las", { filename: "@all.copc.laz", pipeline: true }]);
  await space.run(["@a.las", { filename: "@noted.las", pdal_metadata: true }]);
  const [source, copc, noted] = await Promise.all(
    ["a.las", "all.copc.laz", "noted.las"].map(space.read),
  );
  assert.deepEqual(copc.columns.GpsTime.toSorted((a, b) => a - b), range(0, 1500));
  assert.deepEqual(noted.columns, source.columns);
  for (const { header } of [copc, noted]) {
    assert.deepEqual(header.dimensions[0], source.header.dimensions[0]);
    assert.equal(header.origins[0].details.header.fileSourceId, 7);
    assert.match(header.crs.text, /25831/);
  }
});

withPdal("an option that only PDAL has sends a built-in stage to it", async () => {
  using space = await workspace();
  const { X, Y, GpsTime } = (await space.read("a.las")).columns;
  const circle = { type: "filters.crop", point: "POINT(500050 4600050)", distance: 20 };
  await space.run(["@a.las", circle, "@out.las"]);
  const inside = (point) => Math.hypot(X[point] - 500_050, Y[point] - 4_600_050) < 20;
  assert.deepEqual(await space.times("out.las"), GpsTime.filter(inside));
});

withPdal("PDAL's objections come with the stage, and leave no output", async () => {
  using space = await workspace();
  const misspelt = { type: "filters.outlier", mean_kk: 8 };
  await space.refuses(["@a.las", SORT, misspelt, "@o.las"], /stage 3, .*did you mean "mean_k"/);
  await space.refuses(["@a.las", { ...TO_DEGREES, out_srs: "EPSG:1" }], /stage 2, .*PDAL failed/);
  const copc = { type: "writers.copc", filename: "@a.las", pipeline: true };
  await space.refuses(["@a.las", copc], /would replace/);
  const raster = { type: "writers.gdal", filename: "@o.tif", resolution: 10 };
  await writeColumns(space.path("bare.las"), scanColumns(5));
  await space.refuses(["@bare.las", raster, TO_DEGREES, "@o.las"], /stage 3, .*spatial reference/);
});

withPdal("filters.shell needs PDAL_ALLOW_SHELL, and sees earlier outputs", async () => {
  using space = await workspace();
  const writer = { type: "writers.las", filename: "out.las" };
  const stages = ["a.las", writer, { type: "filters.shell", command: "cp out.las copy.las" }];
  Deno.writeTextFileSync(space.path("p.json"), JSON.stringify(stages));
  const run = (env) => runCommand(["pipeline", "p.json"], { cwd: space.folder, env });
  assert.match((await run({})).stderr, /filters.shell: .*PDAL_ALLOW_SHELL/);
  assert.deepEqual(space.names(), ["a.las", "b.las", "p.json"]);
  assert.equal((await run({ PDAL_ALLOW_SHELL: "1" })).stderr, "");
  assert.deepEqual(await space.times("copy.las"), range(0, 1000));
});
