import { thinArrays } from "../../src/library/thin_arrays.ts";
import { measureQuality } from "../../src/quality/measures.ts";
import { assert } from "../deps.ts";
import {
  assertAsEven,
  distancesTo,
  interleave,
  makeCloud,
  mean,
  pick,
  qualityOf,
  writeColumns,
} from "../support/clouds.ts";
import { scratchFolder } from "../support/environment.ts";
import { readRows } from "../support/scan_files.ts";
import { readCloud, regionsOf, stepsIn, thinInRegions } from "./support.ts";

const SIDE = 16;
const onGrid = (value) => Math.round(1e4 * SIDE * value) / 1e4;
const plane = (count, extras = () => ({})) =>
  makeCloud(
    count,
    (index, random) => [onGrid(random()), onGrid(random()), 0, extras(index, random)],
    4,
  );
const lowest = (values) => values.reduce((a, b) => Math.min(a, b));
const highest = (values) => values.reduce((a, b) => Math.max(a, b));

/** Compares the kept points within `width` of a border with the others, for the input points there. */
function assertNoBorder(cloud, kept, regions, width) {
  const isInner = (value) => value > 0.5 && value < SIDE - 0.5;
  const bands = ({ X, Y }) =>
    Object.groupBy([...X.keys()].filter((at) => isInner(X[at]) && isInner(Y[at])), (at) => {
      const near = regions.filter(([west, south, , east, north]) =>
        X[at] > west - width && X[at] < east + width && Y[at] > south - width &&
        Y[at] < north + width
      );
      return near.length > 1 ? "along" : "away";
    });
  const [input, output] = [bands(cloud), bands(kept)], nearest = distancesTo(kept, kept, 2);
  const density = (where) => output[where].length / input[where].length;
  const spacing = (where) => mean(output[where].map((at) => nearest[at]));
  assert.ok(output.along.length > 250);
  assert.ok(Math.abs(density("along") / density("away") - 1) < 0.05, "the density differs");
  assert.ok(Math.abs(spacing("along") / spacing("away") - 1) < 0.015, "the spacing differs");
}

for (const options of [{ ratio: 0.15 }, { radius: 0.1 }, { mode: "fast", ratio: 0.15 }]) {
  Deno.test(`regions are as even as one run, and no border shows: ${JSON.stringify(options)}`, async () => {
    using scratch = scratchFolder();
    const cloud = plane(100_000), output = scratch.path("out.ply");
    const input = await writeColumns(scratch.path("in.ply"), cloud);
    const summary = await thinInRegions(input, output, options, {
      blockPoints: 3000,
      unitPoints: 35_000,
    });
    const kept = await readCloud(output), regions = regionsOf(`${output}.work`);
    assert.ok(regions.length >= 4);
    assert.equal(summary.kept, kept.X.length);
    if (options.ratio) assert.equal(summary.kept, 15_000);
    const single = qualityOf(cloud, await thinArrays(cloud, options, 3000));
    assertAsEven(measureQuality(interleave(cloud), interleave(kept)), single, 0.02);
    assertNoBorder(cloud, kept, regions, summary.spacing);
    if (options.mode) return;
    const [closest, widest] = [
      lowest(distancesTo(kept, kept, 2)),
      highest(distancesTo(cloud, kept)),
    ];
    assert.ok(closest >= widest, `a pair is ${closest} apart, and a hole ${widest} wide`);
    if (options.radius) assert.ok(closest >= options.radius && widest <= options.radius);
    assert.ok(stepsIn(`${output}.work`).length <= 12);
  });
}

const SMALL = { blockPoints: 1500, unitPoints: 4000 };

Deno.test("the bytes are the same for any tasks, in any order, and with ids across 2^32", async () => {
  using scratch = scratchFolder();
  const input = await writeColumns(scratch.path("in.laz"), plane(6000));
  const bytesOf = async (name, rig, options) => {
    await thinInRegions(input, scratch.path(name), { count: 900, ...options }, {
      ...SMALL,
      ...rig,
    });
    return Deno.readFileSync(scratch.path(name));
  };
  const expected = await bytesOf("one.las", {});
  const runs = () => [[2, 3], [1, 3], [1, 2], [0, 3]];
  assert.deepEqual(await bytesOf("some.las", { runs }, { memory: "300MB" }), expected);
  assert.deepEqual(await bytesOf("wide.las", { firstId: 5 * 2 ** 32 - 2500 }), expected);
});

Deno.test("paper's rounds keep the points that one run keeps", async () => {
  using scratch = scratchFolder();
  const cloud = plane(5000), options = { mode: "paper", count: 4800 };
  const input = await writeColumns(scratch.path("in.ply"), cloud);
  await thinInRegions(input, scratch.path("out.ply"), options, SMALL);
  const expected = Array.from(
    await thinArrays(cloud, options),
    (at) => [cloud.X[at], cloud.Y[at], 0],
  );
  assert.deepEqual(await readRows(scratch.path("out.ply")), expected);
});

Deno.test("a weight and estimated normals act across regions as in one run", async () => {
  using scratch = scratchFolder();
  const cloud = plane(6000, () => ({ Weight: 1 }));
  cloud.Weight = cloud.Y.map((y) => y < SIDE / 2 ? 4 : 1);
  const options = { count: 1500, weight: "Weight", normals: "unsigned" };
  const input = await writeColumns(scratch.path("in.ply"), cloud);
  await thinInRegions(input, scratch.path("out.ply"), options, {
    ...SMALL,
    firstId: 2 ** 32 - 1000,
  });
  const { Y } = await readCloud(scratch.path("out.ply"));
  const single = (await thinArrays(cloud, options, SMALL.blockPoints)).filter((at) =>
    cloud.Y[at] < SIDE / 2
  );
  assert.equal(Y.length, 1500);
  assert.ok(single.length > 1000);
  assert.ok(Math.abs(Y.filter((y) => y < SIDE / 2).length / single.length - 1) < 0.02);
});

Deno.test("noise is dropped before counting, also with ids across 2^32", async () => {
  using scratch = scratchFolder();
  const cloud = plane(8000, (index) => ({ Classification: index % 100 === 1 ? 7 : 1 }));
  cloud.Z = cloud.Z.map((_, at) => at % 400 === 0 ? 3 + at / 400 : 0);
  const input = await writeColumns(scratch.path("in.las"), cloud), output = scratch.path("out.las");
  const rig = { ...SMALL, firstId: 2 ** 32 - 3000 };
  const { flagged, strays, kept } = await thinInRegions(
    input,
    output,
    { noise: "drop", ratio: 1 },
    rig,
  );
  const rows = await readRows(output, ["Z", "Classification"]);
  assert.deepEqual([flagged, kept, rows.length], [80, 7920 - strays, 7920 - strays]);
  // Blocks this small leave so many loose points that a stray can seem to lie among them.
  assert.ok(strays >= 18);
  assert.equal(rows.filter(([z, kind]) => z === 0 && kind === 1).length, 7900);
});

Deno.test("prefer keeps the points that one run keeps, down a slope that crosses the regions", async () => {
  using scratch = scratchFolder();
  const cloud = plane(6000), options = { prefer: "lowest", distance: "2d", radius: 0.3 };
  cloud.Z = cloud.X.map((x, at) => x + 0.37 * cloud.Y[at] + 1e-9 * at);
  const input = await writeColumns(scratch.path("in.ply"), cloud);
  await thinInRegions(input, scratch.path("out.ply"), options, SMALL);
  assert.deepEqual(
    await readCloud(scratch.path("out.ply")),
    pick(cloud, await thinArrays(cloud, options)),
  );
});

Deno.test("prefer keeps the count, and the radius among masses of equal values", async () => {
  using scratch = scratchFolder();
  const cloud = plane(6000, (index) => ({ Intensity: index % 2 })), prefer = "highest:Intensity";
  const input = await writeColumns(scratch.path("in.las"), cloud), output = scratch.path("out.ply");
  // Doubles have no bits to spare for parting ties.
  const doubles = await writeColumns(scratch.path("in.ply"), cloud);
  await thinInRegions(doubles, output, { prefer: "lowest", radius: 0.25 }, {
    ...SMALL,
    blockPoints: 200,
  });
  const kept = await readCloud(output);
  assert.ok(lowest(distancesTo(kept, kept, 2)) >= 0.25);
  assert.ok(highest(distancesTo(cloud, kept)) <= 0.25);
  await thinInRegions(input, scratch.path("count.las"), { prefer, count: 500 }, SMALL);
  const levels = (await readRows(scratch.path("count.las"), ["Intensity"])).flat();
  assert.ok(levels.length === 500 && mean(levels) > 0.8);
});

Deno.test("the count is exact at its extremes, with copies, and with nothing to thin", async () => {
  using scratch = scratchFolder();
  const cloud = makeCloud(600, (index) => [index % 20, Math.floor(index % 200 / 20), 0]);
  const input = await writeColumns(scratch.path("in.las"), cloud);
  const cases = [[{ count: 1 }, 1], [{ count: 450 }, 450], [{ count: 5, where: "X < 0" }, 600]];
  for (const [number, [options, expected]] of cases.entries()) {
    const output = scratch.path(`${number}.las`);
    await thinInRegions(input, output, options, { blockPoints: 100, unitPoints: 150 });
    assert.equal((await readRows(output)).length, expected);
  }
});
