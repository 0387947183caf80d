import { thinFiles } from "../../mod.ts";
import { thinArrays } from "../../src/library/thin_arrays.ts";
import { assert } from "../deps.ts";
import { thinInRegions } from "../cluster/support.ts";
import { makeCloud, writeColumns } from "../support/clouds.ts";
import { runCommand, scratchFolder } from "../support/environment.ts";
import { deviations, largestOf, nearestSearch, verticalErrors } from "../support/fidelity.ts";
import { ground, PLANS, solid, SOLIDS } from "../support/ground.ts";
import { readRows } from "../support/scan_files.ts";

const TERRAIN = { tolerance: 0.1, distance: "2d" };
const cloudOf = (points) => makeCloud(points.length, (index) => points[index]);
const rmsOf = (errors) => Math.hypot(...errors) / Math.sqrt(errors.length);
const flat = (points) => points.map(([x, y]) => [x, y, 0]);

/** In blocks so small that most points lie near a border. */
async function thin(points, options, blockPoints = 400) {
  const kept = await thinArrays(cloudOf(points), { onWarning() {}, ...options }, blockPoints);
  return Array.from(kept, (index) => points[index]);
}

/** Through files, for the summary and the warnings. */
async function thinFile(points, options, run = thinFiles) {
  using scratch = scratchFolder();
  const input = await writeColumns(scratch.path("in.ply"), cloudOf(points)), warnings = [];
  const onWarning = (message) => warnings.push(message), output = scratch.path("out.ply");
  const summary = await run(input, output, { ...options, onWarning });
  return { summary, warnings, kept: (await readRows(output)).map((row) => row.slice(0, 3)) };
}

Deno.test("terrain holds across blocks, whatever its plan", async () => {
  for (const [seed, plan] of Object.keys(PLANS).entries()) {
    const points = ground(plan, 4000, seed), mode = ["even", "fast", "best"][seed % 3];
    const kept = await thin(points, { ...TERRAIN, mode });
    assert.ok(largestOf(verticalErrors(points, kept)) <= 0.1, plan);
    assert.ok(kept.length < 0.3 * points.length, `${plan}: ${kept.length}`);
  }
});

Deno.test("surfaces hold across blocks, whatever their shape", async () => {
  for (const [seed, shape] of Object.keys(SOLIDS).entries()) {
    const points = solid(shape, 2500, seed), mode = ["best", "even", "fast"][seed % 3];
    const kept = await thin(points, { tolerance: 0.003, mode });
    assert.ok(largestOf(deviations(points, kept)) <= 0.003, shape);
  }
});

Deno.test("borders cost few points, and best takes fewer", async () => {
  const points = ground("field", 12_000);
  const count = async (mode, size) => (await thin(points, { ...TERRAIN, mode }, size)).length;
  const whole = await count("even", 65_536);
  assert.ok(await count("even", 2000) < 1.1 * whole);
  assert.ok(await count("best", 65_536) < 0.95 * whole);
});

Deno.test("a radius is the spacing on flat ground and on flat walls", async () => {
  const field = ground("field", 5000), level = flat(field);
  for (const [points, distance] of [[field, "2d"], [level, "2d"], [level, "3d"]]) {
    const kept = flat(await thin(points, { tolerance: 0.5, radius: 3, distance }));
    const search = nearestSearch(kept, 2);
    assert.ok(largestOf(level.map((point) => search(point)[0].distance)) <= 3.000001);
    // The outline of terrain takes points of its own.
    const close = kept.filter((point) => search(point)[1].distance < 3).length;
    assert.ok(close <= (distance === "3d" ? 0 : 0.3 * kept.length), `${close} of ${kept.length}`);
  }
});

Deno.test("a radius may vary from point to point", async () => {
  const level = flat(ground("field", 5000)), radiusAt = ([x]) => 1.5 + 0.1 * (x - 500_000);
  for (const distance of ["2d", "3d"]) {
    const kept = await thin(level, { tolerance: 1, radius: "1.5 + 0.1 * (X - 500000)", distance });
    const search = nearestSearch(kept, 1), west = kept.filter(([x]) => x < 500_035).length;
    assert.ok(level.every((point) => search(point)[0].distance <= radiusAt(point) + 1e-6));
    assert.ok(west > 2 * (kept.length - west) && kept.length < 500, `${west} of ${kept.length}`);
  }
});

Deno.test("auto keeps the count exactly, from a few points to all", async () => {
  const field = ground("lake and buildings", 3000), corner = solid("carved corner", 1500);
  const stacks = field.slice(0, 300).flatMap(([x, y, z]) => [[x, y, z], [x, y, z + 0.01]]);
  const cases = [
    [field, "2d", [120, 700, field.length - 1, field.length]],
    [flat(field), "2d", [500]],
    [stacks, "2d", [290, 450]],
    [corner, "3d", [40, 400, 1490]],
  ];
  for (const [points, distance, counts] of cases) {
    for (const count of counts) {
      assert.equal((await thin(points, { tolerance: "auto", count, distance })).length, count);
    }
  }
  await assert.rejects(
    thin(field, { tolerance: "auto", count: 3, distance: "2d" }),
    /no tolerance leaves as few as 3 points: the cloud's outline/,
  );
});

Deno.test("auto states a tolerance that holds, and that is about the least for its count", async () => {
  const points = ground("field", 6000), { length: count } = await thin(points, TERRAIN, 65_536);
  const { summary, kept } = await thinFile(points, { tolerance: "auto", count, distance: "2d" });
  const { distance } = summary.guarantee;
  assert.ok(largestOf(verticalErrors(points, kept)) <= distance);
  assert.ok(distance < 0.105, `${distance}`);
});

Deno.test("the summary gives the errors that were reached, in the unit of heights", async () => {
  const points = ground("field", 3000), crs = "EPSG:32618+8228";
  const { summary, kept, warnings } = await thinFile(points, {
    ...TERRAIN,
    tolerance: "3.048cm",
    crs,
  });
  const errors = verticalErrors(points, kept);
  assert.ok(Math.abs(summary.largestError - largestOf(errors)) < 1e-6);
  assert.ok(Math.abs(summary.rmsError - rmsOf(errors)) < 1e-6);
  assert.deepEqual([summary.guarantee.distance, summary.guarantee.unit, warnings], [
    0.1,
    "foot",
    [],
  ]);
  assert.match(summary.guarantee.statement, /^Every point is within 0.1 ft, vertically, of the/);

  const inMetres = (cloud) => cloud.map(([x, y, z]) => [x, y, 0.3048 * z]);
  const surface = await thinFile(points, { tolerance: 0.1, crs });
  const largest = largestOf(deviations(inMetres(points), inMetres(surface.kept))) / 0.3048;
  assert.ok(largest <= 0.1 && Math.abs(surface.summary.largestError - largest) < 1e-4);
});

Deno.test("degrees are triangulated as they are, and a radius is still in metres", async () => {
  const metres = ground("field", 3000).map(([x, y, z]) => [x - 5e5, y - 45e5, z]);
  const points = metres.map(([x, y, z]) => [10 + x / 55_800, 60 + y / 111_412, z]);
  const options = { tolerance: 0.5, distance: "2d", radius: 4, crs: "EPSG:4326" };
  const { summary, kept } = await thinFile(points, options);
  const enlarged = (cloud) => cloud.map(([x, y, z]) => [1e5 * (x - 10), 1e5 * (y - 60), z]);
  assert.ok(largestOf(verticalErrors(enlarged(points), enlarged(kept))) <= 0.5);
  assert.ok(summary.spacing > 3 && summary.spacing < 5, `${summary.spacing}`);
});

Deno.test("noise above the tolerance, and heights at one X and Y beyond it, get warnings", async () => {
  const points = ground("field", 2000).map(([x, y, z], index) => [x, y, index % 2 ? z : z + 0.4]);
  const noisy = await thinFile(points, TERRAIN);
  assert.match(
    noisy.warnings.join(),
    /of 0.1 is within the scan's noise, which is about 0.[23]\d* RMS/,
  );

  const field = ground("field", 2000), poles = field.slice(0, 7).map(([x, y, z]) => [x, y, z + 5]);
  const { summary, warnings, kept } = await thinFile([...field, ...poles], TERRAIN);
  assert.match(warnings.join(), /^7 points are outside the tolerance, by up to 5[.\d]* from/);
  assert.match(summary.guarantee.statement, /^Every point but 7 is within 0.1,/);
  assert.ok(largestOf(verticalErrors(field, kept)) <= 0.1);
});

Deno.test("a cloud of a few points, of one place or of one line is thinned too", async () => {
  const line = Array.from({ length: 900 }, (_, index) => [index, 5, 0]);
  for (const distance of ["2d", "3d"]) {
    const count = async (points) => (await thin(points, { tolerance: 0.1, distance })).length;
    assert.equal(await count([]), 0);
    assert.equal(await count(Array(900).fill([1, 2, 3])), 1);
    assert.equal(await count([[0, 0, 0], [1, 0, 0], [0, 1, 5]]), 3);
    assert.ok(distance === "2d" ? await count(line) === 900 : await count(line) < 60);
  }
});

Deno.test("threads, a store and pauses do not change the points", async () => {
  const points = ground("field", 3000), options = { ...TERRAIN, tolerance: "auto", ratio: 0.1 };
  const { kept } = await thinFile(points, options);
  async function paused(input, output, given) {
    const store = `${output}.duckdb`;
    let summary = await thinFiles(input, output, { ...given, store, max_rounds: 0 });
    while (summary.paused) {
      summary = await thinFiles(input, output, { ...given, store, resume: true, max_rounds: 2 });
    }
    return summary;
  }
  assert.deepEqual((await thinFile(points, options, paused)).kept, kept);

  const many = ground("field", 160_000), quick = { ...TERRAIN, mode: "fast" };
  assert.deepEqual(
    await thin(many, { ...quick, threads: 2 }, 8000),
    await thin(many, { ...quick, threads: 1 }, 8000),
  );
});

Deno.test("where, noise, dimension and order work with a tolerance", async () => {
  const field = ground("field", 3000), stray = [500_020.0005, 4_500_020, 1400];
  const { kept, summary } = await thinFile([...field, stray], {
    ...TERRAIN,
    where: "X < 500040",
    noise: "drop",
    order: "progressive",
  });
  const isThinned = ([x]) => x < 500_040;
  assert.deepEqual([summary.strays, summary.bypassed], [
    1,
    field.filter((p) => !isThinned(p)).length,
  ]);
  assert.ok(largestOf(verticalErrors(field.filter(isThinned), kept.filter(isThinned))) <= 0.1);
  const marked = await thinFile(field, { ...TERRAIN, dimension: "Key" });
  assert.deepEqual([marked.kept.length, marked.summary.kept], [
    3000,
    (await thin(field, TERRAIN, 65_536)).length,
  ]);
});

Deno.test("a cluster holds the tolerance across its regions", async () => {
  const inRegions = (input, output, options) =>
    thinInRegions(input, output, options, { unitPoints: 1200, blockPoints: 400 });
  const lake = ground("lake and buildings", 6000), corner = solid("carved corner", 2000);
  const terrain = await thinFile(lake, TERRAIN, inRegions);
  assert.ok(largestOf(verticalErrors(lake, terrain.kept)) <= 0.1);
  const { kept, summary } = await thinFile(corner, { tolerance: "auto", count: 400 }, inRegions);
  assert.equal(kept.length, 400);
  assert.ok(largestOf(deviations(corner, kept)) <= summary.guarantee.distance);
});

Deno.test("what makes no sense with a tolerance is refused", async () => {
  const refusals = [
    [{ tolerance: 0 }, /tolerance must be auto, or a length above 0/],
    [{ tolerance: "3 cubits" }, /bare or in mm, cm/],
    [{ tolerance: "auto", radius: 1 }, /auto needs exactly one of ratio and count/],
    [{ tolerance: 1, count: 5 }, /both say how many points to keep; give one, or tolerance auto/],
    [{ tolerance: 1, prefer: "lowest" }, /tolerance and prefer both say which points win/],
    [{ tolerance: 1, mode: "paper" }, /has no tolerance/],
  ];
  for (const [options, message] of refusals) {
    await assert.rejects(thin([[0, 0, 0]], options), message);
  }
  const { X, Y } = cloudOf(ground("field", 10));
  await assert.rejects(thinArrays({ X, Y }, TERRAIN), /needs heights, but the input has no Z/);
  await assert.rejects(
    thinFile(ground("field", 10), { ...TERRAIN, crs: "EPSG:4978" }),
    /geocentric/,
  );
});

Deno.test("tiles share one surface, and the command says its errors", async () => {
  using scratch = scratchFolder();
  const points = ground("field", 3000), names = ["west.ply", "east.ply"];
  Deno.mkdirSync(scratch.path("in"));
  for (const [side, name] of names.entries()) {
    const tile = points.filter(([x]) => +(x > 500_025) === side);
    await writeColumns(scratch.path(`in/${name}`), cloudOf(tile));
  }
  const flags = ["--tolerance", "10cm", "--distance", "2d", "--crs", "EPSG:32618"];
  const { stdout } = await runCommand([
    "thin",
    scratch.path("in"),
    "-o",
    `${scratch.path("out")}/`,
    ...flags,
  ]);
  assert.match(stdout, /within 0.1 m, .* The largest error is 0.\d+ m, and the RMS error 0.0\d+ m/);
  const kept = await Promise.all(names.map((name) => readRows(scratch.path(`out/${name}`))));
  assert.ok(largestOf(verticalErrors(points, kept.flat())) <= 0.1);
  const apart = await thinFiles(scratch.path("in"), `${scratch.path("each")}/`, {
    ...TERRAIN,
    each: true,
  });
  assert.equal(apart.largestError, Math.max(...apart.each.map((tile) => tile.largestError)));
});
