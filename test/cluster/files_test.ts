import { queryStore, thinFiles } from "../../mod.ts";
import { runTask } from "../../src/cluster/tasks/run_task.ts";
import { assert } from "../deps.ts";
import { bruteForceCost, makeCloud, pick, writeColumns } from "../support/clouds.ts";
import { exists, runCommand, runProgram, scratchFolder } from "../support/environment.ts";
import { readRows } from "../support/scan_files.ts";
import { stepsIn, thinInRegions } from "./support.ts";

const SMALL = { blockPoints: 1000, unitPoints: 2500 };
const strip = (count) =>
  makeCloud(count, (index, random) => [index / 100, 10 * random(), 0, { Intensity: index % 10 }]);
const namesIn = (folder) => Array.from(Deno.readDirSync(folder), ({ name }) => name).sort();

Deno.test("each tile gets its own points back, marked, with an index", async () => {
  using scratch = scratchFolder();
  const cloud = strip(4400), all = [...cloud.X.keys()];
  const parts = {
    "a.laz": all.slice(0, 3000),
    "b.las": [],
    "c.las": all.slice(3000, 4000),
    "d.ply": all.slice(4000),
  };
  const inputs = [];
  for (const [name, members] of Object.entries(parts)) {
    inputs.push(await writeColumns(scratch.path(name), pick(cloud, members)));
  }
  const options = {
    count: 500,
    where: "Intensity > 0",
    dimension: "Kept",
    work: scratch.path("work"),
  };
  const summary = await thinInRegions(inputs, scratch.path("out", "all.vpc"), options, SMALL);
  assert.deepEqual([summary.input, summary.kept, summary.bypassed], [4400, 500, 440]);
  assert.deepEqual(namesIn(scratch.path("out")), ["a.laz", "all.vpc", "b.las", "c.las", "d.ply"]);
  let marked = 0;
  for (const [at, tile] of summary.tiles.entries()) {
    assert.deepEqual(await readRows(tile), await readRows(inputs[at]));
    marked += (await readRows(tile, ["Intensity", "Kept"])).filter(([level, kept]) =>
      level > 0 && kept
    ).length;
  }
  assert.equal(marked, 500);
  const { features } = JSON.parse(Deno.readTextFileSync(scratch.path("out", "all.vpc")));
  assert.deepEqual(features.map(({ properties }) => properties["pc:count"]), [3000, 1000, 400]);
});

Deno.test("the views show all regions, with a kept store's columns", async () => {
  using scratch = scratchFolder();
  const input = await writeColumns(scratch.path("in.las"), strip(4000)), firstId = 2 ** 32 - 10;
  const [output, work, store] = ["out.las", "work [1]", "run.duckdb"].map((name) =>
    scratch.path(name)
  );
  const options = { count: 600, voxel_size: 4 };
  await thinInRegions(input, output, { ...options, work }, { ...SMALL, firstId });
  await thinFiles(input, scratch.path("single.las"), { ...options, store });
  assert.deepEqual(
    await queryStore(
      work,
      "SELECT sum(removed) AS gone, arg_max(remaining, round) AS left FROM rounds",
    ),
    [{ gone: 3400, left: 600 }],
  );
  const shown = (await queryStore(work, "SHOW TABLES")).map(({ name }) => name);
  for (const view of ["points", "rounds", "voxel_costs", "voxel_neighbours", "voxels"]) {
    assert.ok(shown.includes(view), view);
  }
  const last = "SELECT remaining AS points FROM rounds ORDER BY round DESC LIMIT 1";
  assert.deepEqual(await queryStore(work, last), [{ points: 600 }]);
  assert.ok(!exists(`${work}/views.duckdb`));
  const shapes = ["rounds", "voxels", "voxel_neighbours", "voxel_costs", "points"]
    .map((view) => `SELECT column_name, column_type FROM (DESCRIBE ${view})`);
  const queries = [
    shapes.join(" UNION ALL "),
    "SELECT * EXCLUDE (kept) FROM voxels ORDER BY id",
    "FROM voxel_neighbours ORDER BY ALL",
    "SELECT sum(kept), (SELECT sum(points) FROM voxel_costs WHERE round = 0) AS all FROM voxels",
  ];
  for (const query of queries) {
    assert.deepEqual(await queryStore(work, query), await queryStore(store, query));
  }
  const kept = await queryStore(work, "FROM points WHERE kept ORDER BY id");
  const [given, written] = [await readRows(input), await readRows(output)];
  assert.deepEqual(kept.map(({ x, y, z }) => [x, y, z]), written);
  assert.deepEqual(kept.map(({ id }) => given[id - firstId]), written);
  kept.forEach(({ cost }, at) =>
    assert.ok(Math.abs(cost / bruteForceCost(written[at], written, 6) - 1) < 1e-5)
  );
});

Deno.test("what a cluster run cannot do is refused by name, before any work", async () => {
  using scratch = scratchFolder();
  const input = await writeColumns(scratch.path("in.las"), strip(50));
  const refuses = (options, pattern, inputs = input, output = scratch.path("out.las")) =>
    assert.rejects(
      thinFiles(inputs, output, {
        ratio: 0.5,
        cluster: "local",
        work: scratch.path("work"),
        ...options,
      }),
      pattern,
    );
  await refuses({ order: "progressive" }, /cannot take order progressive/);
  await refuses({ store: "run.duckdb" }, /cannot take store/);
  await refuses({ max_rounds: 1 }, /cannot take max_rounds/);
  await refuses({}, /cannot read a URL/, "http://127.0.0.1/a.las");
  await refuses({ weight: "Nothing" }, /Nothing, which is no dimension/);
  await refuses({}, /would replace the input/, input, input);
  await refuses({}, /no such file or folder/, input, scratch.path("missing", "out.las"));
  await refuses({ cluster: "pbs" }, /cluster must be one of slurm, local, manual/);
  await refuses({ cluster: undefined }, /work needs cluster/);
  await refuses({ work: undefined }, /cluster needs work/);
  await refuses({ work: scratch.folder }, /is not empty/);
  await refuses({ tasks: 0 }, /tasks must be a whole number/);
  await refuses({ sbatch: "-p long" }, /sbatch needs cluster slurm/);
  await refuses({ cluster: "slurm", sbatch: "-p long --array=1-3" }, /cannot hold --array=1-3/);
  await refuses({ cluster: "slurm", sbatch: "--comment='a b" }, /quote that is not closed/);
  assert.deepEqual(scratch.names(), ["in.las"]);
});

Deno.test("resuming does only what is missing, and only for the same run", async () => {
  using scratch = scratchFolder();
  const input = await writeColumns(scratch.path("in.las"), strip(4000));
  const [output, work] = [scratch.path("out.las"), scratch.path("work")];
  const run = (options, runs) =>
    thinInRegions(input, output, { count: 600, work, ...options }, { ...SMALL, runs });
  function* stopsInSort(step) {
    yield [0, step.endsWith("sort") ? 2 : 1];
    if (step.endsWith("sort")) throw new Error("stopped");
  }
  await assert.rejects(run({}, stopsInSort), /stopped/);
  assert.ok(!exists(output));
  await assert.rejects(run({}), /already holds a run; go on with it by resume/);
  await assert.rejects(run({ resume: true, count: 601 }), /count was 600 and is now 601/);

  const inode = () => Deno.statSync(`${work}/03-sort/0.done`).ino, before = inode(), ran = [];
  const noting = (step) => ran.push(step) && [[0, 1]];
  assert.equal((await run({ resume: true }, noting)).kept, 600);
  assert.deepEqual([ran, inode()], [stepsIn(work).slice(2), before]);
  assert.deepEqual(scratch.names(), ["in.las", "out.las", "work"]);

  const bytes = Deno.readFileSync(output);
  ran.length = 0;
  await run({ resume: true }, noting);
  assert.deepEqual(ran, []);
  Deno.removeSync(output);
  await run({ resume: true }, noting);
  assert.deepEqual([ran, Deno.readFileSync(output)], [stepsIn(work).slice(-2), bytes]);
  Deno.utimeSync(input, 0, 0);
  await assert.rejects(run({ resume: true }), /in\.las has changed/);
});

Deno.test("another scheduler can run the listed tasks to the end, for a file or for tiles", async () => {
  using scratch = scratchFolder();
  const input = await writeColumns(scratch.path("in.las"), strip(300));
  for (const [output, written] of [["out.las", "out.las"], ["tiles/", "tiles/in.las"]]) {
    const work = scratch.path(`work-${output}`);
    const options = { count: 30, cluster: "manual", work, resume: true, onWarning() {} };
    for (let steps = 0; (await thinFiles(input, scratch.path(output), options)).paused; steps++) {
      assert.ok(steps < 20);
      const [step, task, count] = Deno.readTextFileSync(`${work}/tasks.txt`).trim().split(" ")
        .slice(-3);
      await runTask(work, step, Number(task), Number(count));
    }
    assert.ok(!exists(`${work}/tasks.txt`));
    assert.equal((await readRows(scratch.path(written))).length, 30);
  }
});

Deno.test("a task that keeps failing stops the run with its cause and its log", async () => {
  using scratch = scratchFolder();
  const input = await writeColumns(scratch.path("in.las"), strip(300)),
    work = scratch.path("it's work");
  const thin = (...flags) =>
    runCommand([
      "thin",
      input,
      "-o",
      scratch.path("out.las"),
      "--count",
      "30",
      "--work",
      work,
      ...flags,
    ]);
  assert.match((await thin("--cluster", "manual")).stdout, /run the commands in .*tasks\.txt/);
  assert.match((await runProgram("sh", [`${work}/tasks.txt`])).stdout, /did 1 unit of 01-survey/);
  Deno.removeSync(`${work}/01-survey/0.extents`);
  const { code, stderr } = await thin("--cluster", "local", "--resume");
  assert.equal(code, 1);
  const [, log] = /task 0 of step 02-deal failed 5 times: cannot read .*extents.*; its log is (.*)/
    .exec(stderr);
  assert.match(Deno.readTextFileSync(log), /no such file/);
  assert.deepEqual(scratch.names(), ["in.las", "it's work"]);
});
