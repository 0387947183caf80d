import { thinArrays } from "../../src/library/thin_arrays.ts";
import { assert, fc } from "../deps.ts";
import { assertAsEven, makeCloud, qualityOf, unevenPlane } from "../support/clouds.ts";

/** The paper's idea with none of its machinery: always remove the costliest point. */
function greedyReference({ X, Y, Z }, target, k = 6) {
  const live = new Set(X.keys());
  const neighbours = [], costs = [];
  const update = (point) => {
    const nearest = [];
    for (const other of live) {
      const squared = (X[other] - X[point]) ** 2 + (Y[other] - Y[point]) ** 2 +
        (Z[other] - Z[point]) ** 2;
      if (other === point || squared >= nearest[k - 1]?.squared) continue;
      nearest.push({ other, squared });
      nearest.sort((a, b) => a.squared - b.squared).splice(k);
    }
    neighbours[point] = nearest.map(({ other }) => other);
    costs[point] = nearest.reduce((sum, { squared }) => sum + 1 / squared, 0);
  };
  live.forEach(update);
  while (live.size > target) {
    let costliest;
    for (const point of live) if (!(costs[point] <= costs[costliest])) costliest = point;
    live.delete(costliest);
    for (const point of live) if (neighbours[point].includes(costliest)) update(point);
  }
  return [...live];
}

const sphere = (count, seed) =>
  makeCloud(count, (_, random) => {
    const [turn, rise] = [2 * Math.PI * random(), Math.PI * (random() - 0.5)];
    return [Math.cos(turn) * Math.cos(rise), Math.sin(turn) * Math.cos(rise), Math.sin(rise)];
  }, seed);

Deno.test("both modes are as even as plain greedy elimination", async () => {
  const cases = fc.tuple(
    fc.constantFrom(unevenPlane, sphere),
    fc.nat(),
    fc.integer({ min: 600, max: 2000 }),
  );
  const property = fc.asyncProperty(cases, async ([make, seed, count]) => {
    const cloud = make(4000, seed);
    const reference = qualityOf(cloud, greedyReference(cloud, count));
    for (const mode of ["paper", "fast"]) {
      const kept = await thinArrays(cloud, { count, mode }, 1000);
      assert.equal(kept.length, count);
      // Figures of a thousand points are this noisy between two equally good samples.
      assertAsEven(qualityOf(cloud, kept), reference, 0.08);
    }
  });
  await fc.assert(property, { seed: 3, numRuns: 5, endOnFailure: true });
});

Deno.test("without dirty points or pre-thinning, the very points of greedy elimination are kept", async () => {
  const cloud = unevenPlane(3000, 5);
  const expected = greedyReference(cloud, 1500);
  assert.deepEqual([...await thinArrays(cloud, { count: 1500, mode: "fast" })], expected);
  // Across borders too, where each job knows only a rim of its neighbours.
  const kept = new Set(await thinArrays(cloud, { count: 1500, mode: "fast" }, 400));
  assert.ok(expected.filter((point) => kept.has(point)).length >= 0.99 * 1500);
});
