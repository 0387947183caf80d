/** Builds the plugin against the installed PDAL, and runs it there. */
import { thinFiles } from "../../mod.ts";
import { dirname, join } from "../../src/deps.ts";
import { assert } from "../deps.ts";
import { makeCloud, writeColumns } from "../support/clouds.ts";
import { PATH_WITH_DENO, serveProject } from "../support/distribution.ts";
import {
  exists,
  findOnPath,
  hasPdal,
  ROOT,
  runProgram,
  scratchFolder,
} from "../support/environment.ts";
import { readRows, writeScan } from "../support/scan_files.ts";

const STAGE = "filters.poissondisk";
const POINTS = 3000;
/** As an argument of printf. */
const PREAMBLE = "PDSK\\1\\0\\0\\0";
const LOSSLESS = { type: "writers.las", filename: "out.las", forward: "all", extra_dims: "all" };

const pdalPrefix = ["pdal-config", "pdal"].map(findOnPath).filter(Boolean)
  .map((program) => dirname(dirname(Deno.realPathSync(program))))
  .find((prefix) => exists(join(prefix, "include/pdal/Filter.hpp")));
const canBuild = hasPdal && pdalPrefix !== undefined && findOnPath("cmake") !== undefined;

async function build(folder) {
  const settings = [`-DCMAKE_PREFIX_PATH=${pdalPrefix}`, "-DCMAKE_BUILD_TYPE=None"];
  for (
    const args of [["-S", join(ROOT, "plugin/pdal"), "-B", folder, ...settings], [
      "--build",
      folder,
      "-j",
      "2",
    ]]
  ) {
    const { code, stdout, stderr } = await runProgram("cmake", args);
    assert.equal(code, 0, stdout + stderr);
  }
}

/** PDAL with the plugin, in a folder that holds scan.las. */
class Bench {
  constructor(scratch) {
    this.scratch = scratch;
  }

  pdal(args, env = {}) {
    const found = { PDAL_DRIVER_PATH: this.scratch.path("build"), PATH: PATH_WITH_DENO };
    return runProgram("pdal", args, { cwd: this.scratch.folder, env: { ...found, ...env } });
  }

  async attempt(stages, env) {
    await Deno.remove(this.scratch.path("out.las")).catch(() => {});
    await Deno.writeTextFile(this.scratch.path("job.json"), JSON.stringify([...stages, LOSSLESS]));
    return await this.pdal(["pipeline", "job.json", "--metadata", "metadata.json"], env);
  }

  /** Runs a pipeline that must succeed. */
  async run(stages, { names, env } = {}) {
    const { code, stderr } = await this.attempt(stages, env);
    assert.equal(code, 0, stderr);
    const metadata = JSON.parse(await Deno.readTextFile(this.scratch.path("metadata.json")));
    const rows = await readRows(this.scratch.path("out.las"), names);
    return { rows, stderr, stages: metadata.stages, summary: metadata.stages[STAGE] };
  }

  async assertFails(stages, cause, env) {
    const { code, stderr } = await this.attempt(stages, env);
    assert.equal(code, 1, stderr);
    assert.match(stderr, cause);
    assert.ok(!exists(this.scratch.path("out.las")));
  }

  /** What `thin` gives. */
  async expected(options, { names, inputs = ["scan.las"] } = {}) {
    const output = this.scratch.path("expected.las");
    const paths = inputs.map((name) => this.scratch.path(name));
    const summary = await thinFiles(paths, output, { ...options, onWarning() {} });
    return { summary, rows: await readRows(output, names) };
  }

  /** A shell script to stand in for Deno. It answers the plan, and then misbehaves. */
  async fakeDeno(script) {
    const path = this.scratch.path(`fake deno ${crypto.randomUUID()}`);
    const plan = `${PREAMBLE}NEED\\6\\0\\0\\0X\\0Y\\0Z\\0DONE\\0\\0\\0\\0`;
    const planOnce = `[ -e "$0.planned" ] || { : > "$0.planned"; printf '${plan}'; exit; }`;
    await Deno.writeTextFile(path, `#!/bin/sh\n${planOnce}\n${script}\n`, { mode: 0o755 });
    return { POISSONDISK_DENO: path };
  }
}

const stage = (options) => ({ type: STAGE, ...options });
const TENTH = ["scan.las", stage({ ratio: 0.1 })];

const STEPS = {
  async "pdal translate keeps the points that thin keeps"(bench) {
    const flags = [`--${STAGE}.ratio=0.1`, "--writers.las.forward=all"];
    const { code, stderr } = await bench.pdal([
      "translate",
      "scan.las",
      "out.las",
      "poissondisk",
      ...flags,
    ]);
    assert.equal(code, 0, stderr);
    const { rows } = await bench.expected({ ratio: 0.1 });
    assert.deepEqual(await readRows(bench.scratch.path("out.las")), rows);
  },

  async "a later stage sees only the kept points, and the metadata holds the summary"(bench) {
    const inputs = ["large.las"];
    const { rows, stages, summary } = await bench.run([...inputs, stage({ ratio: 0.01 }), {
      type: "filters.stats",
    }]);
    const expected = await bench.expected({ ratio: 0.01 }, { inputs });
    assert.deepEqual(rows, expected.rows);
    assert.equal(stages["filters.stats"].statistic[0].count, 700);
    assert.deepEqual(summary, expected.summary);
  },

  async "the CRS, the noise and the preferred dimension reach the stage"(bench) {
    const cloud = makeCloud(4000, (index, random) => {
      const [along, across] = [random(), random()].map((share) => Math.round(2e4 * share) / 1e3);
      const [y, z] = index % 2 ? [across, 0] : [0, 3 * across];
      return [431_000 + along, 4_582_000 + y, index === 1 ? 500 : z, { Intensity: index }];
    });
    const Classification = Uint8Array.from(cloud.X, (_, index) => index % 100 ? 1 : 7);
    const plain = await writeColumns(bench.scratch.path("plain.las"), { ...cloud, Classification });
    await thinFiles(plain, bench.scratch.path("feet.las"), {
      ratio: 1,
      crs: "EPSG:26917+6360",
      onWarning() {},
    });
    const options = { radius: 1, noise: "drop", prefer: "highest:Intensity" };
    const { rows, summary } = await bench.run(["feet.las", stage(options)]);
    const expected = await bench.expected(options, { inputs: ["feet.las"] });
    assert.deepEqual(rows, expected.rows);
    assert.deepEqual([summary.flagged, summary.strays], [40, 1]);
    assert.notDeepEqual(rows, (await bench.expected(options, { inputs: ["plain.las"] })).rows);
  },

  async "a tolerance keeps the same points, and the metadata holds its errors"(bench) {
    const options = { tolerance: "auto", ratio: 0.2 };
    const { rows, summary } = await bench.run(["plain.las", stage(options)]);
    const expected = await bench.expected(options, { inputs: ["plain.las"] });
    assert.deepEqual(rows, expected.rows);
    assert.ok(summary.largestError > summary.rmsError && summary.rmsError > 0);
    assert.deepEqual(summary, expected.summary);
  },

  async "only, marks, a density and whole pulses mean what they mean to thin"(bench) {
    const cloud = makeCloud(4000, (index, random) => [40 * random(), 40 * random(), random(), {
      GpsTime: index >> 1,
      ReturnNumber: 1 + index % 2,
      Classification: index % 3,
    }]);
    await writeColumns(bench.scratch.path("pulses.las"), cloud);
    const names = ["X", "Y", "Classification", "Withheld"], inputs = ["pulses.las"];
    const marks = { mark: "Classification=8", mark_others: "Withheld=1" };
    for (
      const options of [
        { density: 0.3, pulses: "whole", only: "Classification > 0" },
        { count: 200, where: "Classification == 2", ...marks },
      ]
    ) {
      const { rows, summary } = await bench.run([...inputs, stage(options)], { names });
      assert.deepEqual({ rows, summary }, await bench.expected(options, { names, inputs }));
    }
    const tooHigh = stage({ count: 9, mark: "Classification=300" });
    await bench.assertFails([...inputs, tooHigh], /cannot set Classification to 300/);
  },

  async "the options mean what they mean to thin"(bench) {
    const names = ["X", "Y", "Z", "Intensity", "Trust", "Kept"];
    for (
      const options of [
        { count: 500, normals: "signed", color_sigma: 10, weight: "Trust", mode: "paper", k: 4 },
        { radius: 0.9, dimension: "Kept" },
        { count: 500, order: "progressive" },
      ]
    ) {
      const { rows } = await bench.run(["scan.las", stage(options)], { names });
      assert.deepEqual(rows, (await bench.expected(options, { names })).rows);
    }
  },

  async "where bypasses points, and where_merge places them as for any filter"(bench) {
    const options = { ratio: 0.1, where: "Trust > 1" };
    const names = ["X", "Y", "Z", "Trust"];
    const expected = await bench.expected(options, { names });
    const bypassed = expected.rows.filter((row) => row[3] === 1);
    const kept = expected.rows.filter((row) => row[3] > 1);
    const apart = await bench.run(["scan.las", stage(options)], { names });
    assert.deepEqual(apart.rows, [...bypassed, ...kept]);
    assert.deepEqual(apart.summary, expected.summary);
    const merged = await bench.run(["scan.las", stage({ ...options, where_merge: true })], {
      names,
    });
    assert.deepEqual(merged.rows, [...kept, ...bypassed]);
  },

  async "each view is thinned on its own, so a store needs them merged"(bench) {
    const { rows, summary } = await bench.run(["scan.las", "scan.las", stage({ count: 100 })]);
    const one = await bench.expected({ count: 100 });
    assert.deepEqual(rows, [...one.rows, ...one.rows]);
    assert.deepEqual([summary.input, summary.kept], [2 * POINTS, 200]);
    assert.deepEqual(summary.views, [one.summary, one.summary]);
    const stored = stage({ count: 100, store: "views.duckdb" });
    await bench.assertFails(["scan.las", "scan.las", stored], /put filters.merge before/);
  },

  async "a paused run writes nothing, and resumes"(bench) {
    const options = { ratio: 0.1, store: "it's a run.duckdb" };
    await bench.assertFails(["scan.las", stage({ ...options, max_rounds: 1 })], /paused/);
    const { rows } = await bench.run(["scan.las", stage({ ...options, resume: true })]);
    assert.deepEqual(rows, (await bench.expected({ ratio: 0.1 })).rows);
  },

  async "dimensions count if an earlier stage fills them, not a later one"(bench) {
    const options = { ratio: 0.1, normals: "unsigned" };
    const inputs = ["plain.las"];
    const assign = { type: "filters.assign", value: "Made = Intensity" };
    const { rows } = await bench.run([...inputs, assign, stage({ ...options, weight: "Made" }), {
      type: "filters.normal",
    }]);
    const expected = await bench.expected({ ...options, weight: "Intensity" }, { inputs });
    assert.deepEqual(rows, expected.rows);
  },

  async "warnings reach PDAL's log"(bench) {
    const holed = "X,Y,Z\nnan,0,0\n500,0,0\n0,500,0\n";
    await Deno.writeTextFile(bench.scratch.path("holed.csv"), holed);
    const { rows, stderr } = await bench.run(["holed.csv", stage({ ratio: 1 })]);
    assert.equal(rows.length, 2);
    assert.match(stderr, /filters.poissondisk Warning\).*1 point/);
  },

  async "a wrong option fails validation, and a failed run gives its message"(bench) {
    await bench.assertFails(["scan.las", stage({ ratio: 7 })], /poissondisk: ratio must be/);
    const { stdout } = await bench.pdal(["pipeline", "job.json", "--validate"]);
    assert.equal(JSON.parse(stdout).valid, false);
    const lost = stage({ ratio: 0.1, temp_dir: "absent" });
    await bench.assertFails(["large.las", lost], /poissondisk: cannot write in absent/);
  },

  async "Deno and the module can be overridden"(bench) {
    await using server = serveProject();
    const env = {
      POISSONDISK_DENO: Deno.execPath(),
      POISSONDISK_MODULE: server.mod,
      PATH: dirname(findOnPath("pdal")),
    };
    assert.equal((await bench.run(TENTH, { env })).rows.length, POINTS / 10);
    await bench.assertFails(TENTH, /cannot start no-deno.*POISSONDISK_DENO/, {
      POISSONDISK_DENO: "no-deno",
    });
    await bench.assertFails(TENTH, /status 1: error: Module not found/, {
      POISSONDISK_MODULE: "absent.ts",
    });
  },

  async "a child that misbehaves is an error, never a hang or a crash"(bench) {
    const cases = [
      ["echo gave up >&2; exit 3", /failed with status 3: gave up/],
      ["kill -9 $$", /killed by signal 9/],
      ["head -c 3000000 /dev/zero | tr '\\0' x >&2; exit 4", /failed with status 4: x{100}/],
      ["head -c 3000000 /dev/zero", /did not answer as poissondisk/],
      ["printf 'PDSK\\2\\0\\0\\0'", /speaks version 2 .* rebuild the plugin/],
      [`printf '${PREAMBLE}KEPT\\10\\0\\0\\0\\0\\0'`, /ended without a whole reply/],
      [`printf '${PREAMBLE}KEPT\\10\\0\\0\\0zzzzzzzz'`, /a point that is not there/],
    ];
    for (const [script, cause] of cases) {
      await bench.assertFails(
        ["large.las", stage({ count: 9 })],
        cause,
        await bench.fakeDeno(script),
      );
    }
  },
};

Deno.test("the plugin in native PDAL", { ignore: !canBuild }, async (t) => {
  using scratch = scratchFolder();
  const columns = { Trust: [Float32Array, (at) => 1 + at % 3] };
  await writeScan(scratch.path("scan.las"), { points: POINTS, columns });
  await writeScan(scratch.path("plain.las"), { points: POINTS, normals: false });
  // More than one frame, and more than a socket holds.
  await writeScan(scratch.path("large.las"), { points: 70_000, normals: false });
  await build(scratch.path("build"));
  const bench = new Bench(scratch);
  for (const [name, step] of Object.entries(STEPS)) await t.step(name, () => step(bench));
});
