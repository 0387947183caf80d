import { thinArrays as thinWhole } from "../../mod.ts";
import { thinArrays } from "../../src/library/thin_arrays.ts";
import { assert, fc } from "../deps.ts";
import {
  assertAsEven,
  distancesTo,
  join,
  makeCloud,
  pick,
  qualityOf,
  unevenPlane,
} from "../support/clouds.ts";

const MODES = ["paper", "fast", "even", "best"];

function testModes(name, check) {
  Deno.test(name, async () => {
    for (const mode of MODES) await check(mode);
  });
}

testModes("no, one and fewer than k points give the exact count", async (mode) => {
  for (let size = 0; size <= 7; size++) {
    const cloud = unevenPlane(size);
    for (const count of [1, 2, 5, 100]) {
      assert.equal((await thinWhole(cloud, { count, mode })).length, Math.min(count, size));
    }
    assert.equal((await thinWhole(cloud, { ratio: 0.01, mode })).length, Math.min(1, size));
    assert.equal((await thinWhole(cloud, { radius: 99, mode })).length, Math.min(1, size));
  }
});

testModes("a lattice in row order is thinned without stripes", async (mode) => {
  const cloud = makeCloud(
    160 * 160,
    (index) => [431000 + 0.01 * (index % 160), 4582000 + 0.01 * Math.floor(index / 160)],
  );
  for (const ratio of [0.1, 0.5, 0.9]) {
    const kept = await thinArrays(cloud, { ratio, mode }, 4000);
    assert.equal(kept.length, ratio * 160 * 160);
    // Bands eight lines wide, inside the edge, which is kept more densely.
    for (const lineOf of [(index) => index % 160, (index) => Math.floor(index / 160)]) {
      const bands = Map.groupBy(kept, (index) => lineOf(index) >> 3);
      for (let band = 1; band < 19; band++) {
        const share = bands.get(band).length / (kept.length / 20);
        assert.ok(Math.abs(share - 1) < 0.2, `band ${band} holds ${share} of its due at ${ratio}`);
      }
    }
    assert.ok(qualityOf(cloud, kept).gap <= 0.0125 / Math.sqrt(ratio));
  }
});

testModes("points on a line are spread along it", async (mode) => {
  const cloud = makeCloud(20_000, (_, random) => [100 * random() ** 2, 5, 5]);
  const kept = pick(cloud, await thinArrays(cloud, { count: 500, mode }, 4000));
  assert.equal(kept.X.length, 500);
  assert.ok(Math.min(...distancesTo(kept, kept, 2)) > 0.07);
  assert.ok(Math.max(...distancesTo(cloud, kept)) < 0.3);
});

testModes("copies are kept only once every position is", async (mode) => {
  const cloud = makeCloud(259, (index) => [index % 200 % 20, Math.floor(index % 200 / 20)]);
  for (const [count, positions] of [[250, 200], [200, 200], [60, 60]]) {
    const kept = await thinWhole(cloud, { count, mode });
    assert.equal(new Set(kept).size, count);
    assert.equal(new Set(kept.map((index) => index % 200)).size, positions);
  }
});

Deno.test("three million copies of one position count as one", async () => {
  const scan = unevenPlane(20_000);
  const cloud = Object.fromEntries(
    Object.entries(scan).map(([name, values]) => {
      const column = new Float64Array(3_020_000).fill(name === "Z" ? 0 : 5);
      column.set(values);
      return [name, column];
    }),
  );
  for (const mode of ["paper", "fast", "even"]) {
    const few = await thinWhole(cloud, { count: 2000, mode });
    assert.equal(few.length, 2000);
    assert.ok(few.filter((index) => index >= 20_000).length <= 1);
  }
  const many = await thinWhole(cloud, { ratio: 0.1 });
  assert.equal(many.length, 302_000);
  assert.equal(many[19_999], 19_999);
});

testModes("a point 100 km away is kept, and does the rest no harm", async (mode) => {
  const scan = unevenPlane(30_000);
  const kept = await thinArrays(
    join(scan, makeCloud(1, () => [1e5, 0, 0])),
    { count: 3001, mode },
    4000,
  );
  assert.equal(kept.at(-1), 30_000);
  const alone = await thinArrays(scan, { count: 3000, mode }, 4000);
  assertAsEven(qualityOf(scan, kept.subarray(0, -1)), qualityOf(scan, alone), 0.06);
});

Deno.test("non-finite coordinates are dropped, and counted in a warning", async () => {
  const cloud = unevenPlane(103);
  [cloud.X[5], cloud.Y[6], cloud.Z[7]] = [NaN, Infinity, -Infinity];
  const warnings = [];
  const kept = await thinWhole(cloud, { ratio: 1, onWarning: (text) => warnings.push(text) });
  assert.deepEqual([...kept], [...cloud.X.keys()].filter((index) => index < 5 || index > 7));
  assert.deepEqual(warnings, ["dropped 3 points with non-finite coordinates"]);
});

Deno.test("coordinates in degrees get a warning, and a small object does not", async () => {
  const warningsFor = async (place) => {
    const warnings = [];
    await thinWhole(makeCloud(200, place), {
      ratio: 0.5,
      onWarning: (text) => warnings.push(text),
    });
    return warnings.join();
  };
  assert.match(
    await warningsFor((
      _,
      random,
    ) => [-123.07 + 0.01 * random(), 44 + 0.01 * random(), 130 + 9 * random()]),
    /degrees/,
  );
  assert.match(
    await warningsFor((_, random) => [2.17 + 0.001 * random(), 41.4 + 0.001 * random(), 0]),
    /degrees/,
  );
  assert.equal(
    await warningsFor((_, random) => [0.1 * random(), 0.1 * random(), 0.2 * random()]),
    "",
  );
});

Deno.test("the count is exact for any cloud and any options", async () => {
  const cases = fc.record({
    size: fc.integer({ min: 1, max: 1500 }),
    steps: fc.constantFrom(2, 30, 1e9),
    scale: fc.constantFrom(1e-9, 1, 1e12),
    seed: fc.nat(),
    blockPoints: fc.constantFrom(200, 65_536),
    options: fc.record({
      ratio: fc.double({ min: 0.001, max: 1, noNaN: true }),
      mode: fc.constantFrom(...MODES),
      k: fc.constantFrom(1, 3, 6, 32),
      buffer: fc.constantFrom(0, 8),
      normals: fc.constantFrom("off", "signed", "unsigned"),
      color_sigma: fc.constantFrom(undefined, 5),
      weight: fc.constantFrom(undefined, "Red"),
      order: fc.constantFrom("input", "progressive"),
      voxel_size: fc.constantFrom(undefined, 1e-3, 50),
    }),
  });
  const property = fc.asyncProperty(
    cases,
    async ({ size, steps, scale, seed, blockPoints, options }) => {
      const cloud = makeCloud(size, (_, random) => {
        const [x, y, z] = [0, 0, 0].map(() => scale * Math.floor(steps * random() ** 2) / steps);
        const [NormalX, NormalY, NormalZ] = [0, 0, 0].map(() => Math.round(2 * random() - 1));
        return [x, y, z, {
          NormalX,
          NormalY,
          NormalZ,
          Red: Math.floor(4 * random()),
          Green: 200 * random(),
          Blue: 9,
        }];
      }, seed);
      const kept = await thinArrays(cloud, { ...options, onWarning() {} }, blockPoints);
      assert.equal(kept.length, Math.max(1, Math.round(options.ratio * size)));
      assert.equal(new Set(kept).size, kept.length);
    },
  );
  await fc.assert(property, { seed: 11, numRuns: 80, endOnFailure: true });
});
