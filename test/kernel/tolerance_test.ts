import { fit } from "../../src/kernel/tolerance/fit.ts";
import { estimateNoise } from "../../src/kernel/tolerance/noise.ts";
import { PINNED } from "../../src/kernel/tolerance/patch.ts";
import { Surface } from "../../src/kernel/tolerance/surface/surface.ts";
import { Terrain } from "../../src/kernel/tolerance/terrain/terrain.ts";
import { seededRandom } from "../../src/quality/random.ts";
import { assert, fc } from "../deps.ts";
import { deviations, largestOf, verticalErrors } from "../support/fidelity.ts";
import { ground, PLANS, solid, SOLIDS } from "../support/ground.ts";

const KINDS = {
  terrain: { Kind: Terrain, shapes: PLANS, make: ground, errorsOf: verticalErrors, unit: 0.1 },
  surface: { Kind: Surface, shapes: SOLIDS, make: solid, errorsOf: deviations, unit: 0.003 },
};

function thin(Kind, points, tolerance, { unseen = [], states, ...effort } = {}) {
  const patch = {
    positions: Float64Array.from(points.flat()),
    states: states ?? new Uint8Array(points.length),
    ownCount: points.length,
    unseen,
  };
  const outcome = fit(new Kind(patch, tolerance), { passes: 3, tries: 3, seed: 1, ...effort });
  return { ...outcome, kept: points.filter((_, index) => outcome.states[index]) };
}

for (const [name, { Kind, shapes, make, errorsOf, unit }] of Object.entries(KINDS)) {
  const cases = fc.record({
    shape: fc.constantFrom(...Object.keys(shapes)),
    count: fc.oneof(fc.integer({ min: 12, max: 30 }), fc.integer({ min: 300, max: 700 })),
    tolerance: fc.constantFrom(0.3 * unit, unit, 5 * unit),
    seed: fc.nat(),
  }).map((given) => ({ ...given, points: make(given.shape, given.count, given.seed) }));
  const check = (numRuns, property) =>
    fc.assert(fc.property(cases, property), { seed: 24, numRuns, endOnFailure: true });

  Deno.test(`${name}: no error exceeds the one stated, nor that the tolerance`, () =>
    check(40, ({ points, tolerance, seed }) => {
      const { kept, errors } = thin(Kind, points, tolerance, { passes: seed % 4 });
      assert.ok(largestOf(errors) <= tolerance);
      errorsOf(points, kept).forEach((error, index) => assert.ok(error <= errors[index] + 1e-7));
    }));

  Deno.test(`${name}: the bound holds whichever unseen points are kept`, () =>
    check(20, ({ points, tolerance, seed }) => {
      const random = seededRandom(seed), border = points[0][0];
      const own = points.filter(([x]) => x <= border);
      const unseen = [[border + 1e-4, -1e9, -1e9, 1e9, 1e9, 1e9]];
      const { kept } = thin(Kind, own, tolerance, { unseen });
      const others = points.filter(([x]) => x > border && random() < 0.5)
        .map(([x, y, z]) => [x, y, z + 10 * tolerance]);
      assert.ok(largestOf(errorsOf(own, [...kept, ...others])) <= tolerance);
    }));

  Deno.test(`${name}: points are added up to a count, and pinned ones stay`, () =>
    check(15, ({ points, tolerance, seed }) => {
      const states = Uint8Array.from(points, (_, index) => index % 50 ? 0 : PINNED);
      const least = thin(Kind, points, tolerance, { states }).kept.length;
      const count = least + seed % Math.ceil((points.length - least + 1) / 4);
      const outcome = thin(Kind, points, tolerance, { states, count });
      assert.equal(outcome.kept.length, count);
      assert.ok(states.every((state, index) => !state || outcome.states[index] === PINNED));
      assert.ok(largestOf(errorsOf(points, outcome.kept)) <= tolerance);
    }));

  Deno.test(`${name}: removing and moving save a tenth of the points that insertion takes`, () => {
    const points = make(Object.keys(shapes)[0], 5000);
    const [inserted, moved] = [0, 3].map((passes) => thin(Kind, points, unit, { passes }).kept);
    assert.ok(moved.length < 0.9 * inserted.length, `${moved.length} of ${inserted.length}`);
  });
}

Deno.test("terrain: a sloping rectangle takes its four corners", () => {
  const points = ground("lattice", 900).map(([x, y]) => [x, y, 0.25 * x - 0.5 * y]);
  assert.equal(thin(Terrain, points, 0.01).kept.length, 4);
});

Deno.test("terrain: points along one line have no triangulation, and are all kept", () => {
  const points = Array.from({ length: 50 }, (_, index) => [index, 2 * index, 0]);
  assert.equal(thin(Terrain, points, 1).kept.length, 50);
});

Deno.test("terrain: of points at one X and Y, the middle one is kept, and covers those it can", () => {
  const field = ground("field", 400);
  const stacks = field.flatMap(([x, y, z]) => [0.08, -0.08, 0].map((step) => [x, y, z + step]));
  const pole = [1, 2, 3].map((step) => [500_010.0005, 4_500_010, 1210 + step]);
  const { kept, errors } = thin(Terrain, [...stacks, ...pole], 0.1);
  assert.equal(new Set(kept.map(([x, y]) => `${x} ${y}`)).size, kept.length);
  assert.ok(largestOf(verticalErrors(stacks, kept)) <= 0.1);
  assert.deepEqual([...errors.slice(-3)], [1, 0, 1]);
});

Deno.test("the noise of ground and of a wall is found within a fifth", () => {
  const random = seededRandom(5);
  const noise = () =>
    0.02 * Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  const slope = ground("field", 5000).map(([x, y]) => [x, y, 0.3 * x + noise()]);
  const wall = ground("field", 5000).map(([x, y]) => [x, noise(), y]);
  for (const [points, isVertical] of [[slope, true], [wall, false]]) {
    const found = estimateNoise(Float64Array.from(points.flat()), isVertical);
    assert.ok(Math.abs(found / 0.02 - 1) < 0.2, `${found}`);
  }
});
