import { thinFiles } from "../../mod.ts";
import { thinArrays } from "../../src/library/thin_arrays.ts";
import { thinInRegions } from "../cluster/support.ts";
import { assert, fc } from "../deps.ts";
import {
  distancesTo,
  join,
  makeCloud,
  pick,
  unevenPlane,
  writeColumns,
} from "../support/clouds.ts";
import { scratchFolder } from "../support/environment.ts";
import { readRows } from "../support/scan_files.ts";

/** By brute force. With `isAsGood`, the kept point that covers another must also pass that. */
function assertRadiiHold({ X, Y, Z }, radii, kept, isAsGood = () => true) {
  const distance = (a, b) =>
    Math.sqrt((X[a] - X[b]) ** 2 + (Y[a] - Y[b]) ** 2 + (Z[a] - Z[b]) ** 2);
  for (const one of kept) {
    const close = kept.find((other) =>
      other !== one && distance(one, other) < Math.min(radii[one], radii[other])
    );
    assert.equal(close, undefined, `${one} and ${close} are too close`);
  }
  const bare = radii.findIndex((radius, point) =>
    !kept.some((other) => distance(point, other) <= radius && isAsGood(other, point))
  );
  assert.equal(bare, -1, `${bare} has no kept point within its radius`);
}

/** Radii from 1 to 30 times the least. */
const FIELDS = {
  ramp: (x) => 30 ** x,
  step: (x, y) => x + y < 1 ? 1 : 30,
  mixed: (_x, _y, random) => 30 ** random(),
  islands: (x, y) => Math.sin(20 * x) * Math.sin(20 * y) > 0.5 ? 1 : 12,
};

function fieldCloud(field, count, seed, depth = 0) {
  return makeCloud(count, (_, random) => {
    // On a grid, so that some points coincide.
    const [x, y] = [0, 0].map(() => Math.round(400 * random()) / 400);
    return [x, y, depth * random(), { R: FIELDS[field](x, y, random), Score: random() }];
  }, seed);
}

Deno.test("both guarantees of a varying radius hold across blocks", async () => {
  const cases = fc.record({
    field: fc.constantFrom(...Object.keys(FIELDS)),
    least: fc.constantFrom(0.004, 0.01, 0.025),
    depth: fc.constantFrom(0, 0.05),
    blockPoints: fc.constantFrom(150, 700, 65_536),
    options: fc.constantFrom({}, {}, { mode: "best" }, { mode: "fast" }, {
      prefer: "highest:Score",
    }),
    seed: fc.nat(),
  });
  const property = fc.asyncProperty(cases, async ({ field, least, options, ...given }) => {
    const cloud = fieldCloud(field, 3000, given.seed, given.depth), { R, Score } = cloud;
    const radius = `${least} * R`, onWarning = () => {};
    const kept = await thinArrays(cloud, { ...options, radius, onWarning }, given.blockPoints);
    const isAsGood = options.prefer && ((other, point) => Score[other] >= Score[point]);
    assertRadiiHold(cloud, R.map((scale) => least * scale), kept, isAsGood);
  });
  await fc.assert(property, { seed: 23, numRuns: 40, endOnFailure: true });
});

for (const more of [{}, { prefer: "lowest:Score" }]) {
  Deno.test(`they hold across a cluster's regions: ${JSON.stringify(more)}`, async () => {
    using scratch = scratchFolder();
    const cloud = fieldCloud("ramp", 6000, 5), output = scratch.path("out.ply");
    const input = await writeColumns(scratch.path("in.ply"), {
      ...cloud,
      Id: cloud.X.map((_, at) => at),
    });
    const scale = { blockPoints: 500, unitPoints: 1500 };
    const { guarantee } = await thinInRegions(input, output, { radius: "R / 128", ...more }, scale);
    assert.equal(guarantee.kind, "varying spacing");
    assertRadiiHold(
      cloud,
      cloud.R.map((scale) => scale / 128),
      (await readRows(output, ["Id"])).flat(),
    );
  });
}

Deno.test("a radius that is no positive number somewhere is an error that names the point", async () => {
  const cloud = makeCloud(500, (index) => [index, 7, index === 123 ? 0 : 2]);
  await assert.rejects(thinArrays(cloud, { radius: "3 * Z" }), /is 0 at point 123 .*\(123, 7, 0\)/);
  await assert.rejects(thinArrays(cloud, { radius: "sqrt(Z - 1)" }), /is NaN at point 123/);
  assert.ok((await thinArrays(cloud, { radius: "3 * Z", where: "Z > 0" })).includes(123));
  await assert.rejects(thinArrays(cloud, { radius: "0.1 * Depth" }), /unknown dimension Depth/);
  await assert.rejects(thinArrays(cloud, { radius: "Z > 1" }), /expected a number/);
  for (const radius of ["10 furlongs", "0cm", "-1", "0,5", "1/2", NaN]) {
    await assert.rejects(thinArrays(cloud, { radius }), /radius must be a number above 0/);
  }
});

Deno.test("a radius with a unit is converted to the input's, and to the ground", async () => {
  using scratch = scratchFolder();
  const cloud = makeCloud(400, (_, random) => [5e5 + 50 * random(), 8.4e6 + 50 * random(), 0]);
  const input = await writeColumns(scratch.path("in.ply"), cloud);
  const distanceFor = async (radius, crs) => {
    const options = { radius, crs, distance: "2d", onWarning() {} };
    return (await thinFiles(input, scratch.path("out.ply"), options)).guarantee.distance;
  };
  assert.equal(await distanceFor("250cm", "EPSG:32633"), 2.5);
  assert.equal(await distanceFor("10 ft", "EPSG:32633"), 3.048);
  assert.ok(Math.abs(await distanceFor("2m", "EPSG:3857") - 4) < 0.02);
  cloud.Y = cloud.Y.map((y) => y - 8.2e6);
  await writeColumns(input, cloud);
  assert.ok(Math.abs(await distanceFor("3m", "EPSG:2263") - 3 * 3937 / 1200) < 1e-9);
});

for (const mode of ["even", "best"]) {
  Deno.test(`four times the weight is four times the density, each side a Poisson-disk set: ${mode}`, async () => {
    const cloud = makeCloud(60_000, (_, random) => [2 * random(), random(), 0]);
    const kept = pick(
      cloud,
      await thinArrays(cloud, { count: 3000, weight: "4 - 3 * floor(X)", mode }, 8000),
    );
    const side = (points, from) =>
      pick(points, [...points.X.keys()].filter((at) => Math.abs(points.X[at] - from - 0.5) < 0.42));
    const [heavy, light] = [0, 1].map((from) => side(kept, from));
    assert.equal(kept.X.length, 3000);
    assert.ok(
      Math.abs(heavy.X.length / light.X.length / 4 - 1) < 0.1,
      `${heavy.X.length / light.X.length}`,
    );
    for (const [from, own] of [heavy, light].entries()) {
      const widest = distancesTo(side(cloud, from), kept).reduce((a, b) => Math.max(a, b));
      assert.ok(Math.min(...distancesTo(own, own, 2)) >= widest);
    }
  });
}

Deno.test("with normals, the sixth promise holds in the stretched distance", async () => {
  using scratch = scratchFolder();
  const cloud = makeCloud(5000, (_, random) => {
    const turn = 6 * random(), [NormalX, NormalY] = [Math.cos(turn), Math.sin(turn)];
    return [0.03 * NormalX, 0.03 * NormalY, 2 * random(), { NormalX, NormalY, NormalZ: 0 }];
  });
  const input = await writeColumns(scratch.path("in.ply"), cloud), output = scratch.path("out.ply");
  const { guarantee: { distance } } = await thinFiles(input, output, {
    count: 300,
    normals: "signed",
  });
  const kept = await readRows(output, ["X", "Y", "Z", "NormalX", "NormalY"]);
  const stretched = (a, b) =>
    Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]) / Math.max(0.25, a[3] * b[3] + a[4] * b[4]);
  assert.ok(
    kept.every((a) =>
      kept.every((b) => a === b || stretched(a, b) >= 2 / 3 * distance * (1 - 1e-5))
    ),
  );
  const all = await readRows(input, ["X", "Y", "Z", "NormalX", "NormalY"]);
  assert.ok(all.every((a) => kept.some((b) => stretched(a, b) <= distance * (1 + 1e-5))));
});

Deno.test("away from a colour border, the sixth promise holds in the plain distance", async () => {
  const cloud = makeCloud(30_000, (_, random) => {
    const x = 2 * random(), Red = x < 1 ? 250 : 10;
    return [x, random(), 0, { Red, Green: 0, Blue: 0 }];
  });
  const kept = pick(cloud, await thinArrays(cloud, { count: 2000, color_sigma: 10 }, 5000));
  const away = pick(kept, [...kept.X.keys()].filter((at) => Math.abs(kept.X[at] - 1) > 0.06));
  const widest = distancesTo(cloud, kept).reduce((a, b) => Math.max(a, b));
  assert.ok(Math.min(...distancesTo(away, away, 2)) >= widest);
  assert.ok(Math.min(...distancesTo(kept, kept, 2)) < widest);
});

Deno.test("one flight line wins in an overlap, which is no denser or sparser for it", async () => {
  const line = (from, seed) =>
    makeCloud(30_000, (_, random) => {
      const across = 6 * random();
      return [from + across, 6 * random(), 0, {
        ScanAngleRank: Math.round(10 * (across - 3)),
        Line: seed,
      }];
    }, seed);
  const cloud = join(line(0, 1), line(3, 2));
  for (const prefer of ["lowest:Line", "lowest:abs(ScanAngleRank)"]) {
    for (const amount of [{ radius: 0.13 }, { count: 2500 }]) {
      const { X, Line } = pick(cloud, await thinArrays(cloud, { prefer, ...amount }));
      const within = (low, high) => [...X.keys()].filter((at) => X[at] > low && X[at] < high);
      const density = (low, high) => within(low, high).length / (high - low);
      const ratio = 2 * density(3.2, 5.8) / (density(0.2, 2.8) + density(6.2, 8.8));
      assert.ok(Math.abs(ratio - 1) < 0.05, `${prefer}: ${ratio}`);
      assert.ok(
        within(3.2, 4.3).filter((at) => Line[at] === 1).length > 0.93 * within(3.2, 4.3).length,
      );
    }
  }
});

Deno.test("prefer follows a weight", async () => {
  const cloud = makeCloud(40_000, (_, random) => [2 * random(), random(), random()]);
  const options = { count: 2000, distance: "2d", prefer: "lowest", weight: "4 - 3 * floor(X)" };
  const { X, Z } = pick(cloud, await thinArrays(cloud, options));
  assert.equal(X.length, 2000);
  assert.ok(Math.abs(X.filter((x) => x < 1).length / X.filter((x) => x >= 1).length / 4 - 1) < 0.1);
  assert.ok(Z.reduce((a, b) => a + b) / Z.length < 0.2);
});

Deno.test("every prefix in progressive order is a Poisson-disk set of the kept points", async () => {
  const cloud = unevenPlane(20_000);
  for (const mode of ["even", "fast"]) {
    const order = await thinArrays(cloud, { count: 4000, order: "progressive", mode }, 600);
    for (const length of [2, 3, 10, 77, 800, 2500, 3999]) {
      const prefix = pick(cloud, order.slice(0, length));
      const widest = Math.max(...distancesTo(pick(cloud, order), prefix));
      assert.ok(Math.min(...distancesTo(prefix, prefix, 2)) >= widest, `${length} points`);
    }
  }
});
