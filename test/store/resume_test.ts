import { queryStore, thinFiles } from "../../mod.ts";
import { fileURLToPath } from "../../src/deps.ts";
import { Database } from "../../src/duckdb/database.ts";
import { seededRandom } from "../../src/quality/random.ts";
import { assert, Buffer } from "../deps.ts";
import {
  bruteForceCost,
  distancesTo,
  makeCloud,
  unevenPlane,
  writeColumns,
} from "../support/clouds.ts";
import { exists, runCommand, runProgram, scratchFolder } from "../support/environment.ts";
import { readRows, writeScan } from "../support/scan_files.ts";

const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const sameBytes = (a, b) => Buffer.compare(Deno.readFileSync(a), Deno.readFileSync(b)) === 0;

Deno.test("runs killed at 23 moments resume to the same bytes, and repeat no round", async () => {
  using scratch = scratchFolder();
  const random = seededRandom(6);
  const [input, expected, output, store] = ["in.las", "expected.las", "out.las", "run.duckdb"].map((
    name,
  ) => scratch.path(name));
  await writeScan(input, { points: 36_000, normals: false });
  const plans = [
    [{ ratio: 0.3, mode: "paper" }, [
      "surveying",
      "reading",
      "sorting",
      "computing costs",
      "computing costs",
      "computing costs",
      "round 1",
      "round 2",
      "round 5",
      "writing",
    ]],
    [{ ratio: 0.1, mode: "fast" }, [
      "reading",
      "sorting",
      "computing costs",
      "round 1",
      "round 2",
      "round 3",
      "writing",
    ]],
    [{ ratio: 0.1 }, ["sorting", "round 0", "refining"]],
    [{ radius: 0.3, order: "progressive" }, ["refining", "ordering", "writing"]],
  ];
  for (const [given, phases] of plans) {
    const options = { ...given, store, temp_dir: scratch.folder };
    const reports = [];
    await thinFiles(input, expected, {
      ...options,
      onProgress: ({ phase }) => reports.push(phase),
    });
    const figures = "SELECT * EXCLUDE (seconds) FROM rounds";
    const undisturbed = await queryStore(store, figures);
    for (const phase of phases) {
      Deno.removeSync(store);
      const nth = 1 + Math.floor(random() * (reports.filter((name) => name === phase).length - 1));
      const delay = phase === "writing" ? 0 : Math.floor(12 * random());
      const moment = JSON.stringify({ input, output, options, phase, nth, delay });
      const killed = await runProgram(Deno.execPath(), [
        "run",
        "-A",
        here("killed_run.ts"),
        moment,
      ]);
      assert.equal(killed.code, 137, moment + killed.stderr);
      assert.ok(!exists(output));

      const finished = await queryStore(store, "FROM rounds");
      const resumed = new Set();
      await thinFiles(input, output, {
        ...options,
        resume: true,
        onProgress: ({ phase }) => resumed.add(phase),
      });
      assert.ok(sameBytes(output, expected), moment);
      assert.ok(finished.every(({ round }) => !resumed.has(round ? `round ${round}` : "reading")));
      assert.deepEqual(
        (await queryStore(store, "FROM rounds")).slice(0, finished.length),
        finished,
      );
      assert.deepEqual(await queryStore(store, figures), undisturbed);
      Deno.removeSync(output);
      assert.deepEqual(scratch.names(), ["expected.las", "in.las", "run.duckdb"]);
    }
    Deno.removeSync(store);
  }
});

Deno.test("--max-rounds pauses with exit 0 and no output, and --resume goes on", async () => {
  using scratch = scratchFolder();
  await writeScan(scratch.path("in.las"), { points: 9000 });
  const thin = (...flags) =>
    runCommand(["thin", "in.las", "-o", "out.las", "--ratio", "0.1", "--mode", "best", ...flags], {
      cwd: scratch.folder,
    });
  const paused = await thin("--store", "run.duckdb", "--max-rounds", "0");
  assert.equal(paused.code, 0);
  assert.match(paused.stdout, /paused after round 0/);
  assert.deepEqual(scratch.names(), ["in.las", "run.duckdb"]);
  assert.match(
    (await thin("--store", "run.duckdb", "--resume", "--max-rounds", "1")).stdout,
    /paused after round 1/,
  );
  assert.equal((await thin("--store", "run.duckdb", "--resume")).code, 0);
  Deno.renameSync(scratch.path("out.las"), scratch.path("resumed.las"));
  await thin();
  assert.ok(sameBytes(scratch.path("out.las"), scratch.path("resumed.las")));
});

Deno.test("a store is resumed only as the run that it was, and never overwritten", async () => {
  using scratch = scratchFolder();
  const store = scratch.path("run.duckdb");
  const cloud = unevenPlane(2000);
  const input = await writeColumns(scratch.path("in.ply"), cloud);
  const thin = (options, from = input) =>
    thinFiles(from, scratch.path("out.ply"), { ratio: 0.1, store, resume: true, ...options });
  await thin({ resume: false, max_rounds: 1 });
  await assert.rejects(thin({ resume: false }), /run.duckdb already exists/);
  await assert.rejects(
    thin({ ratio: 0.2, k: 3 }),
    /k was 6 and is now 3; ratio was 0.1 and is now 0.2/,
  );
  await assert.rejects(thin({}, [input, input]), /were in.ply and are now in.ply, in.ply/);
  Deno.copyFileSync(input, scratch.path("moved.ply"));
  cloud.X[1234] += 1e-9;
  await assert.rejects(
    thin({}, await writeColumns(input, cloud)),
    /points of the input in.ply differ/,
  );
  await assert.rejects(thin({ store: scratch.path("moved.ply") }), /not a poissondisk store/);

  {
    using database = await Database.open(store);
    await database.run("UPDATE poissondisk SET format_version = 99");
    for (
      const args of [["sql", store, "FROM rounds"], [
        "thin",
        input,
        "-o",
        scratch.path("x.ply"),
        "--ratio",
        "0.1",
        "--store",
        store,
        "--resume",
      ]]
    ) {
      assert.match(
        (await runCommand(args)).stderr,
        /^poissondisk: .*run.duckdb: it is in use .* by another process.*\n$/,
      );
    }
  }
  await assert.rejects(thin(), /format version 99, from a newer poissondisk/);
  await assert.rejects(queryStore(store, "FROM rounds"), /format version 99/);
  {
    using database = await Database.open(store);
    await database.run("UPDATE poissondisk SET format_version = 1");
  }
  assert.equal((await thin({ threads: 3, memory: "600MB" }, scratch.path("moved.ply"))).kept, 200);
});

Deno.test("a store is not resumed with another system, or with its columns read otherwise", async () => {
  using scratch = scratchFolder();
  const input = scratch.path("in.xyz"),
    store = scratch.path("run.duckdb"),
    random = seededRandom(2);
  const rows = Array.from(
    { length: 500 },
    () => [8 + random() / 100, 50 + random() / 100, random(), 0],
  );
  Deno.writeTextFileSync(
    input,
    rows.map((row) => row.map((value) => value.toFixed(7)).join(" ")).join("\n"),
  );
  const thin = (header, more) =>
    thinFiles(input, scratch.path("out.ply"), {
      count: 50,
      store,
      resume: true,
      overrides: { "readers.text.header": header },
      onWarning() {},
      ...more,
    });
  await thin("X Y Z Score", { max_rounds: 0 });
  await assert.rejects(thin("X Y Z Score", { crs: "EPSG:4326" }), /system was not set and is now/);
  await assert.rejects(
    thin("X Y Score Z"),
    /cannot resume.*(fields were read as|points of the input)/,
  );
  assert.equal((await thin("X Y Z Score")).kept, 50);
});

/** The fixtures are paused runs on this cloud. Neither they nor it may ever change. */
const fixtureCloud = () =>
  makeCloud(
    600,
    (index) => [(index * 37 % 601) ** 2 / 4096, (index * 211 % 599) / 8, index % 7 / 16],
  );

async function unpackFixture(scratch, name) {
  const store = scratch.path("run.duckdb");
  using fixture = Deno.openSync(here(`fixtures/${name}.duckdb.gz`));
  await Deno.writeFile(store, fixture.readable.pipeThrough(new DecompressionStream("gzip")));
  return store;
}

Deno.test("a store of format version 1 opens whole, and resumes", async () => {
  using scratch = scratchFolder();
  const store = await unpackFixture(scratch, "version-1");
  const [counts] = await queryStore(
    store,
    `SELECT format_version, (SELECT count(*) FROM points) AS points, (SELECT max(round) FROM rounds) AS round,
       (SELECT sum(points) FROM voxels) AS in_voxels, (SELECT max(round) FROM voxel_costs) AS costed,
       (SELECT count(*) > 0 FROM voxel_neighbours) AS linked FROM poissondisk`,
  );
  assert.deepEqual(counts, {
    format_version: 1,
    points: 600,
    round: 1,
    in_voxels: 600,
    costed: 1,
    linked: true,
  });
  const left = (await queryStore(store, "SELECT x, y, z FROM points WHERE kept")).map((row) =>
    Object.values(row).join()
  );

  const input = await writeColumns(scratch.path("in.ply"), fixtureCloud());
  await thinFiles(input, scratch.path("out.ply"), {
    count: 60,
    voxel_size: 20,
    store,
    resume: true,
    crs: "EPSG:26917+6360",
  });
  const kept = await readRows(scratch.path("out.ply"));
  assert.equal(kept.length, 60);
  // That release took heights in feet for metres, and its run goes on so.
  const points = await queryStore(store, "SELECT x, y, z, cost FROM points WHERE kept");
  const places = points.map(({ x, y, z }) => [x, y, z]);
  points.forEach(({ cost }, at) =>
    assert.ok(Math.abs(cost / bruteForceCost(places[at], places, 6) - 1) < 1e-5)
  );
  assert.ok(kept.every((row) => left.includes(row.join())));
});

for (
  const [name, options] of [
    ["version-1-radius", { radius: 6 }],
    ["version-2", { count: 60 }],
    ["version-3", { count: 60 }],
    ["version-4", { count: 60 }],
  ]
) {
  Deno.test(`a store paused amid refinement resumes to a Poisson-disk set: ${name}`, async () => {
    using scratch = scratchFolder();
    const store = await unpackFixture(scratch, name), cloud = fixtureCloud();
    assert.deepEqual(await queryStore(store, "SELECT count(*) AS n FROM points"), [{ n: 600 }]);
    const input = await writeColumns(scratch.path("in.ply"), cloud);
    await thinFiles(input, scratch.path("out.ply"), {
      ...options,
      voxel_size: 20,
      store,
      resume: true,
    });
    const rows = await readRows(scratch.path("out.ply"));
    const kept = makeCloud(rows.length, (index) => rows[index]);
    const closestPair = Math.min(...distancesTo(kept, kept, 2));
    assert.ok(Math.max(...distancesTo(cloud, kept)) <= closestPair);
    assert.ok(options.radius ? closestPair >= 6 : rows.length === 60);
    assert.deepEqual(await queryStore(store, "SELECT format_version FROM poissondisk"), [{
      format_version: 4,
    }]);
    const listed = await queryStore(store, "SELECT x, y, z FROM points WHERE kept ORDER BY id");
    assert.deepEqual(listed.map(Object.values), rows);
  });
}
