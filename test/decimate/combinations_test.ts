/** Options drawn at random, which must be refused by name or keep what they promise. */
import { thinFiles, UsageError } from "../../mod.ts";
import { seededRandom } from "../../src/quality/random.ts";
import { thinInRegions } from "../cluster/support.ts";
import { assert } from "../deps.ts";
import { distancesTo, makeCloud, pick, writeColumns } from "../support/clouds.ts";
import { scratchFolder } from "../support/environment.ts";
import { readRows } from "../support/scan_files.ts";

const POINTS = 2400;
const SMALL_REGIONS = { blockPoints: 800, unitPoints: 1200 };

const AMOUNTS = [
  { count: 300 },
  { ratio: 0.1 },
  { ratio: 0.98 },
  { radius: 0.8 },
  { radius: "0.5 + 0.05 * X" },
  { density: 2 },
  { tolerance: 0.1 },
  { tolerance: "auto", count: 400 },
];
const EXTRAS = {
  mode: ["best", "fast", "paper"],
  distance: ["2d"],
  prefer: ["lowest", "highest:Intensity"],
  noise: ["drop"],
  normals: ["unsigned"],
  color_sigma: [10],
  weight: ["1 + X"],
  order: ["progressive"],
  pulses: ["whole"],
  where: ["Y < 9"],
  only: ["X > 1"],
};

/** A rolling ground with a step and stripes, a few strays, and two returns for each pulse. */
function groundOf(seed) {
  const cloud = makeCloud(POINTS, (index, random) => {
    const [x, y] = [12 * random() ** 1.3, 12 * random()];
    const z = index % 800 === 7 ? 90 + index : Math.sin(x / 2) + +(y > 6) + 0.01 * random();
    const extras = { GpsTime: 1 + (index >> 1), Intensity: Math.floor(100 * random()), Id: index };
    return [x, y, z, { ...extras, ReturnNumber: 1 + index % 2, NumberOfReturns: 2 }];
  }, seed);
  const stripes = Uint8Array.from(cloud.X, (x) => x % 4 < 2 ? 40 : 220);
  const normals = {
    NormalX: cloud.X.map((x) => -Math.cos(x / 2) / 2),
    NormalY: cloud.Y.map(() => 0),
    NormalZ: cloud.Z.map(() => 1),
  };
  return { ...cloud, ...normals, Red: stripes, Green: stripes, Blue: stripes };
}

function drawOptions(random) {
  const oneOf = (choices) => choices[Math.floor(random() * choices.length)];
  const extras = Object.entries(EXTRAS).filter(() => random() < 0.22);
  return {
    ...oneOf(AMOUNTS),
    ...Object.fromEntries(extras.map(([name, all]) => [name, oneOf(all)])),
  };
}

async function assertPromised(cloud, output, options, summary) {
  const ids = (await readRows(output, ["Id"])).flat();
  const { input, kept, bypassed, dropped, guarantee } = summary;
  assert.equal(new Set(ids).size, kept + bypassed);
  assert.equal(ids.length, kept + bypassed);
  const isWhole = options.pulses === "whole";
  const eligible = isWhole ? summary.pulses : input - bypassed - dropped;
  const wanted = options.count ?? (options.ratio && Math.round(options.ratio * eligible));
  if (wanted) assert.equal(isWhole ? summary.keptPulses : kept, wanted);
  if (guarantee.kind !== "spacing" || isWhole) return;

  const takesPart = (id) =>
    (!options.where || cloud.Y[id] < 9) && (!options.only || cloud.X[id] > 1);
  const measured = options.distance ? { ...cloud, Z: cloud.Z.map(() => 0) } : cloud;
  const chosen = pick(measured, ids.filter(takesPart));
  const all = cloud.Id.filter((id) => takesPart(id) && (!options.noise || cloud.Z[id] < 90));
  assert.ok(Math.min(...distancesTo(chosen, chosen, 2)) >= guarantee.distance * (1 - 1e-9));
  assert.ok(
    Math.max(...distancesTo(pick(measured, all), chosen)) <= guarantee.distance * (1 + 1e-9),
  );
}

const WAYS = {
  "in memory": (input, output, options) => thinFiles(input, output, options),
  async "in a store, paused and resumed"(input, output, options) {
    const stored = { ...options, store: `${output}.duckdb` };
    const first = await thinFiles(input, output, { ...stored, max_rounds: 0 });
    return first.paused ? await thinFiles(input, output, { ...stored, resume: true }) : first;
  },
  "on a cluster": (input, output, options) => thinInRegions(input, output, options, SMALL_REGIONS),
};

const DRAWS = [80, 16, 8];

for (const [seed, [way, thin]] of Object.entries(WAYS).entries()) {
  Deno.test(`options drawn at random keep their promise ${way}`, async () => {
    using scratch = scratchFolder();
    const random = seededRandom(seed + 1), cloud = groundOf(seed + 1);
    const input = await writeColumns(scratch.path("in.ply"), cloud);
    const failures = [];
    let refused = 0;
    for (let draw = 0; draw < DRAWS[seed]; draw++) {
      const options = drawOptions(random), output = scratch.path(`${draw}.ply`);
      try {
        const summary = await thin(input, output, { ...options, onWarning() {} });
        await assertPromised(cloud, output, options, summary);
      } catch (error) {
        if (error instanceof UsageError) refused++;
        else failures.push(`${JSON.stringify(options)}: ${error.stack}`);
      }
    }
    assert.deepEqual(failures, []);
    assert.ok(refused <= DRAWS[seed] / 2, `${refused} were refused`);
  });
}
