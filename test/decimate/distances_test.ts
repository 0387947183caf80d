/** Distances are true ones, whatever the units of the coordinates, or are taken in plan. */
import { queryStore, thinFiles } from "../../mod.ts";
import { thinArrays } from "../../src/library/thin_arrays.ts";
import { assert } from "../deps.ts";
import { distancesTo, makeCloud, pick, writeColumns } from "../support/clouds.ts";
import { scratchFolder } from "../support/environment.ts";
import { readRows } from "../support/scan_files.ts";

const MODES = ["even", "best", "fast", "paper"];
const US_FOOT = 1200 / 3937;
/** In a degree of longitude and of latitude, at 60° north on WGS 84. */
const METRES_EAST = 55_800.0, METRES_NORTH = 111_412.3;

const toMillimetres = (value) => Math.round(1000 * value) / 1000;

/** Writes the cloud with its coordinates changed by `express`, and gives the kept points' indices. */
async function thinAs(scratch, name, cloud, express, options) {
  const expressed = makeCloud(cloud.X.length, (at) => [
    ...express(cloud.X[at], cloud.Y[at], cloud.Z[at]),
    { GpsTime: at },
  ]);
  const [input, output] = [scratch.path(name), scratch.path(`out-${name}`)];
  await writeColumns(input, expressed);
  const warnings = [];
  await Deno.remove(output).catch(() => {});
  await thinFiles(input, output, { ...options, onWarning: (text) => warnings.push(text) });
  const [all, kept] = await Promise.all(
    [input, output].map((path) => readRows(path, ["GpsTime", "X", "Y", "Z"])),
  );
  assert.deepEqual(kept, kept.map(([at]) => all[at]));
  return { kept: kept.map(([at]) => at), warnings };
}

function assertRadiusHolds(cloud, indices, radius, tolerance = 0) {
  const kept = pick(cloud, indices);
  assert.ok(Math.min(...distancesTo(kept, kept, 2)) >= radius - tolerance, "a pair is too close");
  assert.ok(Math.max(...distancesTo(cloud, kept)) <= radius + tolerance, "a point is uncovered");
}

Deno.test("heights in feet are measured in the metres of X and Y", async () => {
  using scratch = scratchFolder();
  const floorAndWall = makeCloud(6000, (index, random) => {
    const [along, across] = [20 * random(), 20 * random()].map(toMillimetres);
    return index % 2 ? [along, across, 0] : [along, 0, across];
  });
  const inFeet = (x, y, z) => [431_000 + x, 4_582_000 + y, toMillimetres(100 + z / US_FOOT)];
  for (const mode of MODES) {
    const options = { mode, crs: "EPSG:26917+6360" };
    const run = (more) => thinAs(scratch, "in.las", floorAndWall, inFeet, { ...options, ...more });
    const onFloor = (await run({ count: 400 })).kept.filter((index) => index % 2).length;
    assert.ok(Math.abs(onFloor - 200) < 15, `${mode} keeps ${onFloor} on the floor`);
    assertRadiusHolds(floorAndWall, (await run({ radius: 1 })).kept, 1, 0.001);
  }
});

const field = makeCloud(5000, (_, random) => [300 * random(), 300 * random(), 8 * random()], 2);
const flattened = (cloud) => ({ ...cloud, Z: cloud.Z.map(() => 0) });

/** The field's middle lies on the 180th meridian. */
function inDegrees(x, y, z) {
  const longitude = 180 + (x - 150) / METRES_EAST;
  return [longitude > 180 ? longitude - 360 : longitude, 60 + y / METRES_NORTH, z];
}

Deno.test("degrees are measured in metres, across the 180th meridian", async () => {
  using scratch = scratchFolder();
  for (const [index, mode] of MODES.entries()) {
    const distance = index % 2 ? "2d" : "3d";
    const options = { mode, distance, radius: 10, crs: "EPSG:4326" };
    const { kept, warnings } = await thinAs(scratch, "in.ply", field, inDegrees, options);
    assertRadiusHolds(distance === "2d" ? flattened(field) : field, kept, 10, 0.02);
    assert.deepEqual(warnings, []);
  }
});

Deno.test("degrees without a CRS, and lengths under a geographic one, get a warning", async () => {
  using scratch = scratchFolder();
  const nearOslo = (x, y, z) => [10 + x / METRES_EAST, 60 + y / METRES_NORTH, z];
  const bare = await thinAs(scratch, "in.ply", field, nearOslo, { ratio: 0.1 });
  assert.match(bare.warnings.join(), /degrees.*--crs/);
  const options = { radius: 10, crs: "EPSG:4326" };
  const wrong = await thinAs(scratch, "in.ply", field, (x, y, z) => [5e5 + x, 6e6 + y, z], options);
  assert.match(wrong.warnings.join(), /geographic.*measured as lengths/);
  assertRadiusHolds(field, wrong.kept, 10, 1e-6);
});

Deno.test("the plan of geocentric points is that of the ground", async () => {
  using scratch = scratchFolder();
  const onEquator = (east, north, up) => [6_378_137 + up, east, north];
  const options = { radius: 10, distance: "2d", crs: "EPSG:4978" };
  const { kept } = await thinAs(scratch, "in.ply", field, onEquator, options);
  assertRadiusHolds(flattened(field), kept, 10, 0.001);
});

Deno.test("distance=2d keeps what it would keep of the flattened cloud", async () => {
  // In these modes heights choose among near points, if they form a surface.
  const thicket = { ...field, Z: field.Z.map((z, point) => z + 1000 * (point * Math.SQRT2 % 1)) };
  for (const mode of MODES) {
    const cloud = mode === "even" || mode === "best" ? thicket : field;
    for (const target of [{ count: 500 }, { radius: 9 }]) {
      const options = { mode, voxel_size: 50, ...target };
      assert.deepEqual(
        await thinArrays(cloud, { ...options, distance: "2d" }, 1000),
        await thinArrays(flattened(field), options, 1000),
      );
    }
  }
});

Deno.test("a store's views stay in the input's coordinates, and the run resumes", async () => {
  using scratch = scratchFolder();
  const store = scratch.path("run.duckdb");
  const options = { count: 500, distance: "2d", crs: "EPSG:4326" };
  const run = (more) => thinAs(scratch, "in.ply", field, inDegrees, { ...options, ...more });
  const { kept } = await run({});
  const paused = { ...options, store, max_rounds: 1 };
  assert.ok((await thinFiles(scratch.path("in.ply"), scratch.path("no.ply"), paused)).paused);
  assert.deepEqual((await run({ store, resume: true })).kept, kept);

  const points = await queryStore(store, "SELECT x, y, z FROM points ORDER BY id");
  assert.deepEqual(points.map(Object.values), await readRows(scratch.path("in.ply")));
  const voxels = await queryStore(
    store,
    `SELECT any_value(v.kept) AS listed, count_if(p.kept)::INTEGER AS found,
       bool_and(x BETWEEN min_x AND max_x AND z BETWEEN min_z AND max_z) AS holds
     FROM voxels v JOIN points p ON p.voxel = v.id GROUP BY v.id`,
  );
  assert.ok(voxels.every(({ listed, found, holds }) => listed === found && holds));
});
