/** From any format and notation to any format: positions and system survive, or a warning says so. */
import { PointBatch } from "../../src/cloud/batch.ts";
import { definitionOf } from "../../src/crs/definition.ts";
import { isDepth } from "../../src/crs/depth.ts";
import { wktOf } from "../../src/crs/notations.ts";
import { loadProj } from "../../src/crs/proj.ts";
import { sameCrs } from "../../src/crs/same.ts";
import { unitsOf } from "../../src/crs/units.ts";
import { openCloud } from "../../src/formats/input.ts";
import { writeCloud } from "../../src/formats/output.ts";
import { FORMATS } from "../../src/formats/registry.ts";
import { assert, fc } from "../deps.ts";
import { scratchFolder, testContext } from "../support/environment.ts";
import { SOURCE_WRITERS } from "./source_files.ts";
import { assertNear, readWhole, writeWhole } from "./whole_cloud.ts";

const US_FOOT = 1200 / 3937;
const LENGTH = 6;

/** A place in each, the decimals that a survey has there, and the metres in its X and its Z. */
const SYSTEMS = [
  { code: "EPSG:32733", site: [512_000, 8_403_000], metres: [1, 1] },
  { code: "EPSG:7415", site: [155_000, 463_000], metres: [1, 1] },
  { code: "EPSG:31254", site: [-40_000, 240_000], metres: [1, 1] },
  { code: "EPSG:2056+5728", site: [2_600_000, 1_200_000], metres: [1, 1] },
  { code: "EPSG:2263+6360", site: [990_000, 200_000], metres: [US_FOOT, US_FOOT] },
  { code: "EPSG:26910+8228", site: [500_000, 4_900_000], metres: [1, 0.3048] },
  { code: "EPSG:32631+5715", site: [450_000, 5_800_000], metres: [1, 1], isDown: true },
  { code: "EPSG:3857", site: [1_100_000, 8_400_000], metres: [1, 1] },
  { code: "EPSG:3031", site: [-900, 300], metres: [1, 1] },
  { code: "EPSG:4978", site: [4_200_000, 170_000], metres: [1, 1] },
  { code: "EPSG:4326", site: [-122, 47], decimals: 8, metres: [undefined, 1] },
  { code: "EPSG:4979", site: [151, -33], decimals: 8, metres: [undefined, 1] },
  { code: "EPSG:4269+6360", site: [-74, 40], decimals: 8, metres: [undefined, US_FOOT] },
  { code: "+proj=tmerc +lon_0=7.5 +k=1.00002 +ellps=GRS80", site: [90, 5e6], metres: [1, 1] },
  { code: 'LOCAL_CS["quarry",UNIT["foot",0.3048]]', site: [0, 0], metres: [0.3048, 0.3048] },
];

const NOTATIONS = {
  "as given": (text) => text,
  WKT1: (text) => wktOf({ text }, "WKT1"),
  WKT2: (text) => wktOf({ text }, "WKT2"),
  PROJJSON: async (text) => JSON.stringify(definitionOf(await loadProj(), { text })),
};

/** An extension and the writer's options. */
const WRITTEN = [
  ...FORMATS.filter(({ writer }) => writer).map(({ extensions }) => [extensions[0], {}]),
  [".laz", { minor_version: "2" }],
  [".las", { minor_version: "4", format: "1" }],
  [".las", { minor_version: "5" }],
  [".ply", { storage_mode: "ascii" }],
];
const READ_ONLY = Object.keys(SOURCE_WRITERS).map((extension) => [`.${extension}`]);

const steps = fc.int32Array({ minLength: LENGTH, maxLength: LENGTH, min: -1e6, max: 1e6 });
const conversions = fc.record({
  system: fc.constantFrom(...SYSTEMS),
  notation: fc.constantFrom(...Object.keys(NOTATIONS)),
  from: fc.constantFrom(...WRITTEN, ...READ_ONLY),
  to: fc.constantFrom(...WRITTEN),
  steps: fc.tuple(steps, steps, steps),
});

function columnsOf({ site, decimals = 3 }, steps) {
  const [X, Y, Z] = steps.map((steps, axis) => {
    const factor = 10 ** (axis < 2 ? decimals : 3);
    return Float64Array.from(steps, (step) => ((site[axis] ?? 0) * factor + step) / factor);
  });
  return { X, Y, Z };
}

async function assertSystem(crs, { code, metres, isDown = false }) {
  assert.ok(crs && await sameCrs(crs, { text: code }), `it became ${crs?.text}`);
  const { horizontal, vertical = horizontal } = await unitsOf(crs);
  assert.deepEqual([horizontal?.metres, vertical?.metres ?? 1], metres);
  assert.equal(await isDepth(crs), isDown);
}

Deno.test("positions and their system survive any conversion, or a warning names the loss", async () => {
  using scratch = scratchFolder();
  let carried = 0;
  const survives = fc.asyncProperty(conversions, async ({ system, notation, from, to, steps }) => {
    const text = await NOTATIONS[notation](system.code) ?? system.code;
    const columns = columnsOf(system, steps);
    const [source, target] = [scratch.path(`source${from[0]}`), scratch.path(`target${to[0]}`)];
    if (from[1]) await writeWhole(source, columns, { crs: { text }, options: from[1] });
    else SOURCE_WRITERS[from[0].slice(1)](source, [PointBatch.fromColumns(columns)]);

    await using context = testContext();
    // A format that holds no system is given it as `--crs` would.
    const cloud = await openCloud(source, context, { default_srs: text });
    await assertSystem(cloud.header.crs, system);
    await writeCloud(target, cloud, context, to[1]);

    const [before, after] = [await readWhole(source), await readWhole(target)];
    const sorted = (cloud) =>
      cloud.points().sort((a, b) => a[0] - b[0] || a[1] - b[1] || a[2] - b[2]);
    const tolerance = system.decimals ? 1e-12 : 1e-8;
    if (from[1]) {
      assertNear(
        Array.from(Float64Array.from(before.column("Y")).sort()),
        [...columns.Y.toSorted()],
        tolerance,
        "northing",
      );
    }
    assertNear(sorted(after), sorted(before), tolerance, "coordinate");
    if (after.header.crs) {
      carried++;
      await assertSystem(after.header.crs, system);
    } else assert.match(context.warnings.join(), /CRS|coordinate system/);
  });
  await fc.assert(survives, { seed: 1, numRuns: 100, unbiased: true, endOnFailure: true });
  assert.ok(carried > 50);
});
