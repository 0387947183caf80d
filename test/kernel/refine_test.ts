import { NO_TERMS } from "../../src/kernel/cost_terms.ts";
import { refine } from "../../src/kernel/refine/refine.ts";
import { thinArrays } from "../../src/library/thin_arrays.ts";
import { seededRandom } from "../../src/quality/random.ts";
import { assert, fc } from "../deps.ts";
import {
  assertAsEven,
  distancesTo,
  interleave,
  join,
  makeCloud,
  mean,
  pick,
  qualityOf,
  unevenPlane,
} from "../support/clouds.ts";

const countOf = (flags) => flags.reduce((sum, flag) => sum + flag, 0);
const plane = (count, extras = () => ({})) =>
  makeCloud(count, (_, random) => {
    const [x, y] = [10 * random(), 10 * random()];
    return [x, y, 0, extras(x, random)];
  });

/** A block of `cloud`, with `share` of its points kept at random. */
function taskFor(cloud, share, overrides = {}) {
  const random = seededRandom(7);
  return {
    positions: interleave(cloud),
    ids: Uint32Array.from(cloud.X.keys()),
    ownCount: cloud.X.length,
    kept: Uint8Array.from(cloud.X, () => +(random() < share)),
    terms: NO_TERMS,
    traits: new Float32Array(0),
    k: 6,
    // What elimination gives on 100 m².
    costLimit: 0.07 * share * cloud.X.length,
    pass: 0,
    effort: 1,
    ...overrides,
  };
}

/** The points that `paper` keeps, and those that `best` does. */
async function bothModes(cloud, options, blockPoints = undefined) {
  const thin = (mode) => thinArrays(cloud, { ratio: 0.1, ...options, mode }, blockPoints);
  return [await thin("paper"), await thin("best")];
}

Deno.test("best beats the paper's closest pairs and gaps, for any k and at any scale", async () => {
  for (const [k, scale, origin] of [[6, 1, 4.5e6], [1, 1e-4, 0], [32, 1e4, 0]]) {
    const { X, Y, Z } = unevenPlane(12_000, k);
    const place = (value) => origin + scale * value;
    const cloud = { X: X.map(place), Y: Y.map(place), Z };
    const [paper, best] = (await bothModes(cloud, { k })).map((kept) => qualityOf(cloud, kept));
    assert.ok(best.min > 1.15 * paper.min, `k ${k}: min is ${best.min} against ${paper.min}`);
    assertAsEven(best, paper, -0.05, ["p01", "gap"]);
    assertAsEven(best, paper, 0.01, ["rmse"]);
  }
});

Deno.test("a region of sparse input is not drained to part its pairs", async () => {
  const cloud = join(
    plane(12_000),
    makeCloud(2000, (_, random) => [10 + 10 * random(), 10 * random()], 2),
  );
  const [paper, best] = await bothModes(cloud, { ratio: 0.2 });
  const inSparse = (kept) => kept.filter((point) => cloud.X[point] > 10).length;
  assert.ok(inSparse(best) > 0.96 * inSparse(paper), `${inSparse(best)} of ${inSparse(paper)}`);
  assertAsEven(qualityOf(cloud, best), qualityOf(cloud, paper), 0.01);
});

Deno.test("a bush does not make the ground of its block denser", async () => {
  const bush = makeCloud(12_000, (_, random) => [2 * random(), 2 * random(), 1 + 2 * random()], 2);
  const cloud = join(plane(15_000), bush);
  const [paper, best] = (await bothModes(cloud, {}))
    .map((kept) => kept.filter((point) => cloud.Z[point] === 0).length);
  assert.ok(Math.abs(best / paper - 1) < 0.03, `${best} against ${paper}`);
});

Deno.test("the border between two blocks does not show", async () => {
  const cloud = makeCloud(80_000, (_, random) => [8 * random() - 4, 50 * random()]);
  const kept = new Uint8Array(cloud.X.length);
  for (const point of await thinArrays(cloud, { ratio: 0.1 })) kept[point] = 1;
  const sides = [-1, 1].map((side) => [...kept.keys()].filter((at) => side * cloud.X[at] > 0));
  for (const [own, rim] of [sides, sides.toReversed()]) {
    const points = [...own, ...rim];
    const flags = refine(taskFor(pick(cloud, points), 0, {
      ownCount: own.length,
      kept: Uint8Array.from(points, (point) => kept[point]),
      costLimit: 140,
      effort: 2,
    }));
    own.forEach((point, at) => kept[point] = flags[at]);
  }
  const result = pick(cloud, [...kept.keys()].filter((point) => kept[point]));
  const spacings = distancesTo(result, result, 2), gaps = distancesTo(cloud, result);
  const figuresAt = (middle) => {
    const inBand = (X) => (_, at) => Math.abs(X[at] - middle) < 0.25;
    return {
      // A count that tapers off is far less noisy than one with sharp ends.
      density: mean(result.X.map((x) => Math.max(0, 0.4 - Math.abs(x - middle)))),
      spacing: mean(spacings.filter(inBand(result.X))),
      gap: mean(gaps.filter(inBand(cloud.X))),
    };
  };
  const [left, border, right] = [-1, 0, 1].map(figuresAt);
  for (const [figure, value] of Object.entries(border)) {
    const inside = (left[figure] + right[figure]) / 2;
    assert.ok(Math.abs(value / inside - 1) < 0.03, `${figure} is ${value} against ${inside}`);
  }
});

Deno.test("edges, colour borders and heavy points stay denser", async () => {
  const nearMiddle = ({ X }, point) => Math.abs(X[point] - 5) < 0.1;
  const cases = [
    [{ normals: "signed" }, (x) => ({ NormalX: +(x < 5), NormalY: 0, NormalZ: +(x >= 5) })],
    [{ color_sigma: 10 }, (x) => ({ Red: x < 5 ? 255 : 0, Green: 0, Blue: 99 })],
    [{ weight: "W" }, (x) => ({ W: x < 5 ? 4 : 1 }), ({ X }, point) => X[point] < 5],
    [{ weight: "W" }, (_, random) => ({ W: random() < 0.5 ? 4 : 1 }), ({ W }, at) => W[at] > 1],
  ];
  for (const [options, extras, isFavoured = nearMiddle] of cases) {
    const cloud = plane(15_000, extras);
    const [paper, best] = await bothModes(cloud, options);
    const favoured = (kept) => kept.filter((point) => isFavoured(cloud, point)).length;
    const [before, after] = [favoured(paper), favoured(best)];
    assert.ok(after > 0.9 * before, `${JSON.stringify(options)}: ${after} against ${before}`);
    assertAsEven(qualityOf(cloud, best), qualityOf(cloud, paper), 0, ["gap"]);
  }
});

Deno.test("the same task gives the same flags, and is left as it was", () => {
  const task = taskFor(plane(3000), 0.1, { ownCount: 2000 });
  const copy = structuredClone(task);
  const flags = refine(task);
  assert.deepEqual(task, copy);
  assert.deepEqual(refine(copy), flags);
  assert.notDeepEqual(flags, task.kept.subarray(0, 2000));
});

Deno.test("the count holds on any block", () => {
  const shapes = [
    (index) => [index, 0],
    (index) => [index % 20, Math.floor(index / 20)],
    (_, random) => [random(), random(), random()],
    (index, random) => [index === 3 ? 1e5 : 10 * random(), 10 * random()],
  ];
  const blocks = fc.record({
    shape: fc.constantFrom(...shapes),
    count: fc.integer({ min: 0, max: 500 }),
    share: fc.constantFrom(0, 0.004, 0.1, 0.5, 0.95, 1),
    ownShare: fc.constantFrom(1, 1, 0.5, 0),
    k: fc.integer({ min: 1, max: 32 }),
    costLimit: fc.constantFrom(0, 1e-300, 1e-3, 0.3, 3, 30, 300, 1e300, Infinity),
    hasTerms: fc.boolean(),
  });
  const property = fc.property(blocks, ({ shape, count, share, ownShare, hasTerms, ...rest }) => {
    const random = seededRandom(count);
    const ownCount = Math.round(ownShare * count);
    const task = taskFor(makeCloud(count, shape), share, { ownCount, ...rest });
    if (hasTerms) {
      task.terms = { normals: "signed", color: true, weight: true };
      task.traits = Float32Array.from(
        Array.from({ length: count }).flatMap(() => {
          const normal = [0, 0, Math.floor(3 * random()) - 1];
          return [...normal, 5 * random(), 0, 0, 10 ** (6 * random() - 3)];
        }),
      );
    }
    const flags = refine(task);
    assert.equal(flags.length, ownCount);
    assert.equal(countOf(flags), countOf(task.kept.subarray(0, ownCount)));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
