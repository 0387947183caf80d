import { thinFiles } from "../../mod.ts";
import { planTiles } from "../../src/delivery/tile_plan.ts";
import { assert } from "../deps.ts";
import { hasPdal, MOD, runCommand, runProgram, scratchFolder } from "../support/environment.ts";
import { readRows } from "../support/scan_files.ts";
import { headerOf, namesIn, writeTile } from "./support.ts";

const FIELDS = ["X", "Y", "Z", "PointSourceId"];
const quiet = { onWarning() {} };

/** `tiles` maps names to their numbers of points. */
async function delivery(tiles, optionsOf = () => ({})) {
  const scratch = scratchFolder();
  Deno.mkdirSync(scratch.path("in"));
  for (const [number, [name, points]] of Object.entries(tiles).entries()) {
    await writeTile(scratch.path("in", name), number, points, optionsOf(number));
  }
  return { ...scratch, input: scratch.path("in"), output: scratch.path("out/") };
}

const rowsOfEach = (paths, fields = FIELDS) =>
  Promise.all(paths.map((path) => readRows(path, fields)));

Deno.test("tiles together hold the points of one merged run, each in its own tile", async () => {
  const sameGrid = () => ({ offset_x: "500000", offset_y: "4600000", offset_z: "0" });
  for (const type of ["las", "laz"]) {
    const sizes = {
      [`a.${type}`]: 3000,
      [`b.${type}`]: 0,
      "c.LAS": 20_000,
      "d.las": 1,
      "e.las": 0,
    };
    using scratch = await delivery(sizes, (number) => ({
      ...sameGrid(),
      ...Object.fromEntries(["x", "y", "z"].map((axis) => [`scale_${axis}`, "0.001"])),
      filesource_id: `${number}`,
    }));
    for (const options of [{ ratio: 0.1 }, { radius: 1, where: "Z > 99" }, { ratio: 1 }]) {
      const { tiles } = await thinFiles(scratch.input, scratch.output, { ...options, ...quiet });
      await thinFiles(scratch.input, scratch.path("merged.las"), { ...options, ...quiet });
      assert.deepEqual(namesIn(scratch.output), Object.keys(sizes));
      const rows = await rowsOfEach(tiles);
      assert.deepEqual(rows.flat(), await readRows(scratch.path("merged.las"), FIELDS));
      rows.forEach((own, number) => assert.ok(own.every((row) => row[3] === number)));
    }
  }
});

Deno.test("each tile keeps its own header, grid and records", async () => {
  using scratch = await delivery({ "a.las": 900, "b.laz": 900, "c.ply": 900 }, (number) =>
    [
      { scale_x: "0.01", offset_x: "499000", minor_version: "2", dataformat_id: "1" },
      { scale_x: "0.0005", offset_x: "500020", filesource_id: "77", crs: "EPSG:25831" },
      {},
    ][number]);
  const { tiles } = await thinFiles(scratch.input, scratch.output, { count: 300 });
  for (const [number, name] of ["a.las", "b.laz", "c.ply"].entries()) {
    const paths = [scratch.path("in", name), tiles[number]];
    const [before, after] = await Promise.all(paths.map(async (path) => {
      const { dimensions, crs, origins: [{ details }] } = await headerOf(path);
      const { minorVersion, pointFormat, fileSourceId, compressed } = details?.header ?? {};
      return { dimensions, crs, minorVersion, pointFormat, fileSourceId, compressed };
    }));
    assert.deepEqual(after, before);
    const [all, kept] = (await rowsOfEach(paths)).map((rows) => new Set(rows.map(String)));
    assert.ok(kept.size > 50 && kept.isSubsetOf(all));
  }
});

Deno.test("format changes the tiles' type, and dimension marks each tile's points", async () => {
  using scratch = await delivery({ "a.v2.LAS": 500, "b.csv": 500 });
  const { code, stdout } = await runCommand(
    "thin in/a.v2.LAS in/b.csv -o new/out/ --count 100 --format LAZ --dimension Kept".split(" "),
    { cwd: scratch.folder },
  );
  assert.equal(code, 0);
  assert.match(stdout, /^kept 100 of 1000 points.*: new\/out\/ \(2 tiles\)\. No two kept/);
  const names = namesIn(scratch.path("new/out"));
  assert.deepEqual(names, ["a.v2.laz", "b.laz"]);
  const rows = await rowsOfEach(names.map((name) => scratch.path("new/out", name)), ["Kept"]);
  assert.deepEqual(rows.map(({ length }) => length), [500, 500]);
  assert.equal(rows.flat().filter(([kept]) => kept === 1).length, 100);
});

Deno.test("a tile from a server is named without its query, and stays in the folder", () => {
  const inputs = ["t/a%20b.laz?sig=x/y.las", "..%2F..%2Fc.copc.laz", "d.las.gz"]
    .map((link) => ({ path: `https://tiles.invalid/${link}` }));
  assert.deepEqual(planTiles(inputs, "out/i.vpc", "copc"), {
    folder: "out",
    tiles: ["out/a b.copc.laz", "out/.._.._c.copc.laz", "out/d.copc.laz"],
    index: "out/i.vpc",
  });
});

Deno.test("a delivery that cannot go back as tiles is refused, and leaves nothing", async () => {
  using scratch = await delivery({ "a.las": 100, "a.laz": 100, "b.las": 100 });
  Deno.mkdirSync(scratch.path("other"));
  Deno.copyFileSync(scratch.path("in/a.las"), scratch.path("other/A.las"));
  Deno.writeTextFileSync(scratch.path("other/scan.pts"), "1\n0 0 0\n");
  Deno.symlinkSync("in", scratch.path("link"));
  const before = scratch.names();
  for (
    const [inputs, output, options, message] of [
      [["in", "other/A.las"], "out/", {}, /in\/a.las and .*other\/A.las would both be written/],
      [["in"], "out/", { format: "laz" }, /a.las and .*a.laz would both be written as .*a.laz/],
      [["in"], "in", {}, /would replace the input/],
      [["in"], "link/index.vpc", {}, /would replace the input/],
      [["other"], "out/", {}, /scan.pts: pts files can only be read; give format/],
      [["in"], "out/", { format: "ptx" }, /format must be one of .*laz/],
      [["in"], "out.laz", { format: "laz" }, /format is for tiles/],
      [["in"], "out", {}, /end a folder for tiles with a slash/],
      [["in"], "other/A.las/", {}, /cannot write .*A.las/],
      [["in"], "out/", { order: "progressive" }, /order progressive .*tiles/],
      [["in"], "out/deep/", { overrides: { "writers.las.scale_x": -1 } }, /scale_x must be/],
    ]
  ) {
    const paths = inputs.map((name) => scratch.path(name));
    await assert.rejects(thinFiles(paths, scratch.path(output), { ratio: 1, ...options }), message);
    assert.deepEqual(scratch.names(), before);
  }
  assert.deepEqual(namesIn(scratch.input), ["a.las", "a.laz", "b.las"]);
});

Deno.test("no tile appears, and no old one goes, unless all are complete", async () => {
  using scratch = await delivery({ "a.laz": 500, "b.laz": 500, "c.laz": 500 });
  Deno.mkdirSync(scratch.output);
  Deno.writeTextFileSync(scratch.path("out/a.laz"), "old");
  // At this scale only the first tile's X fits 32 bits.
  const overrides = { "writers.las.scale_x": 1e-8, "writers.las.offset_x": 500_000 };
  const run = thinFiles(scratch.input, scratch.path("out/all.vpc"), { ratio: 0.5, overrides });
  await assert.rejects(run, /cannot write .*b.laz/);
  assert.deepEqual(namesIn(scratch.output), ["a.laz"]);
  assert.equal(Deno.readTextFileSync(scratch.path("out/a.laz")), "old");
});

Deno.test({
  name: "more LAZ tiles than there may be open files share workers, with the same result",
  ignore: Deno.build.os === "windows",
  async fn() {
    using scratch = await delivery({});
    const names = Array.from({ length: 160 }, (_, number) => `${1000 + number}.laz`);
    for (const [number, name] of names.entries()) {
      await writeTile(scratch.path("in", name), number, 2000);
    }
    const limited = ["-c", 'ulimit -n 128 && exec "$@"', "sh", Deno.execPath(), "run", "-A", MOD];
    const thin = "thin in -o out/ --ratio 0.7 --threads 2".split(" ");
    const { code, stderr } = await runProgram("sh", [...limited, ...thin], { cwd: scratch.folder });
    assert.deepEqual([code, stderr], [0, ""]);
    await thinFiles(scratch.input, scratch.path("one/"), { ratio: 0.7, threads: 1 });
    assert.deepEqual(namesIn(scratch.output), names);
    for (const name of names) {
      const [shared, alone] = ["out", "one"].map((folder) => scratch.path(folder, name));
      assert.deepEqual(Deno.readFileSync(shared), Deno.readFileSync(alone));
    }

    const damaged = scratch.path("in", names[100]);
    Deno.writeFileSync(damaged, Deno.readFileSync(damaged).fill(0xff, 1000, 3000));
    const run = thinFiles(scratch.input, scratch.path("none/"), { ratio: 0.1, threads: 2 });
    await assert.rejects(run, /cannot read .*1100.laz/);
    assert.deepEqual(scratch.names(), ["in", "one", "out"]);
  },
});

Deno.test("an index describes the tiles as written, and is an input again", async () => {
  using scratch = await delivery(
    { "a #1.laz": 2000, "b.las": 0, "c.las": 2000 },
    () => ({ crs: "EPSG:25831", creation_year: "2020", creation_doy: "32" }),
  );
  const index = scratch.path("out/survey.vpc");
  const overrides = { "writers.las.scale_z": 0.25 };
  const { tiles } = await thinFiles(scratch.input, index, { count: 400, overrides });
  assert.deepEqual(namesIn(scratch.output), ["a #1.laz", "b.las", "c.las", "survey.vpc"]);
  const { type, features } = JSON.parse(Deno.readTextFileSync(index));
  assert.equal(type, "FeatureCollection");
  assert.deepEqual(features.map(({ assets }) => assets.data.href), ["./a #1.laz", "./c.las"]);
  for (const [number, rows] of (await rowsOfEach([tiles[0], tiles[2]])).entries()) {
    const { stac_version, geometry, bbox, properties } = features[number];
    const ends = (end) => [0, 1, 2].map((axis) => end(...rows.map((row) => row[axis])));
    assert.deepEqual(properties["proj:bbox"], [...ends(Math.min), ...ends(Math.max)]);
    assert.equal(properties["pc:count"], rows.length);
    assert.equal(properties.datetime, "2020-02-01T00:00:00Z");
    assert.match(properties["proj:wkt2"], /^PROJCRS\[.*25831/s);
    assert.deepEqual(properties["pc:schemas"][0], { name: "X", size: 8, type: "floating" });
    assert.equal(stac_version, "1.0.0");
    // The easting 500000 is the central meridian of UTM zone 31.
    for (const [longitude, latitude] of [...geometry.coordinates[0], bbox, bbox.slice(3)]) {
      assert.ok(Math.abs(longitude - 3) < 0.001 && Math.abs(latitude - 41.552) < 0.001);
    }
  }
  assert.equal((await thinFiles(index, scratch.path("again.las"), { ratio: 1 })).input, 400);
});

Deno.test({
  name: "PDAL reads the tiles through their index",
  ignore: !hasPdal,
  async fn() {
    using scratch = await delivery({ "a.laz": 500, "b.las": 500 }, () => ({ crs: "EPSG:25831" }));
    await thinFiles(scratch.input, scratch.path("out/i.vpc"), { count: 120 });
    const args = ["translate", "out/i.vpc", "all.las"];
    const { code, stderr } = await runProgram("pdal", args, { cwd: scratch.folder });
    assert.equal(code, 0, stderr);
    assert.equal((await readRows(scratch.path("all.las"))).length, 120);
  },
});

Deno.test("an index carries the CRS of tiles that cannot, and is valid without one", async () => {
  using scratch = await delivery({ "a.pcd": 200 });
  const index = scratch.path("out/i.vpc");
  await thinFiles(scratch.input, index, { ratio: 0.5 });
  const [{ geometry, properties }] = JSON.parse(Deno.readTextFileSync(index)).features;
  assert.deepEqual([properties["proj:wkt2"], geometry], ["", properties["proj:geometry"]]);
  await thinFiles(scratch.input, index, { ratio: 0.5, crs: "EPSG:25831", ...quiet });
  await thinFiles(index, scratch.path("again.las"), { ratio: 1, ...quiet });
  assert.match((await headerOf(scratch.path("again.las"))).crs.text, /25831/);
});

Deno.test("a warning that every tile earns is shown for a few, and counted", async () => {
  using scratch = await delivery({});
  for (let number = 0; number < 30; number++) {
    Deno.writeTextFileSync(scratch.path("in", `${number}.csv`), `X,Y\n${number},1\n${number},2\n`);
  }
  const lines = (await runCommand(["info", scratch.input])).stderr.trim().split("\n");
  assert.equal(lines.length, 11);
  assert.match(lines[10], /20 more like this one: .*has no Z/);
});
