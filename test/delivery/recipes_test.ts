/** Runs the commands of docs/recipes.md, as the page has them, on small inputs of each kind. */
import { join } from "../../src/deps.ts";
import { assert } from "../deps.ts";
import { cartesian, writeE57 } from "../formats/e57/e57_file.ts";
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
