import { Frame } from "../../src/quality/frame.ts";
import { measureClouds } from "../../src/quality/measure_clouds.ts";
import { measureQuality } from "../../src/quality/measures.ts";
import { describeSampling } from "../../src/quality/findings.ts";
import { filterPositions, readPositions, selectPositions } from "../../src/quality/positions.ts";
import { seededRandom } from "../../src/quality/random.ts";
import { planRegions } from "../../src/quality/regions.ts";
import { sampleCloud } from "../../src/quality/sample.ts";
import { simulateScan } from "../../src/quality/simulator.ts";
import { throwDarts } from "../bench/rivals/darts.ts";
import { assert } from "../deps.ts";
import { testContext } from "../support/environment.ts";
import { assertNear, cloudOf, squareLattice } from "./support.ts";

const scan = await readPositions(simulateScan({ scene: "corridor", points: 80_000 }));
const thinned = selectPositions(scan, throwDarts(scan, 0.1));
const exact = measureQuality(scan, thinned);

async function measure(source, kept, limits, settings) {
  await using context = testContext(settings);
  const clouds = await Promise.all([source, kept].map((all) => sampleCloud(cloudOf(all))));
  return await measureClouds(clouds[0], clouds[1], context, limits);
}

Deno.test("streaming the source gives the figures of measuring in memory", async () => {
  const measurement = await measure(scan, thinned);
  assert.deepEqual(measurement.quality, exact);
  assert(measurement.subset);
  assert.equal(describeSampling(measurement), undefined);
});

Deno.test("a result too large to hold gives the same figures region by region", async () => {
  const limits = { room: Math.floor(0.9 * exact.count), pointsRead: Infinity };
  const { quality, subset, measured, deviation } = await measure(scan, thinned, limits);
  const { rms, p99, max } = (await measure(scan, thinned)).deviation;
  assertNear(deviation, { rms, p99, max, measured: 80_000 }, 1e-3);
  assertNear(quality, exact, 1e-9);
  assert.deepEqual([quality.min, subset, measured], [exact.min, true, exact.count]);
});

Deno.test("when only some regions are measured, the figures are close and say so", async () => {
  const limits = { room: Math.floor(0.9 * exact.count), pointsRead: 160_000 };
  const measurement = await measure(scan, thinned, limits);
  assertNear(measurement.quality, exact, 0.1);
  assert(measurement.subset && measurement.measured < 0.9 * exact.count);
  assert.match(describeSampling(measurement), /sampled regions/);
});

Deno.test("vertical errors are the same region by region, across a lake and along the border", async () => {
  const random = seededRandom(7);
  const ground = Float64Array.from(
    Array.from({ length: 60_000 }, () => [1500 * random(), 60 * random()])
      .filter(([x, y]) => Math.hypot((x - 700) / 10, y - 30) > 26)
      .flatMap(([x, y]) => [x, y, Math.sin(x / 3) + y / 9]),
  );
  const frame = await Frame.of(ground, undefined, true);
  // Far fewer are kept in the east, where triangles outgrow a region's rim.
  const thin = filterPositions(
    ground,
    (point) => point % (ground[3 * point] < 1100 ? 3 : 400) === 0,
  );
  const [source, kept] = [ground, thin].map((sample) =>
    frame.sampled(cloudOf(sample), { sample, count: sample.length / 3 })
  );
  await using context = testContext();
  const deviationWith = async (limits) => {
    const { map: _, ...figures } = (await measureClouds(source, kept, context, limits)).deviation;
    return figures;
  };
  const { worst, ...whole } = await deviationWith();
  assert(whole.outside > 0 && whole.measured + whole.outside === source.count);
  const room = Math.floor(0.9 * kept.count);
  assertNear(await deviationWith({ room, pointsRead: Infinity }), whole, 1e-9);
  assert(worst[0] > 1000);

  const sampled = await deviationWith({ room, pointsRead: 2 * source.count });
  assert(
    sampled.measured < whole.measured && sampled.max <= whole.max + 1e-9 && sampled.outside === 0,
  );
});

Deno.test("a place has one owner, which reaches all that lies within the rim of it", async () => {
  const regions = planRegions(await sampleCloud(cloudOf(thinned)), 10_000);
  for (let at = 0; at < scan.length; at += 3 * 31) {
    const owners = regions.filter((region) => region.owns(scan, at));
    assert.equal(owners.length, 1);
    const offset = (axis) => 0.99 * owners[0].rim * (at >> axis & 1 ? 1 : -1);
    assert(owners[0].reaches(scan.slice(at, at + 3).map((value, axis) => value + offset(axis)), 0));
  }
});

Deno.test("a moved or repeated point is not a subset, unless the source repeats it", async () => {
  const lattice = squareLattice(5, 1);
  const isSubset = async (source, kept) =>
    (await measure(Float64Array.from(source), Float64Array.from(kept))).subset;
  assert(await isSubset(lattice, [1, 2 + 1e-9, 0, 4, 4, 0]));
  assert(!await isSubset(lattice, [1, 2 + 1e-5, 0, 4, 4, 0]));
  assert(!await isSubset(lattice, [1, 2, 0, 1, 2, 0]));
  assert(await isSubset([...lattice, 1, 2, 0], [1, 2, 0, 1, 2, 0]));
  assert(await isSubset([], []));
  assert(!await isSubset([], [1, 2, 0]));
});

Deno.test("points that are not finite are left out", async () => {
  const holed = Float64Array.of(0, 0, 0, NaN, 1, 1, 3, 4, 0, 1, Infinity, 1);
  const { quality, subset } = await measure(holed, holed);
  assert.deepEqual([quality.count, quality.min, quality.gap, subset], [2, 5, 0, true]);
});

Deno.test("a large cloud's sample is drawn from all of it", async () => {
  const { count, sample } = await sampleCloud(cloudOf(squareLattice(700, 1)));
  const inFirstHalf = sample.filter((y, at) => at % 3 === 1 && y < 350).length;
  assert(count === 490_000 && sample.length < 3 * count);
  assertNear({ inFirstHalf }, { inFirstHalf: sample.length / 6 }, 0.01);
});

Deno.test("measuring stops when the run is aborted", async () => {
  const few = squareLattice(3, 1);
  const signal = AbortSignal.abort();
  await assert.rejects(measure(few, few, undefined, { signal }), { name: "AbortError" });
});
