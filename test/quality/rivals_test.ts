import { measureQuality } from "../../src/quality/measures.ts";
import { readPositions, selectPositions } from "../../src/quality/positions.ts";
import { SCENES, simulateScan } from "../../src/quality/simulator.ts";
import { sampleCorsini } from "../bench/rivals/corsini.ts";
import { throwDarts, throwDartsToCount } from "../bench/rivals/darts.ts";
import { eliminateYuksel } from "../bench/rivals/yuksel.ts";
import { assert } from "../deps.ts";
import { pointsOf } from "./support.ts";

const scan = await readPositions(simulateScan({ scene: "cube", points: 10_000 }));
const measure = (indices) => measureQuality(scan, selectPositions(scan, indices));
const yuksel = (beta) => (positions, count) =>
  eliminateYuksel(positions, count, { area: SCENES.cube.area, beta });

Deno.test("darts are apart, cover every point, and follow their seed", () => {
  const indices = throwDarts(scan, 0.8, 5);
  const darts = pointsOf(selectPositions(scan, indices));
  const dartsNear = ([x, y, z]) =>
    darts.filter((dart) => Math.hypot(dart[0] - x, dart[1] - y, dart[2] - z) <= 0.8).length;
  assert(darts.every((dart) => dartsNear(dart) === 1));
  assert(pointsOf(scan).every((point) => dartsNear(point) >= 1));
  assert.deepEqual(throwDarts(scan, 0.8, 5), indices);
  assert.notDeepEqual(throwDarts(scan, 0.8, 6), indices);
});

for (
  const [name, thin] of Object.entries({ throwDartsToCount, sampleCorsini, yuksel: yuksel(0) })
) {
  Deno.test(`${name} keeps the exact count, far more evenly than a stride does`, () => {
    const indices = thin(scan, 1000);
    assert.equal(new Set(indices).size, 1000);
    const even = measure(indices);
    const strided = measure(indices.map((_, point) => 10 * point));
    assert(even.min > 0.4 && even.gap < 0.7 && even.rmse < strided.rmse / 2, JSON.stringify(even));
    assert.equal(thin(scan.subarray(0, 30), 10).length, 10);
  });
}

Deno.test("Corsini's choice among candidates packs more tightly than darts", () => {
  assert(measure(sampleCorsini(scan, 1000)).min > measure(throwDartsToCount(scan, 1000)).min);
});

Deno.test("Yuksel's weight limiting widens the spacing, and in excess makes clusters", () => {
  const [none, recommended, full] = [0, 0.65, 1].map((b) => measure(yuksel(b)(scan, 1000)).p01);
  assert(recommended > none && full < none / 2, `${[none, recommended, full]}`);
});
