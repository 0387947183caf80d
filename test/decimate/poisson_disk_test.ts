import { thinArrays } from "../../src/library/thin_arrays.ts";
import { assert, fc } from "../deps.ts";
import { distancesTo, makeCloud, pick, qualityOf, scanColumns } from "../support/clouds.ts";

const SHAPES = {
  plane: (random) => [random() ** 3, random(), 0],
  volume: (random) => [random(), random(), random() ** 2],
  line: (random) => [random() ** 2, 0, 0],
  lattice: (random) => [0, 0].map(() => Math.floor(40 * random())),
  scanLines: (random) => [Math.floor(25 * random()) / 25, random(), 0.001 * random()],
  clusters: (random) => [0, 0, 0].map(() => Math.round(random()) + random() * 1e-4),
  outliers: (random) => [0, 0, 0].map(() => random() < 0.003 ? 1e5 * random() : random()),
};

const clouds = fc.record({
  shape: fc.constantFrom(...Object.keys(SHAPES)),
  size: fc.integer({ min: 2, max: 6000 }),
  scale: fc.constantFrom(1e-3, 1, 1e6),
  shift: fc.constantFrom(0, 4.5e6),
  seed: fc.nat(),
}).map(({ shape, size, scale, shift, seed }) => ({
  scale,
  cloud: makeCloud(size, (_, random) => SHAPES[shape](random).map((v) => v * scale + shift), seed),
}));

const settings = fc.record({
  mode: fc.constantFrom("even", "even", "best"),
  blockPoints: fc.constantFrom(150, 1000, 65_536),
});

function pairAndHole(cloud, kept) {
  const chosen = pick(cloud, kept);
  const closestPair = kept.length < 2 ? Infinity : Math.min(...distancesTo(chosen, chosen, 2));
  return { closestPair, widestHole: distancesTo(cloud, chosen).reduce((a, b) => Math.max(a, b)) };
}

Deno.test("no input point is farther from the result than its closest two are apart", async () => {
  const ratios = fc.constantFrom(0.001, 0.02, 0.1, 0.3, 0.6, 0.95);
  const property = fc.asyncProperty(clouds, settings, ratios, async ({ cloud }, run, ratio) => {
    const options = { ratio, mode: run.mode, onWarning() {} };
    const kept = await thinArrays(cloud, options, run.blockPoints);
    assert.equal(new Set(kept).size, Math.max(1, Math.round(ratio * cloud.X.length)));
    const { closestPair, widestHole } = pairAndHole(cloud, kept);
    assert.ok(
      closestPair >= widestHole,
      `a pair ${closestPair} apart, and a hole of ${widestHole}`,
    );
  });
  await fc.assert(property, { seed: 12, numRuns: 70, endOnFailure: true });
});

Deno.test("a radius holds both ways for any cloud", async () => {
  const shares = fc.constantFrom(1e-5, 0.01, 0.04, 0.2, 1, 5);
  const property = fc.asyncProperty(
    clouds,
    settings,
    shares,
    async ({ cloud, scale }, run, share) => {
      const options = { radius: share * scale, mode: run.mode, onWarning() {} };
      const kept = await thinArrays(cloud, options, run.blockPoints);
      const { closestPair, widestHole } = pairAndHole(cloud, kept);
      assert.ok(closestPair >= options.radius && widestHole <= options.radius);
    },
  );
  await fc.assert(property, { seed: 13, numRuns: 50, endOnFailure: true });
});

Deno.test("even parts the closest pair far more than fast, and best is the more uniform", async () => {
  const cloud = await scanColumns({ scene: "cube", points: 150_000, seed: 3 });
  const [fast, even, best] = await Array.fromAsync(
    ["fast", undefined, "best"],
    async (mode) => qualityOf(cloud, await thinArrays(cloud, { ratio: 0.08, mode })),
  );
  assert.ok(even.min > 1.25 * fast.min && even.gap < fast.gap);
  assert.ok(best.min > 0.98 * even.min && best.rmse < 0.92 * even.rmse);
});

Deno.test("the cost terms gain in even at least nine tenths of what they gain in fast", async () => {
  const corner = makeCloud(60_000, (index, random) => {
    const [across, along] = [5 * random(), 5 * random()];
    const [NormalX, NormalY, NormalZ] = index % 2 ? [0, 0, 1] : [1, 0, 0];
    const [Red, Green, Blue] = Math.floor(along) % 2 ? [230, 220, 170] : [35, 45, 120];
    const traits = { NormalX, NormalY, NormalZ, Red, Green, Blue, Worth: along < 2 ? 3 : 1 };
    return index % 2 ? [across, along, 0, traits] : [0, along, across, traits];
  });
  const { X, Y, Z } = corner;
  const cases = [
    [{ normals: "signed" }, (at) => X[at] + Z[at] < 0.05],
    [
      { color_sigma: 10 },
      (at) => Y[at] > 0.5 && Y[at] < 4.5 && Math.abs(Y[at] - Math.round(Y[at])) < 0.05,
    ],
    [{ weight: "Worth" }, (at) => Y[at] < 2],
  ];
  for (const [term, isFavoured] of cases) {
    const gainIn = async (mode) => {
      const thin = (options) => thinArrays(corner, { ratio: 0.08, mode, ...options });
      return (await thin(term)).filter(isFavoured).length /
          (await thin({})).filter(isFavoured).length - 1;
    };
    const [fast, even] = [await gainIn("fast"), await gainIn("even")];
    assert.ok(even >= 0.9 * fast, `${JSON.stringify(term)} gains ${even} against ${fast}`);
  }
});

Deno.test("to remove a few points, those of the closest pairs go", async () => {
  const cloud = makeCloud(20_000, (_, random) => [random(), random(), 0]);
  const kept = pick(cloud, await thinArrays(cloud, { count: 19_950 }, 3000));
  const closest = distancesTo(kept, kept, 2).reduce((a, b) => Math.min(a, b));
  assert.equal(kept.X.length, 19_950);
  assert.ok(distancesTo(cloud, kept).every((hole) => hole <= closest));
  // Each of the fifty closest pairs counts twice.
  assert.ok(closest >= 0.95 * distancesTo(cloud, cloud, 2).toSorted((a, b) => a - b)[98]);
});
