import { filterPositions } from "../../src/quality/positions.ts";
import { pickAtRandom } from "../../src/quality/sample.ts";
import { SubsetCheck } from "../../src/quality/subset.ts";
import { assert } from "../deps.ts";
import { scratchFolder } from "../support/environment.ts";
import { assertNear, cloudOf, pointsOf, report, squareLattice, write } from "./support.ts";

const SIDE = 31;
const lattice = squareLattice(SIDE, 1);
/** Its closest pair is 3 apart, and its holes are √2 wide. */
const isThird = (point) => point % SIDE % 3 === 0 && Math.floor(point / SIDE) % 3 === 0;

/** Reports on the lattice, with each point moved by `place`, and on those that `isKept`. */
async function reportOn({ isKept = isThird, place = (point) => point, crs, flags = [], draws }) {
  using scratch = scratchFolder();
  const source = Float64Array.from(pointsOf(lattice).flatMap((point) => [...place(point)]));
  const args = [...flags];
  for (const positions of [source, filterPositions(source, isKept)]) {
    const cloud = cloudOf(positions);
    const header = { ...cloud.header, crs: crs && { text: crs } };
    args.push(await write(scratch.path(`${args.length}.ply`), { ...cloud, header }));
  }
  const text = await report([...args, ...draws ? ["-o", scratch.path("page.html")] : []]);
  const page = draws &&
    Deno.readTextFileSync(scratch.path("page.html")).replaceAll(/base64,[^"]*/g, "");
  return { text, page, ...JSON.parse(await report([...args, "--json"])) };
}

Deno.test("the verdict sets the closest pair against the holes", async () => {
  const even = await reportOn({});
  assertNear(even, { disk: 3 / Math.SQRT2 }, 1e-5);
  assert.deepEqual([even.poisson_disk, even.unit], [true, null]);
  assert.match(even.text, /^This is a Poisson-disk set\. .*\(3 units\).*\(1\.414 units\)/m);

  const crowded = await reportOn({ isKept: (point) => isThird(point) || point === 1 });
  assert.equal(crowded.poisson_disk, false);
  assert.match(crowded.text, /This is not a Poisson-disk set\..*\(1 unit\) is only 70\.7 %/);

  const single = await reportOn({ isKept: (point) => point === 0 });
  assert.deepEqual([single.poisson_disk, single.disk], [null, null]);
  assert.equal((await reportOn({ place: () => [0, 0, 0] })).poisson_disk, false);
});

Deno.test("lengths carry the system's unit, into which heights are converted", async () => {
  // US survey feet, with heights in metres. The lattice is a wall, with rows a metre apart.
  const place = ([x, y]) => [10 * x, 0, y];
  const { min, unit, subset, text, page } = await reportOn({
    crs: "EPSG:2263+5703",
    place,
    draws: true,
  });
  assertNear({ min }, { min: 3 * 3937 / 1200 }, 1e-5);
  assert.deepEqual([unit, subset], ["US survey foot", true]);
  assert.match(text, /min +9\.84\d US ft/);
  assert.match(page, /Points per US ft²/);
  assert.doesNotMatch(text + page, /\bunits\b|square unit/);
});

Deno.test("degrees are measured in metres, unless they cannot be degrees", async () => {
  const place = ([x, y]) => [10 + x * 1e-5, 60 + y * 1e-5, 0];
  const found = await reportOn({ crs: "EPSG:4326", place, draws: true });
  // A degree of longitude is 55,800 m long at 60° north.
  assertNear(found, { min: 3e-5 * 55_800 }, 1e-4);
  assert.deepEqual([found.unit, found.subset], ["metre", true]);
  assert.match(found.page, /m east and [\d.]+ m north of X 10\.0000000, Y 60\.0000000/);

  const mislabelled = await reportOn({ crs: "EPSG:4326", place: ([x, y]) => [x + 5e5, y, 0] });
  assert.deepEqual([mislabelled.min, mislabelled.unit], [3, null]);
});

Deno.test("--distance 2d measures in plan", async () => {
  const place = ([x, y]) => [x, y, x + y];
  assertNear(await reportOn({ place }), { min: 3 * Math.SQRT2 }, 1e-5);
  assertNear(await reportOn({ place, flags: ["--distance", "2d"] }), { min: 3 }, 1e-5);
  await assert.rejects(reportOn({ flags: ["--distance", "flat"] }), /must be 3d or 2d/);
});

Deno.test("two readings of a point match even where they round apart", () => {
  const matches = (kept, offered) => {
    const check = new SubsetCheck(Float64Array.of(1, kept, 1), new Float64Array(3));
    check.require(0);
    check.offer(Float64Array.of(1, offered, 1), 0);
    return check.satisfied;
  };
  assert(matches(2.499e-6, 2.501e-6) && matches(2.501e-6, 2.499e-6) && matches(1e30, 1e30));
  assert(!matches(2e-6, 3e-6));
});

Deno.test("a random pick has the count, no point twice, and no favourite part", () => {
  const picked = pointsOf(pickAtRandom(lattice, 400));
  assert.equal(new Set(picked.map(String)).size, 400);
  assert(Math.abs(picked.filter(([, y]) => y < SIDE / 2).length - 200) < 30);
});
