import { PointBatch } from "../../src/cloud/batch.ts";
import { POSITION } from "../../src/cloud/dimensions.ts";
import { openCloud } from "../../src/formats/input.ts";
import { writeCloud } from "../../src/formats/output.ts";
import { assert, fc } from "../deps.ts";
import { scratchFolder, testContext } from "../support/environment.ts";
import { SOURCE_WRITERS } from "./source_files.ts";
import { assertNear, readWhole, writeWhole } from "./whole_cloud.ts";

const WRITTEN = ["las", "laz", "ply", "pcd", "csv", "xyz", "parquet"];
const TARGETS = [...WRITTEN, "e57"];
const COLORS = ["Red", "Green", "Blue"];
const LENGTH = 12;

const exactly = { minLength: LENGTH, maxLength: LENGTH };
const colorOf = (array) => fc.record(Object.fromEntries(COLORS.map((name) => [name, array])));

/** Millimetres within a kilometre of a site, which may lie at survey-sized coordinates. */
const axis = fc.tuple(
  fc.constantFrom(0, -731, 512_000, 5_403_000),
  fc.int32Array({ ...exactly, min: -1e6, max: 1e6 }),
).map(([site, steps]) => Float64Array.from(steps, (step) => (site * 1000 + step) / 1000));

const clouds = fc.tuple(
  fc.record({ X: axis, Y: axis, Z: axis, Intensity: fc.uint16Array(exactly) }),
  fc.oneof(colorOf(fc.uint8Array(exactly)), colorOf(fc.uint16Array(exactly))),
  fc.record({
    Classification: fc.uint8Array(exactly),
    GpsTime: fc.float64Array({ ...exactly, min: 0, max: 1e9, noNaN: true }),
    NormalX: fc.float32Array({ ...exactly, min: -1, max: 1, noNaN: true }),
    deviation: fc.int16Array(exactly),
    serial: fc.uint32Array(exactly),
  }, { requiredKeys: [] }),
).map((parts) => Object.assign({}, ...parts));

async function convert(source, target) {
  await using context = testContext();
  await writeCloud(target, await openCloud(source, context), context);
  return context.warnings.join("\n");
}

/** Colour from 0 to 1. */
function shades(cloud, name) {
  assert.match(cloud.types[name], /^uint(8|16)$/);
  return cloud.column(name).map((value) => value / (cloud.types[name] === "uint8" ? 255 : 65535));
}

function assertKept(source, target, warnings) {
  assertNear(target.points(), source.points(), 1e-8, "coordinate");
  for (const { name, type } of source.header.dimensions) {
    if (POSITION.includes(name)) continue;
    const isNamed = new RegExp(`\\b${name}\\b`).test(warnings);
    if (COLORS.includes(name)) {
      const isNarrowed = isNamed || /colou?r/.test(warnings);
      assertNear(shades(target, name), shades(source, name), isNarrowed ? 1 / 255 : 1e-12, name);
    } else if (!isNamed) {
      assert.ok(name in target.types, `${name} is lost without a warning`);
      // Text gives a float the digits that tell it from other floats, and is read as doubles.
      const values = target.column(name).map((value) =>
        type === "float" ? Math.fround(value) : value
      );
      assertNear(values, source.column(name), 0, name);
    }
  }
  if (!/CRS|coordinate system/.test(warnings)) {
    assert.equal(target.header.crs?.text.match(/25831/)?.[0], source.header.crs && "25831");
  }
}

for (const [seed, from] of [...WRITTEN, ...Object.keys(SOURCE_WRITERS)].entries()) {
  Deno.test(`${from} converts to every format with its positions, colour and fields`, async () => {
    using scratch = scratchFolder();
    const sourcePath = scratch.path(`source.${from}`);
    const converts = fc.asyncProperty(fc.noBias(clouds), async (columns) => {
      if (SOURCE_WRITERS[from]) SOURCE_WRITERS[from](sourcePath, [PointBatch.fromColumns(columns)]);
      else await writeWhole(sourcePath, columns, { crs: { text: "EPSG:25831" } });
      const source = await readWhole(sourcePath);
      for (const name of POSITION) assertNear(source.column(name), [...columns[name]], 1e-8, name);
      const top = 256 ** columns.Red.BYTES_PER_ELEMENT - 1;
      assertNear(shades(source, "Red"), [...columns.Red].map((red) => red / top), 1 / 255, "red");

      for (const to of TARGETS) {
        const targetPath = scratch.path(`target.${to}`);
        const warnings = await convert(sourcePath, targetPath);
        try {
          assertKept(source, await readWhole(targetPath), warnings);
        } catch (error) {
          throw new Error(`${from} to ${to}: ${error.message}`, { cause: error });
        }
      }
    });
    await fc.assert(converts, { seed, numRuns: 3, endOnFailure: true });
  });
}
