import { thinFiles } from "../../mod.ts";
import { assert } from "../deps.ts";
import { runCommand, scratchFolder } from "../support/environment.ts";
import { namesIn, writeTile } from "./support.ts";

const SHAPES = { "a.las": 3000, "b.laz": 900, "c.ply": 2000, "d.las": 40, "e.las": 0 };

/** They lie in one place, and two have unlike coordinate systems. */
async function shapes() {
  const scratch = scratchFolder();
  Deno.mkdirSync(scratch.path("in"));
  for (const [name, points] of Object.entries(SHAPES)) {
    const crs = { "a.las": "EPSG:25831", "b.laz": "EPSG:32631" }[name];
    await writeTile(scratch.path("in", name), 0, points, { crs });
  }
  return { ...scratch, input: scratch.path("in"), output: scratch.path("out/") };
}

Deno.test("each gives every input the bytes that a run of its own gives", async () => {
  using scratch = await shapes();
  for (const options of [{ count: 100 }, { ratio: 0.1, order: "progressive", mode: "fast" }]) {
    const quiet = { ...options, onWarning() {} };
    const summary = await thinFiles(scratch.input, scratch.output, { ...quiet, each: true });
    assert.deepEqual(namesIn(scratch.output), Object.keys(SHAPES));
    for (const [number, name] of Object.keys(SHAPES).entries()) {
      const alone = await thinFiles(scratch.path("in", name), scratch.path(name), quiet);
      assert.deepEqual(summary.each[number], alone);
      const [one, other] = [summary.tiles[number], scratch.path(name)];
      assert.deepEqual(Deno.readFileSync(one), Deno.readFileSync(other));
    }
    assert.deepEqual([summary.input, summary.kept], [5940, options.count ? 340 : 594]);
  }
});

Deno.test("the summary says whether the count is shared, and short inputs are named", async () => {
  using scratch = await shapes();
  const thin = (...more) =>
    runCommand(["thin", "in/c.ply", "in/d.las", "-o", "out/", "--count", "100", ...more], {
      cwd: scratch.folder,
    });
  const each = await thin("--each");
  assert.match(each.stdout, /^kept 140 of 2040 points, each input on its own, .*\(2 tiles\)\n$/);
  assert.match(each.stderr, /fewer than 100 points to choose from in in\/d.las\n/);
  // As one cloud, the points that d.las repeats count once.
  assert.match((await thin()).stdout, /^kept 100 of 2000 points, a count shared by all 2 inputs/);
});

Deno.test("each refuses what it cannot do, and a bad input leaves no output", async () => {
  using scratch = await shapes();
  const thin = (output, options) =>
    thinFiles(scratch.input, output, { count: 10, each: true, ...options });
  const { output, path } = scratch;
  await assert.rejects(thin(path("one.las")), /each writes a file for each input/);
  await assert.rejects(thin(output, { store: path("s.duckdb") }), /store holds one run/);
  await assert.rejects(thin(output, { cluster: "local", work: path("work") }), /one process/);
  await assert.rejects(thin(output, { each: "no" }), /each must be true or false, not "no"/);
  await assert.rejects(thin(output, { weight: "Intensity" }), /no dimension of .*c.ply/);
  Deno.writeTextFileSync(path("in/z.ply"), "ply\nbroken");
  await assert.rejects(thin(output), /z.ply/);
  assert.deepEqual(scratch.names(), ["in"]);
});
