import { measureOffsets } from "../../src/kernel/surface.ts";
import { thinArrays } from "../../src/library/thin_arrays.ts";
import { thinInRegions } from "../cluster/support.ts";
import { assert } from "../deps.ts";
import {
  distancesTo,
  interleave,
  makeCloud,
  mapColumns,
  mean,
  pick,
  writeColumns,
} from "../support/clouds.ts";
import { runCommand, scratchFolder } from "../support/environment.ts";
import {
  column,
  corner,
  NOISE,
  noiseLeft,
  noisyScan,
  rms,
  sign,
  slope,
  wall,
  wallAndCable,
} from "../support/noisy_scenes.ts";
import { readRows } from "../support/scan_files.ts";

const POINTS = 55_000;
const thin = (cloud, options, blockPoints) =>
  thinArrays(cloud, { onWarning() {}, ...options }, blockPoints);

function assertAtMost(value, limit, what) {
  assert.ok(value <= limit, `${what} is ${value}, above ${limit}`);
}

function assertPoissonDisk(cloud, kept) {
  const closestPair = distancesTo(kept, kept, 2).reduce((a, b) => Math.min(a, b));
  assertAtMost(
    distancesTo(cloud, kept).reduce((a, b) => Math.max(a, b)),
    closestPair,
    "the widest hole",
  );
}

Deno.test("a thinned wall has less noise than its scan, and is still a Poisson-disk set", async () => {
  for (const [radius, limit] of [[0.01, 0.9], [0.02, 0.5], [0.05, 0.5]]) {
    const cloud = noisyScan(POINTS, wall, 100 * radius), byRadius = await thin(cloud, { radius });
    const count = byRadius.length, byCount = await thin(cloud, { count }, 8000);
    assert.equal(byCount.length, count);
    for (const kept of [byRadius, byCount]) {
      assertAtMost(noiseLeft(cloud, kept), limit, `the noise at ${radius}`);
      assertPoissonDisk(cloud, pick(cloud, kept));
    }
  }
});

Deno.test("so it has in best, with cost terms, and at the coordinates of a survey", async () => {
  const cloud = noisyScan(POINTS, wall, 7);
  const far = { ...cloud, X: cloud.X.map((x) => x + 6e5), Y: cloud.Y.map((y) => y + 5e6) };
  for (const options of [{ mode: "best" }, { normals: "unsigned" }, {}]) {
    const kept = await thin(far, { radius: 0.02, ...options });
    assertAtMost(noiseLeft(cloud, kept), 0.5, `the noise with ${JSON.stringify(options)}`);
  }
});

Deno.test("best finds the surface under noise of a fifth of the radius", async () => {
  const cloud = noisyScan(POINTS / 4, (random) => ({ ...wall(random), noise: 2 * NOISE }));
  assertAtMost(
    noiseLeft(cloud, await thin(cloud, { radius: 0.02, mode: "best" })),
    0.9,
    "the noise",
  );
});

Deno.test("a column is not made thinner", async () => {
  const cloud = noisyScan(POINTS, column), kept = await thin(cloud, { radius: 0.04 });
  assertAtMost(Math.abs(mean(pick(cloud, kept).Offset)), 0.25 * NOISE, "the change of radius");
  assertAtMost(noiseLeft(cloud, kept), 0.6, "the noise");
});

Deno.test("a corner keeps its points, and is not rounded off", async () => {
  const cloud = noisyScan(POINTS, corner), kept = pick(cloud, await thin(cloud, { radius: 0.02 }));
  const offsets = kept.Offset.filter((_, point) => kept.Part[point] === 1);
  assert.ok(offsets.length >= 0.9 * mean(cloud.Part) * kept.X.length, `${offsets.length} points`);
  assertAtMost(mean(offsets), 0.25 * NOISE, "the shift into the corner");
});

Deno.test("a cable stays, all along", async () => {
  const cloud = noisyScan(POINTS, wallAndCable);
  const kept = pick(cloud, await thin(cloud, { radius: 0.04 }));
  const along = [0, ...kept.Along.filter((_, point) => kept.Part[point] === 1).sort(), 1];
  assertAtMost(Math.max(...along.slice(1).map((at, index) => at - along[index])), 0.08, "a gap");
});

Deno.test("both faces of a sign stay, each where it is", async () => {
  const cloud = noisyScan(POINTS, sign);
  for (const radius of [0.02, 0.05]) {
    const kept = pick(cloud, await thin(cloud, { radius }));
    assertAtMost(Math.abs(mean(kept.Part) - 0.5), 0.1, "the lead of one face");
    assertAtMost(Math.abs(mean(kept.Offset)), 0.25 * NOISE, `the shift of the faces at ${radius}`);
  }
});

Deno.test("where a precise and a noisy station overlap, the result is as true as the precise one", async () => {
  const [precise, noisy] = [0.0005, 0.002];
  const both = (random) => ({ ...wall(random), noise: random() < 0.5 ? precise : noisy });
  const cloud = noisyScan(POINTS, both);
  for (const options of [{ radius: 0.02 }, { radius: 0.05 }, { ratio: 0.02 }]) {
    assertAtMost(rms(pick(cloud, await thin(cloud, options)).Offset), precise, "the noise");
  }
});

Deno.test("in plan, the heights become truer", async () => {
  const cloud = noisyScan(POINTS, slope),
    flat = (points) => ({ ...points, Z: points.Z.map(() => 0) });
  const high = { ...cloud, Z: cloud.Z.map((z) => z + 1500) };
  for (const options of [{ radius: 0.02 }, { count: 1500 }]) {
    const kept = await thin(high, { distance: "2d", ...options }, 8000);
    assertAtMost(noiseLeft(cloud, kept), 0.5, "the noise");
    assertPoissonDisk(flat(cloud), flat(pick(cloud, kept)));
  }
});

Deno.test("so they do in longitude and latitude", async () => {
  using scratch = scratchFolder();
  const { X, Y, Z, Offset } = noisyScan(POINTS, slope);
  const degrees = {
    X: X.map((x) => 11 + x / 75_000),
    Y: Y.map((y) => 47 + y / 111_000),
    Z,
    Offset,
  };
  const input = await writeColumns(scratch.path("in.ply"), degrees),
    output = scratch.path("out.ply");
  const flags = ["--crs", "EPSG:4326", "--distance", "2d", "--radius", "0.02"];
  const { code, stderr } = await runCommand(["thin", input, "-o", output, ...flags]);
  assert.equal(code, 0, stderr);
  assertAtMost(rms((await readRows(output, ["Offset"])).flat()), 0.5 * NOISE, "the noise");
});

Deno.test("prefer outranks the surface", async () => {
  const cloud = noisyScan(POINTS, wall);
  const kept = await thin(cloud, { radius: 0.02, prefer: "highest:Offset" });
  assert.ok(mean(pick(cloud, kept).Offset) > 1.5 * NOISE);
});

Deno.test("a cluster's result is as true", async () => {
  using scratch = scratchFolder();
  const cloud = noisyScan(POINTS, wall), input = await writeColumns(scratch.path("in.ply"), cloud);
  for (
    const [name, options] of Object.entries({ radius: { radius: 0.02 }, count: { count: 1500 } })
  ) {
    const output = scratch.path(`${name}.ply`);
    await thinInRegions(input, output, options, { blockPoints: 4000, unitPoints: 15_000 });
    const rows = await readRows(output, ["X", "Y", "Z", "Offset"]);
    assertAtMost(rms(rows.map((row) => row[3])), 0.5 * NOISE, "the noise");
    assertPoissonDisk(cloud, makeCloud(rows.length, (point) => rows[point].slice(0, 3)));
  }
});

Deno.test("nothing is preferred in foliage, on a wire, or on a surface without noise", () => {
  const shapes = {
    foliage: (_, random) => [0.4 * random(), 0.4 * random(), 0.4 * random()],
    wire: (_, random) => [30 * random(), 0.004 * random(), 0.001 * random()],
    clean: (_, random) => [random(), random(), 0],
  };
  for (const [name, shape] of Object.entries(shapes)) {
    assert.equal(measureOffsets(interleave(makeCloud(POINTS, shape)), 0.02), undefined, name);
  }
});

Deno.test("offsets do not depend on the unit", () => {
  const cloud = noisyScan(20_000, wall),
    offsetsAt = (scale) =>
      measureOffsets(
        interleave(mapColumns(cloud, (all) => all.map((value) => value * scale))),
        0.04 * scale,
      ).slice();
  assert.deepEqual(offsetsAt(2 ** 30), offsetsAt(2 ** -30));
});
