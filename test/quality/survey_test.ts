/** `info` and `report` on a delivery of airborne tiles. */
import { PointBatch } from "../../src/cloud/batch.ts";
import { planArea } from "../../src/quality/plan_area.ts";
import { seededRandom } from "../../src/quality/random.ts";
import { assert } from "../deps.ts";
import { scratchFolder } from "../support/environment.ts";
import { assertNear, info, report, write } from "./support.ts";

const TILE_POINTS = 6000;

/** Every `step`-th point of 40 × 80 m of forest. A third are ground, and second returns. */
function tile(index, step) {
  const random = seededRandom(index);
  const points = Array.from({ length: TILE_POINTS }, (_, point) => {
    const isGround = point % 3 === 0;
    return {
      X: 40 * (index + random()),
      Y: 80 * random(),
      Z: isGround ? 0 : 2 + 20 * random(),
      Classification: isGround ? 2 : 5,
      ReturnNumber: isGround ? 2 : 1,
      NumberOfReturns: 2,
      PointSourceId: 66 + index,
    };
  }).filter((_, point) => point % step === 0);
  const names = Object.keys(points[0]);
  const batch = PointBatch.fromColumns(
    Object.fromEntries(
      names.map((name) => [name, Float64Array.from(points, (point) => point[name])]),
    ),
  );
  const dimensions = names.map((name) => ({ name, type: "double" }));
  return { header: { dimensions, origins: [] }, batches: () => ReadableStream.from([batch]) };
}

/** Two tiles in `tiles/`, and a quarter of their points in `thinned/`. */
async function delivery() {
  const scratch = scratchFolder();
  for (const [folder, step] of [["tiles", 1], ["thinned", 4]]) {
    Deno.mkdirSync(scratch.path(folder));
    for (const index of [0, 1]) {
      await write(scratch.path(folder, `${index}.las`), tile(index, step));
    }
  }
  return scratch;
}

function collecting() {
  const warnings = [];
  return { warnings, onWarning: (warning) => warnings.push(warning) };
}

Deno.test("the area in plan leaves out what is not covered, whatever the shape", () => {
  const random = seededRandom(1);
  const areaOf = (place) =>
    planArea(
      Float64Array.from(
        Array.from({ length: 40_000 }, () => [...place(random(), random()), 0]).flat(),
      ),
    );
  assertNear([areaOf((u, v) => [5e5 + 80 * u, 5e6 + 80 * v])], [6400], 0.01);
  assertNear([areaOf((u, v) => [80 * u + (v < 0.5 ? 1e4 : 0), 80 * v])], [6400], 0.02);
  assertNear([areaOf((u, v) => [800 * u - 30 * v, 600 * u + 40 * v])], [50_000], 0.15);
  const ring = (u, v) =>
    [Math.cos, Math.sin].map((of) => Math.sqrt(1 + 3 * u) * of(2 * Math.PI * v));
  assertNear([areaOf(ring)], [3 * Math.PI], 0.1);
  assert(Number.isNaN(areaOf((u) => [u, 0])) && Number.isNaN(areaOf(() => [1, 1])));
});

Deno.test("info gives classes, returns, flight lines, the unit and density in plan", async () => {
  using scratch = await delivery();
  const args = [scratch.path("tiles"), "--crs", "EPSG:2263+5703"];
  const found = JSON.parse(await info([...args, "--json"]));
  assert.deepEqual([found.classes, found.returns, found.flight_lines], [
    { 2: 4000, 5: 8000 },
    { 1: 8000, 2: 4000 },
    { 66: 6000, 67: 6000 },
  ]);
  assert.deepEqual([found.unit, found.height_unit], ["US survey foot", "metre"]);
  const area = 6400 * 0.3048 ** 2;
  assertNear(found.plan, { area, density: 12_000 / area, first_return_density: 8000 / area }, 0.02);
  const text = await info(args);
  assert.match(text, /^files {7}2\ncount {7}12000\n/);
  assert.match(
    text,
    /^unit +US survey foot, heights: metre\ndensity +20\.\d points .* per m² in plan/m,
  );
  assert.match(text, /^classes +2 ground +4000\n +5 high vegetation +8000\n/m);
  assert.match(text, /flight line 67 +6000$/);
});

Deno.test("info counts only the points in --bounds that pass --only", async () => {
  using scratch = await delivery();
  const tiles = [scratch.path("tiles", "*.las"), "--json", "--bounds", "([40.001, 90], [0, 90])"];
  const found = JSON.parse(await info([...tiles, "--only", "Classification == 2"]));
  assert.deepEqual([found.count, found.flight_lines, found.bounds.max[2]], [2000, { 67: 2000 }, 0]);
  const hooks = collecting();
  assert.equal(JSON.parse(await info([...tiles, "--only", "Z < -1"], hooks)).count, 0);
  assert.deepEqual(hooks.warnings, ["no point of the input lies in --bounds and passes --only"]);
  await assert.rejects(
    info([...tiles, "--only", "Clasification == 2"]),
    /did you mean "Classification"/,
  );
});

Deno.test("report gives a delivery's classes and density in plan, after its fidelity", async () => {
  using scratch = await delivery();
  const args = [scratch.path("tiles"), scratch.path("thinned"), "--crs", "EPSG:25831"];
  const { classes, plan, subset } = JSON.parse(await report([...args, "--json"]));
  assert.deepEqual(classes, { 2: { before: 4000, after: 1000 }, 5: { before: 8000, after: 2000 } });
  assertNear(plan, { area: 6400, before: 12_000 / 6400, after: 3000 / 6400 }, 0.02);
  assert(subset);
  const text = await report(args);
  assert.match(text, /^Deviation of the input from the kept surface: RMS [\d.]+ m, 99 % within/);
  assert.match(
    text,
    /Density in plan: 1\.\d+ points per m² before and 0\.4\d+ after, on 6,[34]\d\d m²/,
  );
  assert.match(text, /2 ground +4,000 +1,000 +25 %/);
  assert.doesNotMatch(text, /rmse/);
});

Deno.test("report narrows both sides, which may be lists, patterns and files of other formats", async () => {
  using scratch = await delivery();
  const tiles = [0, 1].map((index) => scratch.path("tiles", `${index}.las`));
  const list = scratch.path("list.txt");
  Deno.writeTextFileSync(list, tiles.join("\n"));
  const flags = ["--json", "--only", "Classification == 2", "--distance", "2d"];
  const east = JSON.parse(
    await report([
      `@${list}`,
      scratch.path("thinned", "*.las"),
      ...flags,
      "--bounds",
      "([40.001, 90], [0, 90])",
    ]),
  );
  assert.deepEqual([east.input, east.count, east.deviation.max], [2000, 500, 0]);

  const corners = scratch.path("corners.txt"), hooks = collecting();
  Deno.writeTextFileSync(corners, "1 -1 -1\n1 81 -1\n1 -1 81\n1 81 81\n");
  const raised = JSON.parse(
    await report([...tiles, corners, ...flags, "--readers.text.header=Z X Y"], hooks),
  );
  assertNear(raised.deviation, { rms: 1, max: 1, outside: 0, measured: 4000 }, 1e-9);
  assert.match(hooks.warnings.join(), /corners\.txt lacks a dimension that --only names/);

  await assert.rejects(report([`@${list}`, corners, "-o", list]), /would replace the input/);
  await assert.rejects(
    report([...tiles, "--readers.text.header=X Y Z"]),
    /no file of this run uses/,
  );
  const thinned = [0, 1].map((index) => scratch.path("thinned", `${index}.las`));
  await report([...tiles, ...thinned], hooks);
  assert.match(hooks.warnings.join(), /put the pattern in quotes/);
});
