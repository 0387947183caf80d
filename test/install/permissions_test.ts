/** Each use runs with the flags of docs/reference/install.md. No prompt can add to them here. */
import { assert } from "../deps.ts";
import { hasPdal, MOD, runProgram, scratchFolder } from "../support/environment.ts";
import { readRows, writeScan } from "../support/scan_files.ts";
import { documentedFlags } from "./documented_flags.ts";

Deno.test("the documented permissions", async (t) => {
  using scratch = scratchFolder();
  await writeScan(scratch.path("scan.laz"), { points: 2000 });
  const attempt = (flags, ...args) =>
    runProgram(Deno.execPath(), ["run", "--no-prompt", ...flags, ...args], { cwd: scratch.folder });
  async function run(flags, ...args) {
    const { code, stdout, stderr } = await attempt(flags, ...args);
    assert.equal(code, 0, stderr);
    return stdout;
  }
  async function runPipeline(flags, ...stages) {
    const pipeline = ["scan.laz", ...stages, { type: "filters.poissondisk", count: 70 }, "out.ply"];
    await Deno.writeTextFile(scratch.path("job.json"), JSON.stringify(pipeline));
    await run(flags, MOD, "pipeline", "job.json");
    return (await readRows(scratch.path("out.ply"))).length;
  }
  const thin = [MOD, "thin", "scan.laz", "-o", "thin.laz", "--count", "90"];

  await t.step("are all needed by thin, which names a missing one", async () => {
    const flags = documentedFlags("`thin`");
    assert.deepEqual(flags, ["--allow-read", "--allow-write", "--allow-ffi"]);
    for (const missing of flags) {
      // DuckDB sorts this order. Otherwise only a large cloud would need it.
      const others = flags.filter((flag) => flag !== missing);
      const { code, stderr } = await attempt(others, ...thin, "--order", "progressive");
      assert.equal(code, 1);
      assert.match(stderr, new RegExp(`^poissondisk: .*${missing}.*\n$`));
    }
  });

  await t.step("are enough for each command", async () => {
    await run(documentedFlags("`thin`"), ...thin, "--store", "run.duckdb");
    const info = await run(documentedFlags("`info`"), MOD, "info", "thin.laz", "--json");
    assert.equal(JSON.parse(info).count, 90);
    const query = "SELECT count(*) AS kept FROM points WHERE kept";
    const rows = await run(documentedFlags("`sql`"), MOD, "sql", "run.duckdb", query, "--json");
    assert.deepEqual(JSON.parse(rows), [{ kept: 90 }]);
    await run(
      documentedFlags("`report`"),
      MOD,
      "report",
      "scan.laz",
      "thin.laz",
      "-o",
      "page.html",
    );
    assert.ok(scratch.names().includes("page.html"));
    assert.equal(await runPipeline(documentedFlags("`pipeline`")), 70);
  });

  await t.step({
    name: "are enough for a stage that PDAL runs",
    ignore: !hasPdal,
    async fn() {
      const row = Deno.env.get("LD_LIBRARY_PATH") ? "LD_LIBRARY_PATH" : "installed PDAL";
      const flags = [...documentedFlags("`pipeline`"), ...documentedFlags(row)];
      assert.equal(await runPipeline(flags, { type: "filters.sort", dimension: "X" }), 70);
    },
  });

  await t.step("are none for arrays on one thread", async () => {
    const script = `import { thinArrays } from "${import.meta.resolve("../../mod.ts")}";
      const X = Float64Array.from({ length: 500 }, (_, index) => index);
      console.log((await thinArrays({ X, Y: X, Z: X }, { count: 30, threads: 1 })).length);`;
    await Deno.writeTextFile(scratch.path("job.ts"), script);
    assert.match(await run(documentedFlags("`thinArrays`"), "job.ts"), /30/);
  });
});

Deno.test("pdal starts under both documented flags when LD_LIBRARY_PATH is set", async () => {
  using scratch = scratchFolder();
  const reporter = '#!/bin/sh\necho "libraries=$LD_LIBRARY_PATH." >&2; exit 1\n';
  Deno.writeTextFileSync(scratch.path("pdal"), reporter, { mode: 0o755 });
  Deno.writeTextFileSync(scratch.path("job.json"), '["a.las", {"type": "filters.sort"}]');
  const libraries = [Deno.env.get("LD_LIBRARY_PATH") ?? [], "/cluster/lib"].flat().join(":");
  const env = { PATH: scratch.folder, LD_LIBRARY_PATH: libraries };
  async function stderrWith(row) {
    const flags = ["--no-prompt", ...documentedFlags("`pipeline`"), ...documentedFlags(row)];
    const args = ["run", ...flags, MOD, "pipeline", "job.json"];
    return (await runProgram(Deno.execPath(), args, { cwd: scratch.folder, env })).stderr;
  }
  assert.match(
    await stderrWith("installed PDAL"),
    /runs without .*LD_LIBRARY_PATH.*\n.*libraries=\./,
  );
  assert.match(await stderrWith("LD_LIBRARY_PATH"), /^[^\n]*libraries=.*\/cluster\/lib\./);
});
