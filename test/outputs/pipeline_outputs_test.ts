import { viewOf } from "../../src/cloud/field_codec.ts";
import { dirname, join } from "../../src/deps.ts";
import { Outputs } from "../../src/pipeline/outputs.ts";
import { Staging } from "../../src/pipeline/pdal/staging.ts";
import { checkWritten } from "../../src/pipeline/pdal/written.ts";
import { assert } from "../deps.ts";
import { range, scanColumns, workspace, writeColumns } from "../pipeline/support.ts";
import {
  findOnPath,
  hasPdal,
  runProgram,
  scratchFolder,
  testContext,
} from "../support/environment.ts";
import { savePipeline, start } from "./support.ts";

const withPdal = (name, test) => Deno.test(name, { ignore: !hasPdal }, test);
const SORT = { type: "filters.sort", dimension: "GpsTime" };

Deno.test("300 numbered outputs work with 256 open files", async () => {
  using space = await workspace();
  const expression = range(0, 300).map((time) => `GpsTime == ${time}`);
  const args = savePipeline(space, ["a.las", { type: "filters.expression", expression }, "t#.laz"]);
  const run = start(space, args, { shell: "ulimit -n 256" });
  assert.deepEqual(await run.ended(), { code: 0, stderr: "" });
  assert.equal(space.names().length, 303);
  assert.deepEqual(await space.times("t300.laz"), [299]);
});

Deno.test("metadata that cannot be written costs no earlier output", async () => {
  using space = await workspace();
  Deno.writeTextFileSync(space.path("out.las"), "earlier");
  const long = { type: "filters.head", user_data: "x".repeat(200_000) };
  const args = [...savePipeline(space, ["a.las", long, "out.las"]), "--metadata", "m.json"];
  const before = space.names();
  const run = start(space, args, { shell: "trap '' XFSZ; ulimit -f 100" });
  assert.match((await run.ended()).stderr, /cannot write m.json: File too large/);
  assert.deepEqual(space.names(), before);
  assert.equal(Deno.readTextFileSync(space.path("out.las")), "earlier");
});

Deno.test("a LAS, LAZ or BPF file that is cut short or has a blank header is noticed", async () => {
  using scratch = scratchFolder();
  const bpf = new Uint8Array(300 + 50 * 3 * 4);
  viewOf(bpf).setInt32(8, 300, true);
  bpf[12] = 3;
  viewOf(bpf).setInt32(16, 50, true);
  const files = [["writers.bpf", bpf, 16]];
  for (const name of ["a.las", "a.laz"]) {
    await writeColumns(scratch.path(name), scanColumns(50), { minor_version: "4" });
    files.push(["writers.las", Deno.readFileSync(scratch.path(name)), 247]);
  }
  const path = scratch.path("written");
  for (const [writer, whole, countAt] of files) {
    const check = (bytes) => {
      Deno.writeFileSync(path, bytes);
      checkWritten(path, writer, "out");
    };
    check(whole);
    assert.deepEqual(Deno.readFileSync(path), whole);
    const cut = [0, 100, whole.length >> 1, whole.length - 10].map((end) => whole.subarray(0, end));
    for (const damaged of [...cut, whole.with(countAt, 0)]) {
      assert.throws(() => check(damaged), /cannot write out: PDAL left it incomplete/);
    }
  }
});

Deno.test("all that a writer leaves in its staging folder is published together", async () => {
  using scratch = scratchFolder();
  Deno.mkdirSync(scratch.path("#1"));
  const written = ["a.shp", "a.dbf", "a.gdb/table"];
  for (const succeeds of [false, true]) {
    {
      await using context = testContext();
      const outputs = new Outputs(context);
      const staging = new Staging("writers.ogr", scratch.path("#1/a.shp"), outputs);
      assert.ok(!staging.path.includes("#"));
      const folder = dirname(staging.path);
      Deno.mkdirSync(join(folder, "a.gdb"));
      for (const name of written) Deno.writeTextFileSync(join(folder, name), name);
      staging.finish();
      await outputs.showFinished();
      for (const name of written) {
        assert.equal(Deno.readTextFileSync(scratch.path("#1", name)), name);
      }
      if (succeeds) await outputs.publish();
    }
    const names = [...Deno.readDirSync(scratch.path("#1"))].map(({ name }) => name).sort();
    assert.deepEqual(names, succeeds ? ["a.dbf", "a.gdb", "a.shp"] : []);
  }
});

withPdal("a pipe is refused for PDAL's readers too", async () => {
  using space = await workspace();
  await runProgram("mkfifo", [space.path("pipe.bpf")]);
  await space.refuses(["@pipe.bpf", "@out.las"], /pipe.bpf: it is a pipe/);
});

/** Puts a `pdal` first on PATH whose writes fail, as on a full disk that is then cleared. */
function pdalWithoutRoom(space) {
  Deno.mkdirSync(space.path("bin"));
  const script = `#!/bin/sh\ntrap '' XFSZ; ulimit -f 128; exec "$REAL_PDAL" "$@"\n`;
  Deno.writeTextFileSync(space.path("bin/pdal"), script, { mode: 0o755 });
  return { PATH: `${space.path("bin")}:${Deno.env.get("PATH")}`, REAL_PDAL: findOnPath("pdal") };
}

withPdal("what PDAL truncates is neither published nor passed on", async () => {
  using space = await workspace();
  await writeColumns(space.path("long.las"), scanColumns(20_000));
  const env = pdalWithoutRoom(space);
  const endings = [
    [{ filename: "out.las", pdal_metadata: true }],
    [{ filename: "out.laz", pdal_metadata: true }],
    [{ filename: "out.bpf" }],
    [{ filename: "out.bpf", compression: true }],
    [SORT, { filename: "out.las" }],
  ];
  for (const ending of endings) {
    const output = space.path(ending.at(-1).filename);
    const args = savePipeline(space, ["long.las", ...ending]);
    await space.run(["@a.las", ...ending.with(-1, { ...ending.at(-1), filename: output })]);
    const [before, earlier] = [space.names(), Deno.readFileSync(output)];
    const { code, stderr } = await start(space, args, { env }).ended();
    assert.equal(code, 1);
    assert.match(stderr, /PDAL left it incomplete/);
    assert.deepEqual([space.names(), Deno.readFileSync(output)], [before, earlier]);
  }
});

withPdal("a file in any format is refused while the disk that PDAL wrote to is full", async () => {
  using space = await workspace();
  const writer = { filename: "out.ply", faces: true, storage_mode: "ascii" };
  const args = savePipeline(space, [{ type: "readers.faux", count: 20_000, mode: "ramp" }, writer]);
  const before = space.names();
  const run = start(space, args, { shell: "trap '' XFSZ; ulimit -f 200" });
  assert.match((await run.ended()).stderr, /cannot write out.ply: File too large, so PDAL's/);
  assert.deepEqual(space.names(), before);
});

withPdal("a # in a folder's name is no file number for PDAL", async () => {
  using space = await workspace();
  Deno.mkdirSync(space.path("job #1"));
  const head = { type: "filters.head", count: 5 };
  const byPdal = (filename) => ({
    type: "writers.las",
    filename,
    discard_high_return_numbers: true,
  });
  await space.run(["@a.las", "@b.las", head, SORT, byPdal("@job #1/t#.las")]);
  assert.deepEqual(await space.times("job #1/t2.las"), range(1000, 1005));

  const stages = ["../b.las", SORT, byPdal("one.las"), head, "two.las"];
  savePipeline(space, stages, "job #1/p.json");
  const inside = start({ folder: space.path("job #1") }, ["pipeline", "p.json"]);
  assert.deepEqual(await inside.ended(), { code: 0, stderr: "" });
  assert.deepEqual(await space.times("job #1/two.las"), range(1000, 1005));
  const names = [...Deno.readDirSync(space.path("job #1"))].map(({ name }) => name).sort();
  assert.deepEqual(names, ["one.las", "p.json", "t1.las", "t2.las", "two.las"]);
});

withPdal("PDAL's outputs go through a link and keep the mode too", async () => {
  using space = await workspace();
  Deno.writeTextFileSync(space.path("real.las"), "earlier", { mode: 0o640 });
  Deno.symlinkSync("real.las", space.path("link.las"));
  await space.run(["@b.las", { filename: "@link.las", pdal_metadata: true }]);
  assert.equal((await space.times("real.las")).length, 500);
  assert.equal(Deno.statSync(space.path("real.las")).mode & 0o777, 0o640);
});

withPdal("outputs that a later stage was shown are taken back if the pipeline fails", async () => {
  using space = await workspace();
  Deno.writeTextFileSync(space.path("old.las"), "earlier");
  const writers = ["old.las", "new.las"].map((filename) => ({ type: "writers.las", filename }));
  const shell = { type: "filters.shell", command: "cp new.las seen.las; false" };
  const args = savePipeline(space, ["a.las", ...writers, shell]);
  const before = space.names();
  const { code } = await start(space, args, { env: { PDAL_ALLOW_SHELL: "1" } }).ended();
  assert.equal(code, 1);
  assert.deepEqual(space.names(), [...before, "seen.las"]);
  assert.equal(Deno.readTextFileSync(space.path("old.las")), "earlier");
});
