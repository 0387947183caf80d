import { CostTerms, NO_TERMS } from "../../src/kernel/cost_terms.ts";
import { KdTree } from "../../src/kernel/kd_tree.ts";
import { NeighbourLists } from "../../src/kernel/neighbour_lists.ts";
import { seededRandom } from "../../src/quality/random.ts";
import { assert, fc } from "../deps.ts";

const SHAPES = {
  volume: (random) => [random(), random(), random()],
  plane: (random) => [random() ** 3, random(), 0],
  line: (random) => [random(), 0, 0],
  lattice: (random) => [0, 0, 0].map(() => Math.floor(6 * random())),
  clusters: (random) => [0, 0, 0].map(() => Math.round(random()) + random() * 1e-5),
  outliers: (random) => [0, 0, 0].map(() => random() < 0.01 ? 1e5 * random() : random()),
};

/** A tree of some shape, size and place, of which some points are removed. */
const trees = fc.record({
  shape: fc.constantFrom(...Object.keys(SHAPES)),
  count: fc.integer({ min: 0, max: 500 }),
  scale: fc.constantFrom(1e-6, 1, 1e6),
  shift: fc.constantFrom(0, 4.5e6),
  removedShare: fc.constantFrom(0, 0.5, 0.97),
  seed: fc.nat(),
}).map(({ shape, count, scale, shift, removedShare, seed }) => {
  const random = seededRandom(seed);
  const input = Array.from({ length: count }, () => SHAPES[shape](random)).flat()
    .map((value) => (value + shift) * scale);
  const tree = new KdTree(Float64Array.from(input));
  for (let slot = 0; slot < count; slot++) if (random() < removedShare) tree.remove(slot);
  const placeOf = (slot) => input.slice(3 * tree.order[slot], 3 * tree.order[slot] + 3);
  const live = [...tree.order.keys()].filter((slot) => tree.alive[slot]);
  const squaredFrom = ([x, y, z], slot) => {
    const at = 3 * tree.order[slot];
    return (input[at] - x) ** 2 + (input[at + 1] - y) ** 2 + (input[at + 2] - z) ** 2;
  };
  return { tree, live, placeOf, squaredFrom };
});

const SEEDED = { seed: 20, numRuns: 80 };

Deno.test("the kd-tree finds the nearest points that brute force finds", () => {
  const property = fc.property(trees, fc.integer({ min: 1, max: 20 }), (cloud, wanted) => {
    const { tree, live, placeOf, squaredFrom } = cloud;
    const [slots, squared] = [new Int32Array(wanted), new Float64Array(wanted)];
    for (let from = 0; from < tree.count; from += 17) {
      const found = tree.nearest(...placeOf(from), slots, squared);
      const expected = live.map((slot) => squaredFrom(placeOf(from), slot)).sort((a, b) => a - b);
      const actual = Array.from(
        slots.subarray(0, found),
        (slot) => squaredFrom(placeOf(from), slot),
      );
      assert.deepEqual(actual, expected.slice(0, wanted));
      assert.deepEqual([...squared.subarray(0, found)], actual);
    }
  });
  fc.assert(property, SEEDED);
});

Deno.test("the kd-tree finds the points within a radius that brute force finds", () => {
  const property = fc.property(trees, ({ tree, live, placeOf, squaredFrom }) => {
    for (let from = 0; from + 9 < tree.count; from += 31) {
      const radius = Math.sqrt(squaredFrom(placeOf(from), from + 9));
      const found = [];
      tree.within(...placeOf(from), radius, (slot) => found.push(slot));
      assert.deepEqual(
        found,
        live.filter((slot) => squaredFrom(placeOf(from), slot) <= radius ** 2),
      );
    }
  });
  fc.assert(property, SEEDED);
});

Deno.test("the search by leaves lists the neighbours that brute force finds", () => {
  const sizes = fc.tuple(fc.integer({ min: 1, max: 32 }), fc.nat(32), fc.boolean());
  const property = fc.property(trees, sizes, (cloud, [k, buffer, isFull]) => {
    const { tree, live, placeOf, squaredFrom } = cloud;
    const most = k + buffer, least = isFull ? most : k;
    const terms = new CostTerms(NO_TERMS, new Float32Array());
    const lists = new NeighbourLists(tree, { k, least, most }, terms);
    lists.searchAll();
    for (const from of live.filter((_, index) => index % 5 === 0)) {
      const room = new Int32Array(most);
      const listed = room.subarray(0, lists.copyList(from, room));
      assert.ok(listed.length >= Math.min(least, live.length - 1));
      assert.equal(new Set([from, ...listed]).size, listed.length + 1);
      const expected = live.filter((slot) => slot !== from)
        .map((slot) => squaredFrom(placeOf(from), slot)).sort((a, b) => a - b);
      // The kernel compares 32-bit floats, so it may take either of two near-equal last neighbours.
      listed.forEach((slot, place) =>
        assert.ok(squaredFrom(placeOf(from), slot) <= expected[place] * 1.001)
      );
    }
  });
  fc.assert(property, SEEDED);
});
