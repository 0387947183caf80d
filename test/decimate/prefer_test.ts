import { queryStore, thinFiles } from "../../mod.ts";
import { thinArrays } from "../../src/library/thin_arrays.ts";
import { assert, fc } from "../deps.ts";
import { distancesTo, makeCloud, mean, pick, writeColumns } from "../support/clouds.ts";
import { scratchFolder } from "../support/environment.ts";
import { readRows } from "../support/scan_files.ts";

/** Rough ground of 10 by 10. Few `steps` give copies, equal values and distances of just the radius. */
function ground(count, { slope = 0.3, steps = 1e9, seed = 1 } = {}) {
  return makeCloud(count, (index, random) => {
    const draw = () => Math.floor(steps * random()) / steps;
    const [x, y] = [10 * draw(), 10 * draw()];
    // These times differ only in a double's last bits.
    return [x, y, slope * x + draw(), { GpsTime: 1e9 + 2 ** -23 * Math.floor(99 * draw()), index }];
  }, seed);
}

function assertGuarantee(cloud, kept, { radius, distance, prefer }) {
  const { X, Y, Z } = cloud, [end, name = "Z"] = prefer.split(":");
  const values = cloud[name].map((value) => end === "lowest" ? -value : value);
  const squared = (a, b) =>
    (X[a] - X[b]) ** 2 + (Y[a] - Y[b]) ** 2 + (distance === "2d" ? 0 : (Z[a] - Z[b]) ** 2);
  const limit = radius * radius;
  for (const point of kept) {
    assert.ok(kept.every((other) => other === point || squared(point, other) >= limit), "a pair");
  }
  for (const point of X.keys()) {
    const isCovered = kept.some((by) => values[by] >= values[point] && squared(point, by) <= limit);
    assert.ok(isCovered, `point ${point} has no kept one nearby that is as good`);
  }
}

const CASES = {
  size: fc.integer({ min: 1, max: 1500 }),
  shape: fc.record({
    slope: fc.constantFrom(0, 0.3, 5),
    steps: fc.constantFrom(1, 4, 20, 1e9),
    seed: fc.nat(),
  }),
  blockPoints: fc.constantFrom(40, 150, 65_536),
  options: fc.record({
    prefer: fc.constantFrom("lowest", "highest", "highest:GpsTime", "lowest:GpsTime"),
    distance: fc.constantFrom("2d", "3d"),
    mode: fc.constantFrom("even", "best", "fast", "paper"),
    order: fc.constantFrom("input", "progressive"),
  }),
};

Deno.test("with a radius, each point has a kept one within it that is at least as good", async () => {
  const cases = fc.record({ ...CASES, radius: fc.constantFrom(0.2, 0.5, 1, 2.5, 100) });
  const holds = async ({ size, shape, blockPoints, options, radius }) => {
    const cloud = ground(size, shape);
    const kept = await thinArrays(cloud, { ...options, radius, onWarning() {} }, blockPoints);
    assertGuarantee(cloud, kept, { ...options, radius });
  };
  await fc.assert(fc.asyncProperty(cases, holds), { seed: 1, numRuns: 60 });
});

Deno.test("with a count, the count is exact and the best point is kept", async () => {
  const cases = fc.record({ ...CASES, count: fc.constantFrom(1, 2, 30, 400, 1200) });
  const holds = async ({ size, shape, blockPoints, options, count }) => {
    const cloud = ground(size, shape);
    const kept = await thinArrays(cloud, { ...options, count, onWarning() {} }, blockPoints);
    assert.deepEqual([kept.length, new Set(kept).size], Array(2).fill(Math.min(count, size)));
    const [end, name = "Z"] = options.prefer.split(":");
    const best = end === "lowest" ? Math.min : Math.max;
    assert.equal(best(...pick(cloud, kept)[name]), best(...cloud[name]));
  };
  await fc.assert(fc.asyncProperty(cases, holds), { seed: 1, numRuns: 25 });
});

Deno.test("with a count, the points are low, evenly spread, and include every pit", async () => {
  const cloud = ground(20_000, { slope: 0 });
  const pits = [1, 2, 3, 4, 5, 6, 7, 8, 9].flatMap((x) => [2, 4, 6, 8].map((y) => [x, y]));
  pits.forEach(([x, y], at) => [cloud.X[at], cloud.Y[at], cloud.Z[at]] = [x, y, -1]);
  const indices = await thinArrays(cloud, {
    count: 1000,
    prefer: "lowest",
    distance: "2d",
    onWarning() {},
  }, 2000);
  assert.deepEqual([...indices.subarray(0, pits.length)], [...pits.keys()]);
  assert.ok(mean(pick(cloud, indices).Z) < 0.2);
  const plan = { ...cloud, Z: cloud.Z.map(() => 0) }, kept = pick(plan, indices);
  const closest = Math.min(...distancesTo(kept, kept, 2));
  assert.ok(closest > 0.22 && Math.max(...distancesTo(plan, kept)) < 2.1 * closest);
});

Deno.test("the guarantee holds across files of different grids", async () => {
  using scratch = scratchFolder();
  const inputs = [];
  for (const [seed, name] of ["a.las", "b.laz", "c.ply"].entries()) {
    const tile = ground(1200, { seed, steps: 10 ** (seed + 2) });
    inputs.push(
      await writeColumns(scratch.path(name), { ...tile, X: tile.X.map((x) => x + 7 * seed) }),
    );
  }
  const options = { radius: 0.8, distance: "2d", prefer: "highest" };
  await thinFiles(inputs, scratch.path("out.ply"), {
    ...options,
    dimension: "Kept",
    onWarning() {},
  });
  const rows = (await Promise.all(inputs.map((path) => readRows(path)))).flat();
  const marks = await readRows(scratch.path("out.ply"), ["Kept"]);
  const kept = [...marks.keys()].filter((at) => marks[at][0] === 1);
  assertGuarantee(makeCloud(rows.length, (at) => rows[at]), kept, options);
});

Deno.test("a run that pauses after every round keeps the same points", async () => {
  using scratch = scratchFolder();
  const input = await writeColumns(scratch.path("in.ply"), ground(3000));
  const options = { count: 300, prefer: "lowest", distance: "2d" }, store = scratch.path("db");
  await thinFiles(input, scratch.path("whole.ply"), options);
  const step = (more) => thinFiles(input, scratch.path("out.ply"), { ...options, store, ...more });
  let { paused } = await step({ max_rounds: 0 });
  while (paused) ({ paused } = await step({ max_rounds: 1, resume: true }));
  const kept = await readRows(scratch.path("out.ply"));
  assert.deepEqual(kept, await readRows(scratch.path("whole.ply")));
  const listed = await queryStore(store, "SELECT x, y, z FROM points WHERE kept ORDER BY id");
  assert.deepEqual(listed.map(Object.values), kept);
});

Deno.test("a point without a value loses, and a wrong prefer is explained", async () => {
  const pair = makeCloud(2, (index) => [index, 0, 0, { Depth: index ? 5 : NaN }]);
  for (const prefer of ["lowest:Depth", "highest:Depth"]) {
    assert.deepEqual([...await thinArrays(pair, { radius: 2, prefer })], [1]);
  }
  const fails = (options, cause) =>
    assert.rejects(thinArrays(pair, { radius: 2, ...options }), cause);
  await fails({ prefer: "low" }, /prefer must be lowest or highest/);
  await fails({ prefer: "lowest:Dept" }, /prefer names Dept.*Depth/);
});
