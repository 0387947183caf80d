import { thinFiles } from "../../mod.ts";
import { collectIds, hasBit } from "../../src/decimate/source/id_set.ts";
import { thinArrays } from "../../src/library/thin_arrays.ts";
import { seededRandom } from "../../src/quality/random.ts";
import { thinInRegions } from "../cluster/support.ts";
import { assert } from "../deps.ts";
import { makeCloud, pick, writeColumns } from "../support/clouds.ts";
import { scratchFolder } from "../support/environment.ts";
import { readRows } from "../support/scan_files.ts";

const WHOLE = { pulses: "whole", onWarning() {} },
  KEY = ["GpsTime", "PointSourceId", "ScanChannel"];

/**
 * Slanting pulses over 40 m of forest, in no order. Four share each time, and one in ten has lost
 * its first return. Crowns catch pulses from a wider area, so first returns crowd on them.
 */
function forest(pulses, seed = 1) {
  const random = seededRandom(seed), points = [];
  for (let pulse = 0; pulse < pulses; pulse++) {
    const [x, y] = [40 * random(), 40 * random()], isCrown = x % 2 < 1, returns = isCrown ? 3 : 1;
    const key = {
      GpsTime: 4e5 + (pulse >> 2) / 1e5,
      PointSourceId: pulse & 1,
      ScanChannel: pulse >> 1 & 1,
    };
    for (let number = isCrown && pulse % 10 === 0 ? 2 : 1; number <= returns; number++) {
      const z = 9 * (returns - number) + random(), slant = isCrown ? z / 20 * (0.4 - x % 1) : 0;
      points.push([x + slant, y + z / 9, z, { ...key, ReturnNumber: number }, random()]);
    }
  }
  points.sort((a, b) => a[4] - b[4]);
  return makeCloud(points.length, (index) => points[index]);
}

const keysOf = (cloud) => Array.from(cloud.X, (_, at) => KEY.map((name) => cloud[name][at]).join());

/** Returns how many pulses were kept. */
function assertWhole(all, kept) {
  const keptKeys = new Set(kept);
  assert.equal(kept.length, all.filter((key) => keptKeys.has(key)).length);
  return keptKeys.size;
}

Deno.test("no pulse is split by any method, and counts are of pulses", async () => {
  const cloud = forest(4000), all = keysOf(cloud);
  for (
    const [options, expected] of [
      [{ count: 500 }, 500],
      [{ ratio: 0.25, mode: "fast", distance: "2d" }, 1000],
      [{ count: 300, prefer: "highest", noise: "drop" }, 300],
      [{ count: 5000 }, 4000],
      [{ radius: 2 }],
    ]
  ) {
    const kept = await thinArrays(cloud, { ...options, ...WHOLE }, 1024);
    const pulses = assertWhole(all, keysOf(pick(cloud, kept)));
    assert.ok(expected ? pulses === expected : pulses > 100 && pulses < 1000, `${pulses}`);
  }
});

Deno.test("the count is exact when pulses coincide", async () => {
  const cloud = forest(2000);
  for (const axis of [cloud.X, cloud.Y]) axis.set(axis.map((value) => value >> 2));
  const kept = await thinArrays(cloud, { count: 700, distance: "2d", ...WHOLE }, 512);
  assert.equal(assertWhole(keysOf(cloud), keysOf(pick(cloud, kept))), 700);
});

Deno.test("a density of pulses leaves the canopy's cover as it was", async () => {
  const cloud = forest(16_000),
    kept = pick(cloud, await thinArrays(cloud, { density: 1, ...WHOLE }));
  const pulses = assertWhole(keysOf(cloud), keysOf(kept));
  // The slant carries the crowns 2 m beyond the ground.
  assert.ok(Math.abs(pulses / (40 * 42) - 1) < 0.05, `${pulses}`);
  const coverOf = ({ Z, ReturnNumber }) => {
    const firsts = Z.filter((_, at) => ReturnNumber[at] === 1);
    return firsts.filter((z) => z > 2).length / firsts.length;
  };
  assert.ok(Math.abs(coverOf(kept) - coverOf(cloud)) < 0.02, `${coverOf(kept)}, ${coverOf(cloud)}`);
});

Deno.test("pulses stay whole across tiles, on a cluster, and in a resumed run", async () => {
  using scratch = scratchFolder();
  const cloud = forest(3000), all = keysOf(cloud), names = ["north.las", "south.las"];
  const inputs = await Promise.all(names.map((name, side) => {
    const own = [...cloud.Y.keys()].filter((at) => +(cloud.Y[at] < 20) === side);
    return writeColumns(scratch.path(name), pick(cloud, own));
  }));
  const keysIn = async (folder) =>
    (await Promise.all(names.map((name) => readRows(scratch.path(`${folder}/${name}`), KEY))))
      .flat().map(String);
  const options = { count: 600, ...WHOLE }, into = (folder) => `${scratch.path(folder)}/`;

  const summary = await thinFiles(inputs, into("here"), options), kept = await keysIn("here");
  assert.equal(assertWhole(all, kept), 600);
  const { pulses, keptPulses, bypassed, guarantee } = summary;
  assert.deepEqual([summary.kept, pulses, keptPulses, bypassed], [kept.length, 3000, 600, 0]);
  assert.match(guarantee.statement, /^No pulse is split\. No two kept pulses/);

  await thinInRegions(inputs, into("there"), options, { blockPoints: 512, unitPoints: 1500 });
  assert.equal(assertWhole(all, await keysIn("there")), 600);

  const stored = { density: 0.3, ...WHOLE, store: scratch.path("run.duckdb") };
  await thinFiles(inputs, into("plain"), { ...stored, store: undefined, threads: 2 });
  assert.ok((await thinFiles(inputs, into("resumed"), { ...stored, max_rounds: 0 })).paused);
  for (const _ of ["to the end", "once more"]) {
    await thinFiles(inputs, into("resumed"), { ...stored, resume: true });
    assert.deepEqual(await keysIn("resumed"), await keysIn("plain"));
  }
});

Deno.test("input without usable times is an error", async () => {
  const { GpsTime, ...untimed } = forest(2000), options = { count: 9, ...WHOLE };
  await assert.rejects(thinArrays(untimed, options), /has no GpsTime/);
  for (const timeOf of [() => 0, (time) => Math.round(time * 1e4)]) {
    const cloud = { ...untimed, GpsTime: GpsTime.map(timeOf) };
    await assert.rejects(thinArrays(cloud, options), /missing or rounded/);
  }
  await assert.rejects(
    thinArrays({ ...untimed, GpsTime: GpsTime.with(7, NaN) }, options),
    /is NaN/,
  );
});

Deno.test("ids that outgrow their share of memory are read back from a file", async () => {
  using scratch = scratchFolder();
  const context = { memory: 1000, tempPath: scratch.path };
  const ids = await collectIds(context, 2000, (bits, firstId) => {
    for (let bit = 0; bit < 32 * bits.length; bit++) {
      if ((firstId + bit) % 7 === 0) bits[bit >> 5] |= 1 << bit;
    }
  });
  const bits = ids(251, 1749), records = [...new Array(1749).keys()];
  assert.deepEqual(
    records.filter((record) => hasBit(bits, record)),
    records.filter((record) => (251 + record) % 7 === 0),
  );
});
