import { thinFiles } from "../../mod.ts";
import { assert } from "../deps.ts";
import { distancesTo, makeCloud, unevenPlane, writeColumns } from "../support/clouds.ts";
import { runCommand, scratchFolder } from "../support/environment.ts";
import { readRows } from "../support/scan_files.ts";

Deno.test("the guarantee's distance lies between the widest hole and the closest pair", async () => {
  using scratch = scratchFolder();
  const cloud = unevenPlane(6000), input = await writeColumns(scratch.path("in.ply"), cloud);
  for (
    const options of [{ count: 700 }, { count: 300, mode: "best" }, { radius: 0.3, mode: "fast" }]
  ) {
    const output = scratch.path("out.ply");
    const { guarantee } = await thinFiles(input, output, { ...options, crs: "EPSG:2263" });
    const rows = await readRows(output), kept = makeCloud(rows.length, (index) => rows[index]);
    assert.deepEqual([guarantee.kind, guarantee.unit], ["spacing", "US survey foot"]);
    assert.ok(Math.min(...distancesTo(kept, kept, 2)) >= guarantee.distance * (1 - 1e-12));
    assert.ok(Math.max(...distancesTo(cloud, kept)) <= guarantee.distance * (1 + 1e-12));
  }
});

Deno.test("the command says its guarantee, in words and as JSON", async () => {
  using scratch = scratchFolder();
  const input = await writeColumns(scratch.path("in.ply"), unevenPlane(2000));
  const thin = async (...flags) =>
    (await runCommand(["thin", input, "-o", scratch.path("out.ply"), ...flags])).stdout;
  assert.match(
    await thin("--radius", "0.5", "--crs", "EPSG:25832"),
    /^kept \d+ of 2000 points, .*No two kept points are closer than 0.5 m, and every other/,
  );
  const summary = JSON.parse(await thin("--count", "100", "--mode", "fast", "--json"));
  assert.deepEqual([summary.kept, summary.guarantee.kind], [100, "count"]);
});

Deno.test("a system whose Z is depth, or whose lengths are stretched, gets a warning", async () => {
  using scratch = scratchFolder();
  const warningsFor = async (north, options) => {
    const cloud = makeCloud(
      300,
      (_, random) => [5e5 + 50 * random(), north + 50 * random(), random()],
    );
    const input = await writeColumns(scratch.path("in.ply"), cloud), warnings = [];
    const onWarning = (message) => warnings.push(message);
    await thinFiles(input, scratch.path("out.ply"), { radius: 5, onWarning, ...options });
    Deno.removeSync(scratch.path("out.ply"));
    return warnings.join();
  };
  assert.match(await warningsFor(6e6, { crs: "EPSG:25832+5715", prefer: "highest" }), /Z is depth/);
  assert.equal(await warningsFor(6e6, { crs: "EPSG:25832+5783", prefer: "highest" }), "");
  assert.match(await warningsFor(8.4e6, { crs: "EPSG:3857" }), /lengths here 2 times as long.*UTM/);
});
