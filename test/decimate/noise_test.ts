import { queryStore, thinFiles } from "../../mod.ts";
import { thinArrays } from "../../src/library/thin_arrays.ts";
import { assert } from "../deps.ts";
import { join, makeCloud, mapColumns, scanColumns, writeColumns } from "../support/clouds.ts";
import { runCommand, scratchFolder } from "../support/environment.ts";
import { readRows } from "../support/scan_files.ts";

const isStray = (index) => index % 200 === 0;

/** Rolling ground with a point every 0.25 m. One point in 200 lies 1.5 m to `farthest` off it. */
function terrain(count, { slope = 0.1, farthest = 20, seed = 1 } = {}) {
  const side = 0.25 * Math.sqrt(count);
  return makeCloud(count, (index, random) => {
    const [x, y] = [side * random(), side * random()];
    const off = (1.5 + (farthest - 1.5) * random()) * Math.sign(random() - 0.5);
    const z = slope * x + Math.sin(x / 7) * Math.cos(y / 5) + 0.03 * random();
    return [x, y, z + (isStray(index) ? off * Math.hypot(1, slope) : 0)];
  }, seed);
}

async function thin(cloud, options, blockPoints) {
  const warnings = [], onWarning = (text) => warnings.push(text);
  const kept = await thinArrays(cloud, { ...options, onWarning }, blockPoints);
  return { kept: [...kept], warning: warnings.join() };
}

async function droppedFrom(cloud, blockPoints) {
  const kept = new Set((await thin(cloud, { ratio: 1, noise: "drop" }, blockPoints)).kept);
  return [...cloud.X.keys()].filter((index) => !kept.has(index));
}

Deno.test("strays are warned of, or dropped before counting, in every mode", async () => {
  const cloud = terrain(40_000), left = 40_000 - (await droppedFrom(cloud)).length;
  for (const mode of ["even", "best", "fast", "paper"]) {
    const { kept, warning } = await thin(cloud, { ratio: 0.01, mode });
    assert.ok(kept.filter(isStray).length > 0.3 * kept.length);
    assert.match(warning, /about \d\d % of the kept points are noise.*--noise drop/);
    const clean = await thin(cloud, { ratio: 0.01, mode, noise: "drop" });
    assert.deepEqual([clean.kept.length, clean.warning], [Math.round(0.01 * left), ""]);
    assert.ok(clean.kept.filter(isStray).length < 0.05 * clean.kept.length);
  }
});

Deno.test("strays go and the ground stays, at any scale and slope, and across blocks", async () => {
  const shapes = [[1e-6, 0, 20, 2000], [1, 1.5, 20, 500], [1e5, 0.3, 4, 65_536], [1, 0, 60, 5000]];
  for (const [seed, [scale, slope, farthest, blockPoints]] of shapes.entries()) {
    const ground = terrain(30_000, { slope, farthest, seed });
    const cloud = mapColumns(ground, (values) => values.map((value) => scale * (1e4 + value)));
    const dropped = await droppedFrom(cloud, blockPoints);
    assert.deepEqual(dropped.filter((index) => !isStray(index)), []);
    assert.ok(dropped.length > 0.85 * 150, `${dropped.length} of 150 went in case ${seed}`);
  }
});

Deno.test("a far field, a sparse surface beside a dense one, a wire and trees stay", async () => {
  const ground = makeCloud(30_000, (_, random) => [40 * random(), 40 * random(), 0.02 * random()]);
  const lake = makeCloud(300, (_, random) => [40 + 40 * random(), 40 * random(), 0.05 * random()]);
  const wire = makeCloud(40, (index) => [index, 20, 8 + 0.004 * (index - 20) ** 2]);
  const trees = makeCloud(8000, (index, random) => {
    const [turn, out] = [2 * Math.PI * random(), 3 * Math.sqrt(random())];
    return [
      5 + 10 * (index % 4) + out * Math.cos(turn),
      6 + out * Math.sin(turn),
      3 + 9 * random(),
    ];
  });
  // A scanner 1.5 m over a plain sees the ground in ever wider rings.
  const rings = makeCloud(36_000, (index) => {
    const [turn, range] = [
      index % 360 * Math.PI / 180,
      1.5 / Math.tan(0.01 + 0.015 * (index / 360 | 0)),
    ];
    return [range * Math.cos(turn), range * Math.sin(turn), 0];
  });
  const hall = await scanColumns({ scene: "hall", points: 30_000 });
  for (const cloud of [join(ground, lake, wire, trees), rings, hall]) {
    const dropped = await droppedFrom(cloud, 8000);
    assert.ok(dropped.length < 0.0005 * cloud.X.length, `dropped ${dropped}`);
    assert.equal((await thin(cloud, { ratio: 0.05 })).warning, "");
  }
});

Deno.test("low strays, which win in plan, are warned of and dropped by their heights", async () => {
  const cloud = terrain(20_000), options = { radius: 1.5, distance: "2d", prefer: "lowest" };
  const plain = await thin(cloud, options),
    clean = await thin(cloud, { ...options, noise: "drop" });
  assert.match(plain.warning, /noise=drop/);
  assert.ok(plain.kept.filter(isStray).length > 30 && clean.kept.filter(isStray).length < 4);
});

Deno.test("flagged points go, unless where passes them on, and odd clouds do no harm", async () => {
  const flags = [[2, 0], [7, 0], [18, 0], [2, 1], [0, 0]];
  const cloud = makeCloud(10, (index) => {
    const [Classification, Withheld] = flags[index % 5];
    return [index, 0, 0, { Classification, Withheld }];
  });
  const keptBy = async (cloud, more) =>
    (await thin(cloud, { ratio: 1, noise: "drop", ...more })).kept;
  assert.deepEqual(await keptBy(cloud), [0, 4, 5, 9]);
  assert.deepEqual(await keptBy(cloud, { where: "X < 5" }), [0, 4, 5, 6, 7, 8, 9]);
  assert.deepEqual(await keptBy(cloud, { order: "progressive" }).then((kept) => kept.sort()), [
    0,
    4,
    5,
    9,
  ]);
  assert.deepEqual(await keptBy({ ...cloud, Withheld: cloud.X.map(() => 1) }), []);
  assert.match((await thin(cloud, { ratio: 1 })).warning, /about 60 %/);
  for (const count of [1, 2, 3000]) {
    assert.equal((await keptBy(makeCloud(count, () => [1, 2, 3]))).length, count);
  }
});

Deno.test("a point that is classified as a surface or an object is no stray", async () => {
  const cloud = terrain(10_000), all = { ratio: 1, noise: "drop" };
  const classed = (classOf) => ({ ...cloud, Classification: cloud.X.map((_, at) => classOf(at)) });
  const { kept: plain } = await thin(cloud, all), isKept = new Set(plain);
  const strays = [...cloud.X.keys()].filter((index) => !isKept.has(index));
  assert.ok(strays.length > 40);
  const seabed = strays.slice(0, 20), some = classed((at) => seabed.includes(at) ? 40 : 1);
  assert.deepEqual((await thin(some, all)).kept, [...plain, ...seabed].sort((a, b) => a - b));
  const { kept } = await thin(some, { count: 500, noise: "drop" });
  assert.deepEqual([kept.length, kept.filter((at) => !isKept.has(at)).length > 10], [500, true]);
  assert.ok(kept.every((at) => isKept.has(at) || seabed.includes(at)));
  assert.match((await thin(classed(() => 1), { count: 500 })).warning, /are noise/);
  assert.doesNotMatch((await thin(classed(() => 40), { count: 500 })).warning ?? "", /are noise/);
});

Deno.test("the summary counts the noise, and a resumed run drops the same points", async () => {
  using scratch = scratchFolder();
  const cloud = terrain(10_000);
  const input = await writeColumns(scratch.path("in.las"), {
    ...cloud,
    Classification: Uint8Array.from(cloud.X, (_, index) => index % 200 === 1 ? 7 : 1),
    Withheld: Uint8Array.from(cloud.X, (_, index) => index % 200 === 2),
  });
  const store = scratch.path("run.duckdb"), output = scratch.path("out.las");
  const options = { count: 500, noise: "drop", prefer: "lowest", dimension: "Kept" };
  const summary = await thinFiles(input, scratch.path("whole.las"), options);
  const { flagged, strays, dropped, bypassed } = summary;
  assert.deepEqual([flagged, dropped, bypassed], [100, 100 + strays, 0]);
  assert.ok(strays > 42 && strays <= 50);

  await thinFiles(input, output, { ...options, store, max_rounds: 1 });
  assert.deepEqual(await thinFiles(input, output, { ...options, store, resume: true }), summary);
  const names = ["X", "Y", "Z", "Kept"], rows = await readRows(output, names);
  assert.deepEqual(rows, await readRows(scratch.path("whole.las"), names));
  const [{ listed }] = await queryStore(store, "SELECT count(*) AS listed FROM points");
  assert.deepEqual([rows.length, listed], [10_000 - dropped, 10_000 - dropped]);

  const { stdout } = await runCommand(["thin", input, "-o", output, "--count=9", "--noise=drop"]);
  assert.ok(
    stdout.includes(`9 of ${listed} points, dropped noise (100 flagged, ${strays} strays)`),
  );
});
