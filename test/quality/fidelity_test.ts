import { assess } from "../../src/quality/assessment.ts";
import { measureDeviation, OUTSIDE, surfaceGauge } from "../../src/quality/deviation.ts";
import { KdTree } from "../../src/kernel/kd_tree.ts";
import { filterPositions, readPositions, selectPositions } from "../../src/quality/positions.ts";
import { seededRandom } from "../../src/quality/random.ts";
import { measureRoughness } from "../../src/quality/roughness.ts";
import { sampleCloud } from "../../src/quality/sample.ts";
import { simulateScan } from "../../src/quality/simulator.ts";
import { terrainGauge } from "../../src/quality/terrain.ts";
import { throwDarts } from "../bench/rivals/darts.ts";
import { assert } from "../deps.ts";
import { exists, ROOT, runProgram, scratchFolder, testContext } from "../support/environment.ts";
import { assertNear, cloudOf, pointsOf, report, squareLattice, write } from "./support.ts";

const ORACLE = `${ROOT}/../shared/tools/fidelity.py`;
const hasOracle = exists(ORACLE) &&
  (await runProgram("python3", ["-c", "import scipy"]).catch(() => ({}))).code === 0;

const moved = (positions, place) => Float64Array.from(pointsOf(positions).flatMap(place));
const gaugeAt = (gauge, [x, y, z]) => gauge(Float64Array.of(x, y, z), 0, Infinity, z);

Deno.test("deviation is the distance to the kept plane, or to a kept point if that is nearer", () => {
  // The plane z = x, far from the origin.
  const slope = moved(squareLattice(9, 1), ([x, y]) => [x + 5e5, y + 5e6, x]);
  const gauge = surfaceGauge(new KdTree(slope));
  assertNear([gaugeAt(gauge, [5e5 + 4.25, 5e6 + 4.5, 4.75])], [0.5 / Math.SQRT2], 1e-9);
  assert.equal(gaugeAt(gauge, [5e5 + 4, 5e6 + 4, 4]), 0);

  const spiked = surfaceGauge(new KdTree(Float64Array.of(...squareLattice(9, 1), 4, 4, 0.5)));
  assertNear([gaugeAt(spiked, [4, 4, 0.51])], [0.01], 1e-9);
  const wire = surfaceGauge(new KdTree(moved(squareLattice(3, 1), ([x, y]) => [x + 3 * y, 0, 0])));
  assertNear([gaugeAt(wire, [4.5, 0.03, 0.04])], [0.05], 1e-9);
});

Deno.test("vertical error is the height over the triangle, also on a slanting straight border", async () => {
  const turned = ([x, y]) => [431_000 + 0.03 * x + 0.07 * y, 4_582_000 + 0.07 * x - 0.03 * y];
  const ground = moved(squareLattice(25, 1), ([x, y]) => [...turned([x, y]), (x % 3) + y / 2]);
  const kept = filterPositions(
    ground,
    (point) => point % 25 % 3 === 0 && Math.floor(point / 25) % 3 === 0,
  );
  const gauge = await terrainGauge(kept);
  // The kept points lie in one plane, and the others 1 or 2 above it.
  const { rms, max, outside, measured } = measureDeviation(ground, gauge);
  assertNear({ rms, max }, { rms: Math.sqrt(8 * 5 / 25), max: 2 }, 1e-6);
  assert.deepEqual([outside, measured], [0, 625]);
  assert.equal(gaugeAt(gauge, [...turned([-0.001, 7]), 0]), OUTSIDE);
  assert.equal(gaugeAt(await terrainGauge(kept.subarray(0, 3 * 2)), kept), OUTSIDE);
});

Deno.test("vertical errors are in the unit of heights, in any kind of system", async () => {
  const degrees = ([x, y, z]) => [10 + x * 1e-5, 60 + y * 1e-5, z];
  // At latitude and longitude 0, X points up.
  const geocentric = ([x, y, z]) => [6_378_137 + z, x, y];
  for (
    const [text, place, unit] of [
      ["EPSG:2263+5703", (point) => [...point], "metre"],
      ["EPSG:25831+6360", (point) => [...point], "US survey foot"],
      ["EPSG:4326", degrees, "metre"],
      ["EPSG:4978", geocentric, "metre"],
    ]
  ) {
    const flat = squareLattice(5, 1);
    const clouds = [Float64Array.of(...flat, 2.5, 1.25, 0.75, 9, 9, 0), flat]
      .map((positions) => cloudOf(moved(positions, place)))
      .map((cloud) => ({ ...cloud, header: { ...cloud.header, crs: { text } } }));
    await using context = testContext();
    const { frame, measurement: { deviation } } = await assess(...clouds, true, context);
    assertNear(deviation, { max: 0.75, outside: 1 }, 1e-4);
    assert.equal(frame.heightUnit.name, unit);
  }
});

Deno.test("the map of a large input is small, and holds its worst point", () => {
  const source = squareLattice(1100, 1);
  source[3 * 777_001 + 2] = 5;
  const { map, max, worst } = measureDeviation(source, (_, __, ___, height) => height);
  assert(map.deviations.length <= 500_000 && map.deviations.includes(5));
  assert.deepEqual([max, worst], [5, [777_001 % 1100, Math.floor(777_001 / 1100), 5]]);
});

Deno.test("roughness follows the true noise of the kept points, whatever their spacing", async () => {
  const scan = simulateScan({ scene: "facade", points: 60_000, noise: 0.002, offsets: true });
  const source = await sampleCloud(scan), positions = await readPositions(scan);
  const offsets = (await Array.fromAsync(scan.batches())).flatMap((
    batch,
  ) => [...batch.column("TrueOffset")]);
  const noiseOf = (values) => Math.hypot(...values) / Math.sqrt(values.length);
  for (const [least, most, step] of [[0, 1, 10], [0, 1, 60], [0, 0.0015, 20], [0.002, 1, 5]]) {
    const chosen = [...offsets.keys()]
      .filter((at) =>
        at % step === 0 && Math.abs(offsets[at]) >= least && Math.abs(offsets[at]) < most
      );
    const kept = await sampleCloud(cloudOf(selectPositions(positions, chosen)));
    const truth = { before: noiseOf(offsets), after: noiseOf(chosen.map((at) => offsets[at])) };
    assertNear(await measureRoughness(source, kept), truth, 0.15);
  }
});

Deno.test("roughness is found under noise wider than the spacing, and not in foliage", async () => {
  const random = seededRandom(1);
  const roughnessOf = async (depth) => {
    const cloud = new Float64Array(3 * 20_000).map((_, at) =>
      random() * (at % 3 === 2 ? depth : 1)
    );
    const kept = filterPositions(cloud, (point) => point % 20 === 0);
    return await measureRoughness(
      await sampleCloud(cloudOf(cloud)),
      await sampleCloud(cloudOf(kept)),
    );
  };
  const noise = 0.025 / Math.sqrt(12);
  assertNear(await roughnessOf(0.025), { before: noise, after: noise }, 0.1);
  assert(Number.isNaN((await roughnessOf(1)).before));
});

Deno.test("both deviations agree with SciPy's", { ignore: !hasOracle }, async () => {
  using scratch = scratchFolder();
  const random = seededRandom(5);
  const hills = moved(squareLattice(90, 1), () => {
    const [x, y] = [40 * random(), 40 * random()];
    return [x, y, Math.sin(x) * Math.cos(y / 2) + 0.1 * random()];
  });
  const files = [
    await write(scratch.path("in.las"), cloudOf(hills)),
    await write(scratch.path("out.las"), cloudOf(selectPositions(hills, throwDarts(hills, 1)))),
  ];
  for (const [measure, distance] of [["surface", "3d"], ["terrain", "2d"]]) {
    const { count: _, ...expected } = JSON.parse(
      (await runProgram("python3", ["-B", ORACLE, measure, ...files])).stdout,
    );
    const { deviation } = JSON.parse(await report([...files, "--json", "--distance", distance]));
    assertNear(deviation, expected, 1e-3);
  }
});

Deno.test("any choice from a lattice, with repeated points, gives a plane no error", async () => {
  const random = seededRandom(3);
  for (const [step, origin] of [[0.01, 5e6], [0.1, 0], [1e-7, 60], [3, -7]]) {
    const ground = moved(
      squareLattice(20, 1),
      ([x, y]) => [origin + step * (x + y), origin + step * (x - y), x - 2 * y],
    );
    for (const share of [0.02, 0.3, 1]) {
      const chosen = Array.from({ length: 400 * share }, () => Math.floor(400 * random()));
      const gauge = await terrainGauge(selectPositions(ground, [...chosen, 0, 19, 380, 399]));
      const { max, outside } = measureDeviation(ground, gauge);
      assert(max < 1e-5 && outside === 0, `${[step, share]}: ${max}, ${outside} outside`);
    }
  }
});

Deno.test("a random pick of bumpy ground is as rough as the ground", async () => {
  const random = seededRandom(4);
  const ground = moved(squareLattice(170, 1), () => {
    const [x, y] = [170 * random(), 170 * random()];
    return [x, y, 0.2 * Math.sin(x / 1.5) * Math.sin(y / 1.5) + 0.1 * random()];
  });
  const clouds = [ground, filterPositions(ground, (point) => point % 6 === 0)];
  const { before, after } = await measureRoughness(
    await sampleCloud(cloudOf(clouds[0])),
    await sampleCloud(cloudOf(clouds[1])),
  );
  assertNear({ after }, { after: before }, 0.06);
});
