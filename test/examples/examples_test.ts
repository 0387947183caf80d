import { join } from "../../src/deps.ts";
import { SCENES } from "../../src/quality/simulator.ts";
import { assert } from "../deps.ts";
import { PATH_WITH_DENO, serveProject } from "../support/distribution.ts";
import { hasPdal, MOD, ROOT, runProgram, scratchFolder } from "../support/environment.ts";
import { readRows, writeScan } from "../support/scan_files.ts";

const example = (name) => join(ROOT, "examples", name);
const everyTenthIs = (value) => ({ Classification: [Uint8Array, (at) => at % 10 ? 1 : value] });

async function runIn({ folder }, program, args, env = {}) {
  const result = await runProgram(program, args, {
    cwd: folder,
    env: { PATH: PATH_WITH_DENO, ...env },
  });
  assert.equal(result.code, 0, result.stderr);
  return result.stdout;
}

const runScript = (scratch, ...args) => runIn(scratch, "deno", ["run", "-A", ...args]);

Deno.test("plain.json keeps a tenth", async () => {
  using scratch = scratchFolder();
  await writeScan(scratch.path("scan.las"), { points: 5000 });
  await runScript(scratch, MOD, "pipeline", example("plain.json"));
  assert.equal((await readRows(scratch.path("thin.laz"))).length, 500);
});

Deno.test("merged_scans.json thins the stations as one cloud and spares the wires", async () => {
  using scratch = scratchFolder();
  for (const seed of [1, 2]) {
    const columns = everyTenthIs(14);
    await writeScan(scratch.path(`station_${seed}.las`), { points: 2550, seed, columns });
  }
  await runScript(scratch, MOD, "pipeline", example("merged_scans.json"));
  const classes = (await readRows(scratch.path("site.laz"), ["Classification"])).flat();
  assert.equal(classes.filter((value) => value === 14).length, 510);
  // Thinned one by one, the stations would round to 230 points each.
  assert.equal(classes.filter((value) => value === 1).length, 459);
});

Deno.test("stock_pdal.json thins what PDAL has cleaned", { ignore: !hasPdal }, async () => {
  using scratch = scratchFolder();
  await writeScan(scratch.path("scan.las"), { points: 5000, columns: everyTenthIs(7) });
  const env = { PDAL_ALLOW_SHELL: "1", POISSONDISK_MODULE: MOD };
  await runIn(scratch, "pdal", ["pipeline", example("stock_pdal.json")], env);
  const classes = (await readRows(scratch.path("thin.laz"), ["Classification"])).flat();
  assert.deepEqual(classes, Array(450).fill(1));
});

Deno.test("import_by_url.ts needs no file of the project", async () => {
  using scratch = scratchFolder();
  await using server = serveProject();
  await writeScan(scratch.path("scan.las"), { points: 5000 });
  await Deno.copyFile(example("import_by_url.ts"), scratch.path("script.ts"));
  // The port may have served an older version of the sources to this cache.
  const reload = `--reload=${new URL(server.mod).origin}`;
  const printed = await runScript(scratch, reload, "script.ts", server.mod, "scan.las", "thin.laz");
  assert.equal(printed, "kept 500 of 5000 points\n");
  assert.equal((await readRows(scratch.path("thin.laz"))).length, 500);
});

Deno.test("custom_stage.ts keeps more points near its focus", async () => {
  using scratch = scratchFolder();
  await writeScan(scratch.path("scan.las"), { points: 20_000 });
  const [west, south] = SCENES.cube.origin;
  const script = example("custom_stage.ts");
  const printed = await runScript(scratch, script, "scan.las", "thin.laz", `${west}`, `${south}`);
  assert.equal(JSON.parse(printed).kept, 2000);
  const kept = await readRows(scratch.path("thin.laz"));
  const near = (x0, y0) => kept.filter(([x, y]) => Math.hypot(x - x0, y - y0) < 1.5).length;
  assert.ok(near(west, south) > 1.3 * near(west + 10, south + 10));
});
