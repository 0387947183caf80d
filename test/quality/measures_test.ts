import { measureQuality } from "../../src/quality/measures.ts";
import { chooseProbes, numpyPermutation } from "../../src/quality/probes.ts";
import { seededRandom } from "../../src/quality/random.ts";
import { quantile } from "../../src/quality/statistics.ts";
import { assert } from "../deps.ts";
import { assertNear, pointsOf, squareLattice } from "./support.ts";

Deno.test("quantiles interpolate between ranks", () => {
  assert.equal(quantile([1, 3, 7], 0.75), 5);
  assert.equal(quantile([1, Infinity], 1), Infinity);
  assert(Number.isNaN(quantile([], 0.5)));
});

Deno.test("probes come in the order of NumPy's default_rng(0).permutation", () => {
  assert.deepEqual([...numpyPermutation(10)], [4, 6, 2, 7, 3, 5, 9, 0, 8, 1]);
  assert.deepEqual([...numpyPermutation(100_000).subarray(0, 4)], [18836, 43996, 91795, 93254]);
});

Deno.test("about 50,000 probes fall in whatever share of a cloud is measured", () => {
  const probesAmong = (measured, isProbe) =>
    new Uint8Array(measured).filter((_, ordinal) => isProbe(ordinal)).length;
  assert.equal(probesAmong(60_000, chooseProbes(60_000)), 50_000);
  assertNear({ probes: probesAmong(3e5, chooseProbes(3e8, 0.001)) }, { probes: 50_000 }, 0.02);
});

Deno.test("the figures are those that comparing every pair gives", () => {
  const random = seededRandom(3);
  const source = new Float64Array(3 * 1500).map((_, at) =>
    5e6 + random() * (at % 3 < 2 ? 10 : 0.1)
  );
  const kept = source.slice(0, 3 * 401);
  const keptPoints = pointsOf(kept);
  const distancesFrom = ([x, y, z]) =>
    Float64Array.from(keptPoints, (to) => Math.hypot(to[0] - x, to[1] - y, to[2] - z)).sort();
  const rows = keptPoints.map(distancesFrom);
  const column = (table, rank) => Float64Array.from(table, (row) => row[rank]).sort();
  const radius = column(rows, 30)[200];
  const pairs = rows.flatMap((row) =>
    Array.from({ length: 10 }, (_, disc) => {
      const area = Math.PI * radius ** 2 * (disc + 1) / 10;
      return [area, row.filter((distance) => Math.PI * distance ** 2 <= area).length - 1];
    })
  );
  const average = (term) => pairs.reduce((sum, pair) => sum + term(pair), 0) / pairs.length;
  const covariance = (a, b) =>
    average((p) => p[a] * p[b]) - average((p) => p[a]) * average((p) => p[b]);
  const density = covariance(0, 1) / covariance(0, 0);
  const r2 = density * covariance(0, 1) / covariance(1, 1);
  assertNear(measureQuality(source, kept), {
    count: 401,
    min: column(rows, 1)[0],
    p01: column(rows, 1)[4],
    gap: quantile(column(pointsOf(source).map(distancesFrom), 0), 0.999),
    r2,
    rmse: Math.sqrt((1 - r2) * covariance(1, 1)),
    radius,
    density,
    area: 401 / density,
  }, 1e-3);
});

Deno.test("a lattice has its step as spacing, and half a diagonal as gap", () => {
  const quality = measureQuality(squareLattice(99, 0.5), squareLattice(50, 1));
  assertNear(quality, { count: 2500, min: 1, p01: 1, gap: Math.SQRT1_2 }, 1e-9);
});

Deno.test("figures that need more points are NaN", () => {
  const known = (count) => {
    const quality = measureQuality(squareLattice(6, 1), squareLattice(6, 1).slice(0, 3 * count));
    return Object.keys(quality).filter((name) => !Number.isNaN(quality[name]));
  };
  assert.deepEqual(known(0), ["count"]);
  assert.deepEqual(known(1), ["count", "gap"]);
  assert.deepEqual(known(30), ["count", "min", "p01", "gap"]);
  assert.equal(known(31).length, 9);
});

Deno.test("coincident points have no spacing and no density", () => {
  const heap = new Float64Array(3 * 200).fill(7);
  const { min, gap, radius, density } = measureQuality(heap, heap);
  assert.deepEqual([min, gap, radius, density], [0, 0, 0, NaN]);
});
