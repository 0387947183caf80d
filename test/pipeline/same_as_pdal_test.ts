/** Runs each pipeline of built-in stages here and in PDAL: files, points and order must agree. */
import { assert } from "../deps.ts";
import { hasPdal, runProgram } from "../support/environment.ts";
import { readPoints, workspace } from "./support.ts";

const filter = (name, options) => ({ type: `filters.${name}`, ...options });
const las = (filename, options) => ({ type: "writers.las", filename, forward: "all", ...options });
const [ONE, EACH] = [las("@OUT/all.las"), las("@OUT/view#.las")];
const WEST = "([500000, 500050], [4600000, 4600100])";
const LOW = "([500020, 500100], [4600000, 4600100], [0, 4.5])";
const GROUND = "Classification == 2";

const PIPELINES = {
  "copy": ["@a.las", ONE],
  "reader's count and start": [{ filename: "@a.las", count: 40, start: 7 }, ONE],
  "two readers in one file": ["@b.las", "@a.las", ONE],
  "two readers in two files": ["@a.las", "@b.las", EACH],
  "merge": ["@a.las", "@b.las", filter("merge"), filter("head", { count: 1200 }), EACH],
  "merge with where": ["@a.las", "@b.las", filter("merge", { where: GROUND }), EACH],
  "range": ["@a.las", filter("range", { limits: "Z(2:5],Z[9:],Classification![2:2]" }), ONE],
  "expression": [
    "@a.las",
    filter("expression", { expression: `${GROUND} || !(Z * 100 - 3 < Intensity / 2) && Z != 1` }),
    ONE,
  ],
  "functions": ["@a.las", filter("expression", { expression: "round(-Z) == -floor(Z)" }), ONE],
  "two expressions": ["@a.las", filter("expression", { expression: [GROUND, "Z < 3"] }), EACH],
  "crop": ["@a.las", filter("crop", { bounds: WEST }), ONE],
  "crop outside": ["@a.las", filter("crop", { bounds: LOW, outside: true }), ONE],
  "two crops, streamed": ["@a.las", filter("crop", { bounds: [WEST, LOW] }), ONE],
  "two crops of two views": ["@a.las", "@b.las", filter("crop", { bounds: [WEST, LOW] }), EACH],
  "head, streamed": ["@a.las", "@b.las", filter("head"), ONE],
  "head of each view": ["@a.las", "@b.las", filter("head", { count: "400", invert: true }), EACH],
  "decimation, streamed": ["@a.las", "@b.las", filter("decimation", { step: 7 }), ONE],
  "decimation of each view": ["@a.las", "@b.las", filter("decimation", { step: 7 }), EACH],
  "decimation by a fraction": [
    "@a.las",
    filter("decimation", { step: 2.6, offset: 11, limit: 900 }),
    EACH,
  ],
  "where, streamed": ["@a.las", filter("decimation", { step: 5, where: GROUND }), ONE],
  "where in views": ["@a.las", "@b.las", filter("head", { where: GROUND }), EACH],
  "where, merged": ["@a.las", filter("head", { where: GROUND, where_merge: true }), EACH],
  "where on stats": ["@a.las", filter("stats", { where: GROUND }), EACH],
  "where, unmerged": [
    "@a.las",
    "@b.las",
    filter("stats", { where: GROUND, where_merge: false }),
    EACH,
  ],
  "where on a writer": ["@a.las", las("@OUT/ground.las", { where: GROUND }), filter("head"), EACH],
  "tags and a diamond": [
    { filename: "@a.las", tag: "scan" },
    filter("range", { limits: "Z[:1]", tag: "low" }),
    filter("range", { limits: "Z[9:]", tag: "high", inputs: "scan" }),
    filter("merge", { inputs: ["high", "low"] }),
    EACH,
  ],
  "LAZ and null": ["@a.las", las("@OUT/all.laz"), { type: "writers.null" }],
  "text": [
    "@a.las",
    {
      type: "writers.text",
      filename: "@OUT/o.csv",
      order: "X,Y,Z,GpsTime",
      keep_unspecified: false,
    },
  ],
};

/** The files that each runner wrote, with their values, and each one's metadata. */
async function runBoth(space, stages, name) {
  const [ours, theirs] = ["ours", "theirs"].map((side) => {
    const folder = space.path(`${name} ${side}`);
    Deno.mkdirSync(folder);
    return { folder, stages: JSON.parse(JSON.stringify(stages).replaceAll("@OUT", folder)) };
  });
  ours.metadata = (await space.run(ours.stages)).metadata;
  Deno.writeTextFileSync(space.path("p.json"), JSON.stringify(space.located(theirs.stages)));
  const mode = JSON.stringify(stages).includes("#") ? ["--nostream"] : [];
  const args = ["pipeline", "p.json", "--metadata", "m.json", ...mode];
  const { code, stderr } = await runProgram("pdal", args, { cwd: space.folder });
  assert.equal(code, 0, stderr);
  theirs.metadata = JSON.parse(Deno.readTextFileSync(space.path("m.json"))).stages;
  for (const side of [ours, theirs]) {
    side.files = {};
    for (const { name } of Deno.readDirSync(side.folder)) {
      side.files[name] = (await readPoints(`${side.folder}/${name}`)).columns;
    }
  }
  return { ours, theirs };
}

Deno.test("built-in stages give PDAL's points", { ignore: !hasPdal }, async (test) => {
  using space = await workspace();
  for (const [name, stages] of Object.entries(PIPELINES)) {
    await test.step(name, async () => {
      const { ours, theirs } = await runBoth(space, stages, name);
      assert.ok(Object.values(theirs.files)[0].X.length > 0);
      assert.deepEqual(ours.files, theirs.files);
    });
  }
});

Deno.test("filters.stats gives PDAL's figures", { ignore: !hasPdal }, async () => {
  using space = await workspace();
  const options = { dimensions: "X,Y,Z,Classification", count: "Classification", advanced: true };
  const sides = await runBoth(space, ["@a.las", "@b.las", filter("stats", options)], "stats");
  const [ours, theirs] = [sides.ours, sides.theirs].map(({ metadata }) =>
    metadata["filters.stats"]
  );
  assert.equal(ours.statistic.length, 4);
  for (const [index, statistic] of theirs.statistic.entries()) {
    for (const [name, value] of Object.entries(statistic)) {
      const own = ours.statistic[index][name];
      if (typeof value !== "number") assert.deepEqual(own, value);
      else assert.ok(Math.abs(own - value) <= 1e-6 * Math.abs(value), `${name}: ${own}, ${value}`);
    }
  }
  assert.deepEqual(Object.keys(ours.bbox.native.bbox).sort(), Object.keys(theirs.bbox.native.bbox));
});
