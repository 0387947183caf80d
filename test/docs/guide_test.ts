/** Runs the commands of the README and the guide as the pages have them, on simulated inputs. */
import { join } from "../../src/deps.ts";
import { headerOf, namesIn } from "../delivery/support.ts";
import { assert } from "../deps.ts";
import { ROOT, runProgram, scratchFolder } from "../support/environment.ts";
import { readRows } from "../support/scan_files.ts";
import { blocksOf, GUIDE } from "./pages.ts";
import { GROUND, rawSurvey, TREES } from "./samples.ts";
import { runSessions, withoutFigures } from "./sessions.ts";

const PYTHON = Deno.env.get("POISSONDISK_PYTHON") ?? "python3";
const hasNumpy = (await runProgram(PYTHON, ["-c", "import numpy"]).catch(() => {}))?.code === 0;

const distance = (a, b) => Math.hypot(...a.map((value, axis) => value - b[axis]));
const isApart = (rows, least) =>
  rows.every((row, at) => rows.slice(0, at).every((other) => distance(row, other) >= least));

async function rowsIn(folder, names) {
  const tiles = namesIn(folder).map((name) => readRows(join(folder, name), names));
  return (await Promise.all(tiles)).flat();
}

const countOf = async (folder, kind) =>
  (await rowsIn(folder, ["Classification"])).filter(([value]) => value === kind).length;

/** What a page says of the files that its commands write. */
const CLAIMS = {
  async "docs/guide/terrain.md"({ path }) {
    const model = await readRows(path("model.csv"));
    assert.ok(model.length < 1000);
    const keys = await countOf(path("keyed"), 8);
    assert.equal(keys, model.length);
    assert.equal(keys + await countOf(path("keyed"), GROUND), await countOf(path("tiles"), GROUND));

    const lowest = await readRows(path("lowest.laz"));
    assert.ok(lowest.filter(([, , z]) => Math.abs(z - 100) < 2).length > 0.95 * lowest.length);
    for (const [x, y, z] of rawSurvey().filter(([, , , off], at) => !off && at % 50 === 1)) {
      assert.ok(lowest.some((low) => distance([x, y], low) <= 1.001 && low[2] <= z + 0.001));
    }
  },

  async "docs/guide/forest.md"({ path }) {
    const returns = await rowsIn(path("pulses"), ["GpsTime", "NumberOfReturns"]);
    const pulses = [...Map.groupBy(returns, ([time]) => time).values()];
    assert.ok(Math.abs(pulses.length / (80 * 40) - 2) < 0.1);
    assert.ok(pulses.every((pulse) => pulse.length === pulse[0][1]));

    assert.equal(await countOf(path("thinned"), GROUND), await countOf(path("tiles"), GROUND));
    const rows = await rowsIn(path("thinned"), ["X", "Y", "Z", "Classification"]);
    const trees = rows.filter((row) => row[3] === TREES);
    assert.ok(trees.length > 100 && isApart(trees, 2));
  },

  async "docs/guide/tiles.md"({ path }) {
    assert.deepEqual(namesIn(path("thinned")), namesIn(path("tiles")));
    const [all, kept] = [await rowsIn(path("tiles")), await rowsIn(path("thinned"))];
    assert.equal(kept.length, Math.round(all.length / 10));
    assert.deepEqual(namesIn(path("map")), ["east.copc.laz", "survey.vpc", "west.copc.laz"]);
    const { features } = JSON.parse(Deno.readTextFileSync(path("map/survey.vpc")));
    assert.equal(
      features[0].properties["pc:count"] + features[1].properties["pc:count"],
      kept.length,
    );
    const merged = await readRows(path("plot.laz"));
    assert.ok(merged.length > 300 && isApart(merged, 0.5));
  },

  async "docs/guide/first-steps.md"({ path }) {
    assert.equal((await readRows(path("thin.laz"))).length, 5000);
    assert.match(Deno.readTextFileSync(path("report.html")), /scan\.laz/);
  },

  async "docs/guide/tables.md"({ path }) {
    const rows = await readRows(path("points.laz"));
    assert.ok(rows.length > 100 && isApart(rows, 2) && rows.every(([x, y]) => x < y));
    assert.match((await headerOf(path("points.laz"))).crs.text, /25831/);
  },

  async "docs/guide/labels.md"({ path }) {
    const classes = (await readRows(path("classified.laz"), ["Classification"])).flat();
    assert.deepEqual([classes.length, new Set(classes)], [50_000, new Set([0, 6])]);
  },
};

for (const page of ["README.md", ...GUIDE]) {
  Deno.test(`the commands of ${page} print what it shows`, async () => {
    using scratch = scratchFolder();
    const results = await runSessions(page, scratch.folder);
    assert.ok(results.length > 0);
    for (const { shown, printed } of results) {
      assert.equal(withoutFigures(printed), withoutFigures(shown));
    }
    await CLAIMS[page]?.(scratch);
  });
}

Deno.test("the guide's Python prints what its comments say", { ignore: !hasNumpy }, async () => {
  const script = blocksOf("docs/guide/python.md").filter(({ language }) => language === "python")
    .map(({ text }) => text).join("");
  const env = {
    PYTHONPATH: join(ROOT, "plugin/python"),
    PYTHONDONTWRITEBYTECODE: "1",
    POISSONDISK_DENO: Deno.execPath(),
  };
  const { stdout, stderr } = await runProgram(PYTHON, ["-c", script], { env });
  const said = [...script.matchAll(/^print\(.*# (.*\n)/gm)].map(([, comment]) => comment);
  assert.ok(said.length > 0);
  assert.deepEqual([stdout, stderr], [said.join(""), ""]);
});
