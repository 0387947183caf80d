import { registerStage, runPipeline, thinFiles } from "../../mod.ts";
import { PointBatch } from "../../src/cloud/batch.ts";
import { bufferedTiles, groundRows, liesInSquare } from "../delivery/buffered_tiles.ts";
import { headerOf, namesIn, writeTile } from "../delivery/support.ts";
import { assert } from "../deps.ts";
import { hasPdal, scratchFolder } from "../support/environment.ts";
import { readRows } from "../support/scan_files.ts";

const quiet = { onWarning() {} };
const thinning = (options) => ({ type: "filters.poissondisk", threads: 1, ...options });
const NAMES = ["a.las", "b.laz", "c.las", "d.laz"];

/** The tiles differ in version, grid and fields, and `c.las` is empty. */
async function unlikeTiles() {
  const scratch = scratchFolder();
  Deno.mkdirSync(scratch.path("in"));
  const options = [
    { scale_x: "0.01", offset_x: "499000", minor_version: "2", dataformat_id: "3" },
    { scale_x: "0.0005", offset_x: "500020", filesource_id: "77", crs: "EPSG:25831" },
  ];
  for (const [number, name] of NAMES.entries()) {
    const points = name === "c.las" ? 0 : 900;
    await writeTile(scratch.path("in", name), number, points, options[number]);
  }
  const run = (...stages) => runPipeline([scratch.path("in"), ...stages], quiet);
  const rowsOfTiles = (names) =>
    Promise.all(NAMES.map((name) => readRows(scratch.path("out", name), names)));
  return { ...scratch, run, rowsOfTiles, out: scratch.path("out/") };
}

Deno.test("a pipeline's tiles and index are those of thin, byte for byte", async () => {
  using scratch = await unlikeTiles();
  const cases = [
    [{ ratio: 0.1 }, []],
    [{ radius: 2, where: "Z > 100" }, [{ type: "filters.merge" }]],
    [{ count: 200, dimension: "Kept" }, [{ type: "filters.stats" }]],
  ];
  for (const [options, before] of cases) {
    await thinFiles(scratch.path("in"), scratch.path("thin/all.vpc"), { ...options, ...quiet });
    const { metadata } = await scratch.run(...before, thinning(options), `${scratch.out}all.vpc`);
    assert.deepEqual(namesIn(scratch.out), [...NAMES, "all.vpc"].sort());
    for (const name of namesIn(scratch.out)) {
      const [one, other] = ["out", "thin"].map((at) => Deno.readFileSync(scratch.path(at, name)));
      assert.deepEqual(one, other, name);
    }
    assert.doesNotMatch(JSON.stringify(metadata), /PoissonDiskTile/);
  }
});

Deno.test("points find their tiles through stages that split, reorder and add", async () => {
  using scratch = await unlikeTiles();
  registerStage({
    name: "filters.reversed",
    adds: { Twice: "double" },
    async *filter(batches) {
      for (const batch of (await Array.fromAsync(batches)).reverse()) {
        yield batch.withColumn("Twice", batch.column("Z").map((z) => 2 * z));
      }
    },
  });
  const { metadata } = await scratch.run(
    { type: "filters.expression", expression: ["Z < 100", "Z >= 100"] },
    { type: "filters.merge" },
    { type: "filters.reversed" },
    { type: "filters.decimation", step: 2, where: "Z > 100" },
    { type: "writers.text", filename: scratch.path("all.csv") },
    { type: "writers.las", filename: scratch.out },
  );
  const tiles = await scratch.rowsOfTiles(["PointSourceId", "Z", "Twice"]);
  tiles.forEach((rows, number) =>
    assert.ok(rows.every(([source, z, twice]) => source === number && twice === 2 * z))
  );
  assert.ok(tiles.flat().length > 1500);
  assert.equal(tiles.flat().length, metadata["writers.text"].count);
  assert.doesNotMatch(Deno.readTextFileSync(scratch.path("all.csv")), /PoissonDiskTile/);
});

Deno.test("each class gets its own rule across the borders of buffered tiles", async () => {
  using scratch = scratchFolder();
  await bufferedTiles(scratch.path("in"), groundRows(6000), "laz");
  await runPipeline([
    scratch.path("in"),
    thinning({ count: 1000, where: "Classification == 2" }),
    thinning({ radius: 5, where: "Classification == 5" }),
    scratch.path("out/"),
  ], quiet);
  const rows = [];
  for (const [tile, name] of namesIn(scratch.path("out")).entries()) {
    const own = await readRows(scratch.path("out", name), ["X", "Y", "Z", "Classification"]);
    assert.ok(own.length > 200 && own.every((row) => liesInSquare(row, tile)));
    rows.push(...own);
  }
  const { 2: ground, 5: trees } = Object.groupBy(rows, (row) => row[3]);
  assert.equal(ground.length, 1000);
  const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
  assert.ok(trees.every((a) => trees.every((b) => a === b || apart(a, b) >= 5)));
});

Deno.test("buffers count once in merged tiles, and stay in those thinned one by one", async () => {
  using scratch = scratchFolder();
  await bufferedTiles(scratch.path("in"), groundRows(2000), "las");
  const inputAfter = async (...stages) =>
    (await runPipeline([scratch.path("in"), ...stages, thinning({ ratio: 0.5 })], quiet))
      .metadata["filters.poissondisk"].input;
  assert.equal(await inputAfter({ type: "filters.merge" }), 2000);
  assert.ok(await inputAfter() > 2700);
});

Deno.test("the writer's type and options decide the tiles' type", async () => {
  using scratch = await unlikeTiles();
  const writers = {
    ".laz": { type: "writers.las", compression: true, minor_version: 4 },
    ".copc.laz": { type: "writers.copc" },
    ".ply": { format: "ply" },
  };
  for (const [end, writer] of Object.entries(writers)) {
    await scratch.run({ ...writer, filename: scratch.path(`as${end}/`) });
    assert.deepEqual(namesIn(scratch.path(`as${end}`)), [..."abcd"].map((name) => name + end));
  }
  const { origins: [{ details }] } = await headerOf(scratch.path("as.laz/a.laz"));
  assert.equal(details.header.minorVersion, 4);
});

Deno.test("tiles that cannot be written are refused, and leave nothing", async () => {
  using scratch = await unlikeTiles();
  registerStage({
    name: "filters.madeup",
    async *filter() {
      const zero = new Float64Array(1);
      yield PointBatch.fromColumns({ X: zero, Y: zero, Z: zero });
    },
  });
  await assert.rejects(scratch.run(scratch.path("in/")), /it would replace the input/);
  await assert.rejects(scratch.run({ type: "filters.madeup" }, scratch.out), /belong to no input/);
  const las = { type: "writers.las", filename: scratch.out };
  await assert.rejects(scratch.run({ ...las, minor_version: 9 }), /minor_version/);
  await assert.rejects(scratch.run(las, scratch.path("out/a.las")), /writes it twice/);
  assert.deepEqual(scratch.names(), ["in"]);
});

Deno.test("points find their tiles through PDAL", { ignore: !hasPdal }, async () => {
  using scratch = await unlikeTiles();
  await scratch.run(
    { type: "filters.merge" },
    { type: "filters.sort", dimension: "Z" },
    { type: "filters.reprojection", in_srs: "EPSG:25831", out_srs: "EPSG:25830" },
    scratch.out,
  );
  const tiles = await scratch.rowsOfTiles(["PointSourceId", "X"]);
  assert.deepEqual(tiles.map(({ length }) => length), [900, 900, 0, 900]);
  tiles.forEach((rows, number) => assert.ok(rows.every(([id, x]) => id === number && x > 9e5)));
  for (const name of NAMES) assert.match((await headerOf(scratch.out + name)).crs.text, /25830/);
});
