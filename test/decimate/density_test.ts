import { thinFiles } from "../../mod.ts";
import { thinArrays } from "../../src/library/thin_arrays.ts";
import { readCloud, thinInRegions } from "../cluster/support.ts";
import { assert } from "../deps.ts";
import { distancesTo, join, makeCloud, mapColumns, pick, writeColumns } from "../support/clouds.ts";
import { scratchFolder } from "../support/environment.ts";

const quiet = { onWarning() {} };

/** A field at no round coordinates, with so many points for each square metre. */
const field = (west, width, height, density, seed = 1) =>
  makeCloud(
    Math.round(width * height * density),
    (_, random) => [west + 0.7 + width * random(), 1.3 + height * random(), random()],
    seed,
  );

function assertDensity({ X, Y }, [west, south, side], density, tolerance) {
  const inside = X.filter((x, at) =>
    x - 0.7 >= west && x - 0.7 < west + side && Y[at] - 1.3 >= south && Y[at] - 1.3 < south + side
  );
  const found = inside.length / side ** 2;
  assert.ok(Math.abs(found / density - 1) < tolerance, `${found} at ${west}, ${south}`);
}

Deno.test("every plot has the density, at edges and across blocks, and evenly spread", async () => {
  for (const [density, times] of [[0.5, 3], [2, 3], [1, 1.5], [0.5, 60]]) {
    const cloud = field(0, 60, 40, times * density, times);
    const kept = pick(cloud, await thinArrays(cloud, { density, ...quiet }, 128 * (times + 5)));
    for (const west of [0, 10, 20, 40]) {
      for (const south of [0, 20]) assertDensity(kept, [west, south, 20], density, 0.1);
    }
    const flat = { ...kept, Z: kept.Z.map(() => 0) };
    const gaps = distancesTo(flat, flat, 2).sort().map((gap) => gap * Math.sqrt(density));
    // Points taken by chance have 0.13.
    const least = times > 10 ? 0.65 : times > 2 ? 0.4 : 0.2, found = gaps[gaps.length / 20 | 0];
    assert.ok(found > least, `${found} at ${times} times ${density}`);
  }
});

Deno.test("a sparse place keeps all, even what coincides in plan, and no other makes up", async () => {
  const sparse = field(60, 60, 40, 0.2), above = { ...sparse, Z: sparse.Z.map((z) => z + 9) };
  const pole = makeCloud(8, (index) => [0, 0, index]);
  assert.equal((await thinArrays(pole, { density: 2, ...quiet })).length, 8);
  const cloud = join(field(0, 40, 40, 20), sparse, above);
  const kept = pick(cloud, await thinArrays(cloud, { density: 2, ...quiet }, 1024));
  assert.equal(kept.X.filter((x) => x > 60).length, 2 * sparse.X.length);
  assertDensity(kept, [0, 0, 40], 2, 0.02);
});

Deno.test("a square that spans many blocks keeps its quota", async () => {
  const cloud = makeCloud(40_000, (_, random) => [8 * random(), 4 * random(), 0]);
  assert.equal((await thinArrays(cloud, { density: 1, ...quiet }, 512)).length, 32);
});

Deno.test("with prefer, the preferred points fill the density", async () => {
  const cloud = field(0, 20, 20, 50);
  const kept = pick(cloud, await thinArrays(cloud, { density: 1, prefer: "lowest", ...quiet }));
  assertDensity(kept, [0, 0, 20], 1, 0.1);
  assert.ok(kept.Z.toSorted()[200] < 0.05);
});

Deno.test("a density is on the ground in feet, in degrees and in Web Mercator", async () => {
  using scratch = scratchFolder();
  const cloud = field(0, 40, 40, 8),
    [input, output] = ["in.ply", "out.ply"].map((name) => scratch.path(name));
  const mercator = (latitude) => 6378137 * Math.asinh(Math.tan(latitude * Math.PI / 180));
  const placed = ([east, north], [perX, perY]) =>
    mapColumns(
      cloud,
      (values, name) =>
        values.map((at) => ({ X: east + perX * at, Y: north + perY * at, Z: at })[name]),
    );
  const systems = [
    ["EPSG:2263", placed([1e6, 2e5], [1 / 0.3048, 1 / 0.3048]), 1],
    ["EPSG:4326", placed([10, 60], [1 / 55_800, 1 / 111_412]), 1],
    ["EPSG:3857", placed([1e6, mercator(60)], [2, 2]), 1],
    [
      "EPSG:3857",
      join(placed([1e6, mercator(60)], [2, 2]), placed([1e6, mercator(48.19)], [1.5, 1.5])),
      2,
    ],
  ];
  for (const [crs, columns, fields] of systems) {
    await writeColumns(input, columns);
    const { guarantee } = await thinFiles([input], output, { density: 2, crs, ...quiet });
    const { Y } = await readCloud(output), last = columns.Y.at(-1);
    assert.equal(guarantee.kind, "density");
    for (const count of [Y.length / fields, Y.filter((y) => Math.abs(y - last) < 999).length]) {
      assert.ok(Math.abs(count / 3200 - 1) < 0.03, `${count} in ${crs}`);
    }
  }
});

Deno.test("a cluster keeps as many points in every square", async () => {
  using scratch = scratchFolder();
  const input = await writeColumns(scratch.path("in.ply"), field(0, 40, 40, 6));
  const [here, there] = ["here.ply", "there.ply"].map((name) => scratch.path(name));
  await thinFiles([input], here, { density: 1, ...quiet });
  await thinInRegions(input, there, { density: 1 }, { blockPoints: 512, unitPoints: 2500 });
  const squaresOf = ({ X, Y }) => X.map((x, at) => 99 * (x >> 2) + (Y[at] >> 2)).sort();
  assert.deepEqual(squaresOf(await readCloud(there)), squaresOf(await readCloud(here)));
});

Deno.test("a density goes with nothing that would make it vary", async () => {
  for (const other of [{ weight: "Z" }, { distance: "3d" }, { count: 5 }, { tolerance: 1 }]) {
    await assert.rejects(thinArrays(field(0, 2, 2, 5), { density: 1, ...other }), /density/);
  }
});
