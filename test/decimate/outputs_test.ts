import { PointBatch, thinFiles, thinStream } from "../../mod.ts";
import { RunContext } from "../../src/cloud/context.ts";
import { reorder } from "../../src/decimate/emit/reorder.ts";
import { thinArrays } from "../../src/library/thin_arrays.ts";
import { throwDarts } from "../bench/rivals/darts.ts";
import { assert } from "../deps.ts";
import {
  assertAsEven,
  interleave,
  makeCloud,
  pick,
  qualityOf,
  unevenPlane,
  writeColumns,
} from "../support/clouds.ts";
import { scratchFolder } from "../support/environment.ts";
import { readRows, writeScan } from "../support/scan_files.ts";

function assertRadiusHolds({ X, Y, Z }, kept, radius) {
  const isKept = new Set(kept);
  for (let point = 0; point < X.length; point++) {
    let nearest = Infinity;
    for (const other of kept) {
      if (other === point) continue;
      nearest = Math.min(
        nearest,
        (X[other] - X[point]) ** 2 + (Y[other] - Y[point]) ** 2 + (Z[other] - Z[point]) ** 2,
      );
    }
    assert.ok(
      isKept.has(point) ? nearest >= radius ** 2 : nearest <= radius ** 2,
      `point ${point}`,
    );
  }
}

for (const mode of ["paper", "fast", "even", "best"]) {
  Deno.test(`a radius holds both ways across blocks, more evenly than darts: ${mode}`, async () => {
    const cloud = unevenPlane(20_000, 2);
    const kept = await thinArrays(cloud, { radius: 0.2, mode }, 1500);
    assertRadiusHolds(cloud, kept, 0.2);
    const darts = throwDarts(interleave(cloud), 0.2, 1);
    assert.ok(qualityOf(cloud, kept).rmse < qualityOf(cloud, darts).rmse);
  });
}

Deno.test("a radius holds when it is wider than blocks or finer than the cloud, and with terms", async () => {
  const cloud = makeCloud(
    4000,
    (_, random) => [random(), random(), Math.round(3 * random()) / 9, { Score: random() }],
  );
  for (const radius of [1e-4, 0.03, 0.4, 7]) {
    for (const terms of [{}, { weight: "Score", normals: "unsigned" }]) {
      assertRadiusHolds(cloud, await thinArrays(cloud, { radius, ...terms }, 200), radius);
    }
  }
});

for (const mode of ["paper", "fast", "even"]) {
  Deno.test(`each prefix of a progressive output is nearly as even as a direct run: ${mode}`, async () => {
    const cloud = unevenPlane(100_000, 3), orderedBy = mode === "even" ? "fast" : mode;
    const ordered = await thinArrays(cloud, { ratio: 0.25, order: "progressive", mode }, 8000);
    assert.deepEqual(ordered.toSorted(), await thinArrays(cloud, { ratio: 0.25, mode }, 8000));
    for (const count of [250, 2500, 12_500]) {
      const direct = qualityOf(cloud, await thinArrays(cloud, { count, mode: orderedBy }));
      assertAsEven(qualityOf(cloud, ordered.subarray(0, count)), direct, 0.15, ["p01", "gap"]);
    }
  });
}

Deno.test("a progressive file has the order of a progressive array", async () => {
  using scratch = scratchFolder();
  const cloud = {
    ...unevenPlane(9000),
    Serial: Float64Array.from({ length: 9000 }, (_, at) => at),
  };
  const options = { ratio: 0.5, order: "progressive" };
  await thinFiles(
    await writeColumns(scratch.path("in.ply"), cloud),
    scratch.path("out.ply"),
    options,
  );
  assert.deepEqual((await readRows(scratch.path("out.ply"), ["Serial"])).flat(), [
    ...await thinArrays(cloud, options),
  ]);
});

Deno.test("records that do not fit in memory are reordered through files", async () => {
  await using context = new RunContext({ memory: 20_000 });
  const places = Uint32Array.from({ length: 5003 }, (_, at) => at * 17 % 5003);
  const store = {
    async *placesById() {
      yield* [places.subarray(0, 2048), places.subarray(2048)];
    },
  };
  const batch = PointBatch.fromColumns({ X: Float64Array.from(places) });
  const engine = { context, store }, source = { extents: [] };
  const ordered = await Array.fromAsync(
    reorder(engine, source, [{ batch: batch.slice(0, 3000) }, { batch: batch.slice(3000) }], 5003),
  );
  assert.ok(ordered.length > 10);
  assert.deepEqual(ordered.flatMap((part) => [...part.column("X")]), [...places.keys()]);
});

Deno.test("dimension returns every record, with exactly the kept ones marked", async () => {
  using scratch = scratchFolder();
  const [input, thinned, marked] = ["in", "thinned", "marked"].map((name) =>
    scratch.path(`${name}.las`)
  );
  const names = ["X", "Y", "Z", "Intensity", "Red", "NormalX"];
  await writeScan(input, { points: 8000 });
  for (const order of ["input", "progressive"]) {
    await thinFiles(input, thinned, { ratio: 0.2, order });
    await thinFiles(input, marked, { ratio: 0.2, order, dimension: "Chosen" });
    const rows = await readRows(marked, ["Chosen", ...names]);
    assert.deepEqual(
      rows.filter(([mark]) => mark === 1).map((row) => row.slice(1)),
      await readRows(thinned, names),
    );
    assert.deepEqual(
      rows.map((row) => row.slice(1).join()).sort(),
      (await readRows(input, names)).map(String).sort(),
    );
  }
  await assert.rejects(
    thinFiles(input, marked, { ratio: 0.2, dimension: "intensity" }),
    /already has Intensity/,
  );
});

Deno.test("points that fail where all survive, and the ratio applies to the others", async () => {
  const cloud = unevenPlane(6000);
  const [passing, failing] = [true, false].map((side) =>
    [...cloud.X.keys()].filter((at) => cloud.Y[at] < 4 === side)
  );
  const kept = [...await thinArrays(cloud, { ratio: 0.1, where: "Y < 4" })];
  assert.deepEqual(kept.filter((at) => cloud.Y[at] >= 4), failing);
  assert.equal(kept.length - failing.length, Math.round(0.1 * passing.length));
  assert.equal((await thinArrays(cloud, { count: 5, where: "Y < -1" })).length, 6000);
  const ordered = await thinArrays(cloud, { ratio: 0.1, where: "Y < 4", order: "progressive" });
  assert.deepEqual([...ordered.subarray(-failing.length)], failing);
});

Deno.test("a stream keeps the points that arrays keep, however it is batched", async () => {
  const cloud = unevenPlane(30_000);
  const all = [...cloud.X.keys()];
  async function* batches() {
    yield pick(cloud, all.slice(0, 7));
    yield PointBatch.fromColumns(pick(cloud, all.slice(7)));
  }
  const kept = await Array.fromAsync(thinStream(batches(), { count: 2000 }));
  const expected = pick(cloud, await thinArrays(cloud, { count: 2000 }));
  assert.deepEqual(kept.flatMap((batch) => [...batch.column("X")]), [...expected.X]);
  assert.deepEqual(await Array.fromAsync(thinStream([], { count: 1 })), []);
});
