/** `only`, `mark` and `mark_others`, and runs that keep every point. */
import { runPipeline, thinArrays, thinFiles } from "../../mod.ts";
import { thinInRegions } from "../cluster/support.ts";
import { assert } from "../deps.ts";
import { distancesTo, makeCloud, writeColumns } from "../support/clouds.ts";
import { scratchFolder } from "../support/environment.ts";
import { readRows } from "../support/scan_files.ts";

const GROUND = "Classification == 2", quiet = { onWarning() {} };
const NAMES = ["X", "Y", "Classification", "Withheld", "KeyPoint"];

/** A third each of ground, vegetation and buildings, and some noise. */
const survey = (count, extras = {}) =>
  makeCloud(count, (index, random) => [100 * random(), 100 * random(), random(), {
    Classification: index % 100 === 99 ? 7 : [2, 5, 6][index % 3],
    Intensity: index,
    ...extras,
  }]);

async function withSurvey(use, extras) {
  using scratch = scratchFolder();
  const input = await writeColumns(scratch.path("in.las"), survey(6000, extras));
  await use(input, scratch.path("out.las"), scratch.folder);
}

const countOf = (rows, column, value) => rows.filter((row) => row[column] === value).length;

Deno.test("only leaves the other points out, also those that fail where", async () => {
  const cloud = survey(3000),
    classesOf = (kept) => Array.from(kept, (at) => [cloud.Classification[at]]);
  const ground = classesOf(await thinArrays(cloud, { only: GROUND, count: 200 }));
  assert.deepEqual([ground.length, countOf(ground, 0, 2)], [200, 200]);
  const options = { only: "Classification < 6", where: "Classification >= 5", count: 100 };
  const both = classesOf(await thinArrays(cloud, options));
  assert.deepEqual([both.length, countOf(both, 0, 2), countOf(both, 0, 5)], [1090, 990, 100]);
  const warnings = [];
  await thinArrays(cloud, { only: "Z > 9", ratio: 0.5, onWarning: (text) => warnings.push(text) });
  assert.match(warnings.join(), /no point of the input passes only/);
});

Deno.test("a mark is set on what a plain run keeps, and mark_others on what it deletes", () =>
  withSurvey(async (input, output, folder) => {
    const options = { only: "Classification != 6", where: "X > 10", noise: "drop", count: 500 };
    await thinFiles([input], output, options);
    const plain = new Set((await readRows(output, ["Intensity"])).flat());
    const marking = { ...options, mark: "classification=8, KeyPoint=1", mark_others: "Withheld=1" };
    const summary = await thinFiles([input], output, { ...marking, ...quiet });
    const expected = (await readRows(input, NAMES)).map(([x, y, kind], index) =>
      x <= 10 ? [x, y, kind, 0, 0] : plain.has(index) ? [x, y, 8, 0, 1] : [x, y, kind, 1, 0]
    );
    assert.deepEqual(await readRows(output, NAMES), expected);
    assert.deepEqual([summary.kept, summary.excluded > 1000], [500, true]);

    const stage = { type: "filters.poissondisk", ...marking };
    await runPipeline([input, stage, `${folder}/staged.las`], quiet);
    assert.deepEqual(await readRows(`${folder}/staged.las`, NAMES), expected);

    const scale = { blockPoints: 256, unitPoints: 1024 };
    await thinInRegions(input, `${folder}/tiles/`, marking, scale);
    const tile = await readRows(`${folder}/tiles/in.las`, NAMES);
    assert.deepEqual(tile.map(([x]) => x), expected.map(([x]) => x));
    assert.equal(countOf(tile, 2, 8), 500);
    assert.equal(countOf(tile, 3, 1), countOf(expected, 3, 1));
  }));

Deno.test("a mark changes one byte of each chosen record, and nothing else in the file", () =>
  withSurvey(async (input, output) => {
    await thinFiles([input], output, { only: GROUND, count: 300, mark: "Classification=8" });
    const [before, after] = [input, output].map((path) => Deno.readFileSync(path));
    assert.equal(after.length, before.length);
    assert.deepEqual(after.filter((byte, at) => byte !== before[at]), new Uint8Array(300).fill(8));
  }));

Deno.test("Overlap is a flag where the format has one, and otherwise class 12", async () => {
  const options = { count: 1000, mark_others: "Overlap=1", ...quiet };
  await withSurvey(async (input, output) => {
    await thinFiles([input], output, options);
    const rows = await readRows(output, ["Overlap", "Classification"]);
    assert.deepEqual([countOf(rows, 0, 1), countOf(rows, 1, 12)], [5000, 0]);
  }, { Overlap: 0 });
  await withSurvey(async (input, output, folder) => {
    const old = `${folder}/old.las`, overrides = { "writers.las.dataformat_id": 1 };
    await thinFiles([input], old, { ratio: 1, overrides, ...quiet });
    await thinFiles([old], output, options);
    assert.equal(countOf(await readRows(output, NAMES), 2, 12), 5000);
    await assert.rejects(
      thinFiles([old], output, { count: 9, mark: "Classification=40" }),
      /from 0 to 31 in LAS point formats 0 to 5/,
    );
  });
});

Deno.test("a mark that cannot be set is refused", () =>
  withSurvey(async (input, output) => {
    const refusals = {
      "Withheld=2": /whole numbers from 0 to 1/,
      "Intensity=1.5": /whole numbers from 0 to 65535/,
      "Clasification=8": /in\.las has no Clasification; did you mean/,
      "Z=0": /never moved/,
      "Classification": /must be a field and a number/,
    };
    for (const [mark, message] of Object.entries(refusals)) {
      await assert.rejects(thinFiles([input], output, { count: 9, mark }), message);
    }
    const ordered = { count: 9, mark: "KeyPoint=1", order: "progressive" };
    await assert.rejects(thinFiles([input], output, ordered), /cannot be progressive/);
  }));

Deno.test("a run that keeps every point tells their spacing without storing them", async () => {
  using scratch = scratchFolder();
  const lattice = makeCloud(
    40_000,
    (index) => [index % 100 / 4, (index >> 1) % 20_000 / 100 | 0, 0],
  );
  for (const cloud of [makeCloud(40_000, (_, random) => [random(), random(), random()]), lattice]) {
    const input = await writeColumns(scratch.path("in.ply"), cloud), phases = new Set();
    const options = { ratio: 1, ...quiet, onProgress: ({ phase }) => phases.add(phase) };
    const { kept, spacing } = await thinFiles([input], scratch.path("out.ply"), options);
    const expected = cloud === lattice ? 0.25 : distancesTo(cloud, cloud, 2).sort()[20_000];
    assert.ok(Math.abs(spacing / expected - 1) < 0.1, `${spacing} for ${expected}`);
    assert.deepEqual([kept, phases.has("sorting")], [40_000, false]);
    assert.deepEqual(await readRows(scratch.path("out.ply")), await readRows(input));
  }
});
