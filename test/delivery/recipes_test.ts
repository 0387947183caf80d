/** Runs the commands of docs/recipes.md, as the page has them, on small inputs of each kind. */
import { join } from "../../src/deps.ts";
import { seededRandom } from "../../src/quality/random.ts";
import { assert } from "../deps.ts";
import { cartesian, writeE57 } from "../formats/e57/e57_file.ts";
import { makeCloud, writeColumns } from "../support/clouds.ts";
import { ROOT, runCommand, scratchFolder } from "../support/environment.ts";
import { readRows, writeScan } from "../support/scan_files.ts";
import { headerOf, namesIn, writeTile } from "./support.ts";

/** Each heading's commands, as lists of arguments. */
const COMMANDS = new Map(
  Deno.readTextFileSync(join(ROOT, "docs/recipes.md")).split("\n## ").slice(1).map((section) => [
    section.split("\n")[0],
    [...section.matchAll(/^poissondisk (.*)$/gm)].map(([, line]) =>
      line.match(/(?:"[^"]*"|\S)+/g).map((word) => word.replaceAll('"', ""))
    ),
  ]),
);

const distance = (a, b) => Math.hypot(...a.map((value, axis) => value - b[axis]));

function leastDistance(rows) {
  return Math.min(
    ...rows.slice(1).map((row, index) =>
      Math.min(...rows.slice(0, index + 1).map((other) => distance(row, other)))
    ),
  );
}

const SURFACE_POINTS = 20_000;
const isStray = (index) => index % 200 === 0;
const heightAt = (x, y) => Math.sin(x / 5) + Math.cos(y / 4);
const isOnSurface = ([x, y, z]) => Math.abs(z - heightAt(x, y)) < 0.1;

/** A rough surface of 20 by 20 m, with strays 3 to 20 m above and below it. */
function noisySurface() {
  const random = seededRandom(1);
  return makeCloud(SURFACE_POINTS, (index) => {
    const [x, y] = [20 * random(), 20 * random()];
    const off = isStray(index) ? (3 + 17 * random()) * Math.sign(random() - 0.5) : 0.02 * random();
    return [x, y, heightAt(x, y) + off].map((value) => Math.round(1000 * value) / 1000);
  });
}

/** `run` runs the recipe's commands, and gives what each printed. */
const RECIPES = {
  async "A tiled delivery"({ path }, run) {
    const names = ["east.laz", "west.laz"];
    Deno.mkdirSync(path("tiles"));
    for (const [number, name] of names.entries()) {
      await writeTile(path("tiles", name), 1 - number, 1500, { crs: "EPSG:25831" });
    }
    const [info] = await run();
    assert.match(info, /files +2\ncount +3000\n/);
    assert.deepEqual(namesIn(path("thinned")), names);
    const kept = await Promise.all(names.map((name) => readRows(path("thinned", name))));
    assert.equal(kept.flat().length, 300);
    assert.deepEqual(namesIn(path("map")), ["east.copc.laz", "survey.vpc", "west.copc.laz"]);
    const { features } = JSON.parse(Deno.readTextFileSync(path("map/survey.vpc")));
    const counts = features.map(({ properties }) => properties["pc:count"]);
    assert.deepEqual(counts, kept.map(({ length }) => length));
    const merged = await readRows(path("survey.laz"));
    assert.ok(merged.length > 300 && leastDistance(merged) >= 0.5);
  },

  async "A terrestrial scan"({ path }, run) {
    await writeScan(path("simulated.las"), { points: 4000 });
    writeE57(path("hall.e57"), [{ fields: cartesian(await readRows(path("simulated.las"))) }]);
    await run();
    assert.equal((await readRows(path("hall.laz"))).length, 200);
    assert.match(Deno.readTextFileSync(path("report.html")), /hall\.e57/);
  },

  async Terrain({ path }, run) {
    await writeColumns(path("survey.laz"), noisySurface());
    await run();
    const kept = await readRows(path("ground.laz"));
    assert.ok(kept.filter(isOnSurface).length > 0.95 * kept.length);
    const surface = (await readRows(path("survey.laz"))).filter(isOnSurface);
    for (const [x, y, z] of surface.filter((_, index) => index % 10 === 0)) {
      assert.ok(kept.some((low) => Math.hypot(low[0] - x, low[1] - y) <= 1 && low[2] <= z));
    }
  },

  async "A noisy photogrammetric cloud"({ path }, run) {
    const cloud = noisySurface();
    const stripes = Uint8Array.from(cloud.X, (x) => x % 4 < 2 ? 40 : 220);
    await writeColumns(path("facade.ply"), {
      ...cloud,
      Red: stripes,
      Green: stripes,
      Blue: stripes,
    });
    await run();
    const kept = await readRows(path("thin.ply"));
    assert.ok(kept.length >= 390 && kept.length <= 400);
    assert.ok(kept.filter(isOnSurface).length > 0.95 * kept.length);
  },

  async "A survey table"({ path }, run) {
    const lines = Array.from(
      { length: 100 },
      (_, id) => `${id} 4600000 ${500_000 + id / 4} 12.5\n`,
    );
    Deno.writeTextFileSync(path("points.txt"), lines.join(""));
    await run();
    const rows = await readRows(path("points.laz"));
    assert.ok(rows.length >= 13 && leastDistance(rows) >= 1);
    assert.ok(rows.every(([x, y, z]) => x < 500_025 && y === 4_600_000 && z === 12.5));
    assert.match((await headerOf(path("points.laz"))).crs.text, /25831/);
  },
};

Deno.test("every recipe on the page has a test", () => {
  assert.deepEqual([...COMMANDS.keys()].sort(), Object.keys(RECIPES).sort());
});

for (const [heading, check] of Object.entries(RECIPES)) {
  Deno.test(`the recipe: ${heading}`, async () => {
    using scratch = scratchFolder();
    await check(scratch, async () => {
      const printed = [];
      for (const args of COMMANDS.get(heading)) {
        const { code, stdout, stderr } = await runCommand(args, { cwd: scratch.folder });
        assert.deepEqual([code, stderr], [0, ""], args.join(" "));
        printed.push(stdout);
      }
      return printed;
    });
  });
}
