import { FACADE_PARTS } from "../../src/quality/scenes.ts";
import { SCENES, simulateScan } from "../../src/quality/simulator.ts";
import { assert } from "../deps.ts";

async function columnsOf(options) {
  const cloud = simulateScan(options);
  const batches = await Array.fromAsync(cloud.batches());
  return Object.fromEntries(
    cloud.header.dimensions.map((
      { name },
    ) => [name, batches.flatMap((batch) => [...batch.column(name)])]),
  );
}

for (const [scene, { origin, size, solids, chequer }] of Object.entries(SCENES)) {
  Deno.test(`a scan of the ${scene} has exactly the points asked for`, async () => {
    for (const points of [0, 1, 7, 1000, 70_001]) {
      const batches = await Array.fromAsync(simulateScan({ scene, points }).batches());
      assert.equal(batches.reduce((sum, { length }) => sum + length, 0), points);
    }
  });

  Deno.test(`points of the ${scene} lie on the face that their normal names`, async () => {
    const scan = await columnsOf({ scene, points: 5000, noise: 0 });
    for (const [axis, name] of ["X", "Y", "Z"].entries()) {
      const faces = [0, size[axis], ...solids.flatMap(({ low, high }) => [low[axis], high[axis]])];
      for (const [point, value] of scan[name].entries()) {
        const local = value - origin[axis];
        assert(local > -1e-4 && local < size[axis] + 1e-4);
        if (scan[`Normal${name}`][point]) assert(faces.some((at) => Math.abs(at - local) < 1e-4));
      }
    }
    assert(
      scan.X.every((_, at) => Math.hypot(scan.NormalX[at], scan.NormalY[at], scan.NormalZ[at])),
    );
    assert.deepEqual(new Set(scan.Red), new Set(chequer.colors.map(([red]) => red)));
  });
}

Deno.test("a scan repeats for its seed, and differs for another", async () => {
  const cloud = simulateScan({ scene: "cube", points: 500, seed: 4 });
  const first = await Array.fromAsync(cloud.batches());
  assert.deepEqual(await Array.fromAsync(cloud.batches()), first);
  const other = simulateScan({ scene: "cube", points: 500, seed: 5 });
  assert.notDeepEqual(await Array.fromAsync(other.batches()), first);
});

Deno.test("density varies by orders of magnitude", async () => {
  const { X, Y, NormalZ } = await columnsOf({ scene: "hall", points: 100_000 });
  const floor = [...X.keys()].filter((point) => NormalZ[point] === 1);
  const squares = Map.groupBy(floor, (point) => `${Math.floor(X[point])} ${Math.floor(Y[point])}`);
  const counts = [...squares.values()].map(({ length }) => length);
  assert(Math.max(...counts) > 100 * Math.min(...counts));
});

Deno.test("range noise has the size asked for, and normals can be left out", async () => {
  const options = { scene: "corridor", points: 5000, normals: false };
  const exact = await columnsOf({ ...options, noise: 0 });
  const noisy = await columnsOf({ ...options, noise: 0.01 });
  const errors = ["X", "Y", "Z"].flatMap((name) => exact[name].map((v, at) => v - noisy[name][at]));
  assert(Math.abs(Math.hypot(...errors) / Math.sqrt(5000) - 0.01) < 5e-4);
  assert(!("NormalX" in exact));
});

Deno.test("a point less its true offset lies on the facade, all of whose parts are seen", async () => {
  const scan = await columnsOf({ scene: "facade", points: 20_000, noise: 0.002, offsets: true });
  const seen = new Set();
  for (const [point, offset] of scan.TrueOffset.entries()) {
    const axis = ["X", "Y", "Z"].findIndex((name) => scan[`Normal${name}`][point]);
    const place = ["X", "Y", "Z"].map((name, each) =>
      scan[name][point] - SCENES.facade.origin[each] - offset * scan[`Normal${name}`][point]
    );
    const side = scan[`Normal${"XYZ"[axis]}`][point] > 0 ? "high" : "low";
    const part = Object.entries(FACADE_PARTS).find(([, box]) =>
      Math.abs(box[side][axis] - place[axis]) < 1e-4 &&
      place.every((value, each) => value > box.low[each] - 0.01 && value < box.high[each] + 0.01)
    );
    assert(part, `${place} lies on no part`);
    seen.add(part[0]).add(`${part[0]} ${side} ${axis}`);
  }
  for (const name of [...Object.keys(FACADE_PARTS), "sign low 0", "sign high 0"]) {
    assert(seen.has(name), name);
  }
});
