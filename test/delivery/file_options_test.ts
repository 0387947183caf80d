import { thinFiles } from "../../mod.ts";
import { loadZlib } from "../../src/deps.ts";
import { assert, Buffer } from "../deps.ts";
import { runCommand, scratchFolder } from "../support/environment.ts";
import { readRows, writeScan } from "../support/scan_files.ts";
import { headerOf } from "./support.ts";

Deno.test("thin and info take readers' and writers' options", async () => {
  using scratch = scratchFolder();
  Deno.writeTextFileSync(scratch.path("in.txt"), "1 20.26 10 30\n2 21.26 11 31\n3 22.26 12 32\n");
  const header = "--readers.text.header=Id Y X Z";
  const run = (...args) => runCommand(args, { cwd: scratch.folder });
  const writer = ["--writers.las.scale_y", "0.5", "--writers.las.offset_y=0"];
  const thinned = await run("thin", "in.txt", "-o", "out.las", "--ratio=1", header, ...writer);
  assert.equal(thinned.code, 0, thinned.stderr);
  assert.deepEqual((await readRows(scratch.path("out.las")))[0], [10, 20.5, 30]);
  const { stdout } = await run("info", "in.txt", "--json", header, "--readers.text.count=2");
  assert.deepEqual(JSON.parse(stdout).bounds.max, [11, 21.26, 31]);
});

Deno.test("an option that nothing would take is refused", async () => {
  using scratch = scratchFolder();
  await writeScan(scratch.path("in.las"), { points: 100 });
  for (
    const [options, message] of [
      [{ overrides: { "readers.text.skip": 1 } }, /no file of this run uses readers.text/],
      [{ overrides: { "writers.las.scal_x": 1 } }, /did you mean "scale_x"/],
      [{ crs: "EPSG:1" }, /not a known coordinate system/],
      [{ overrides: { "filters.poissondisk.k": 1 } }, /expected a name like/],
      [{ overrides: { "readers.las.count": -1 } }, /count must be a whole number/],
      [{ overrides: { "readers.las.default_srs": "EPSG:2056" }, crs: "EPSG:2056" }, /not both/],
    ]
  ) {
    const run = thinFiles(scratch.path("in.las"), scratch.path("o.las"), { ratio: 1, ...options });
    await assert.rejects(run, { name: "UsageError", message });
  }
  assert.deepEqual(scratch.names(), ["in.las"]);
});

Deno.test("an assigned CRS reaches the output, and leaves the records as they are", async () => {
  using scratch = scratchFolder();
  const [none, wrong, right] = ["none.las", "wrong.las", "right.las"].map((n) => scratch.path(n));
  await writeScan(none, { points: 300 });
  await thinFiles(none, wrong, { ratio: 1, crs: "EPSG:4326" });
  assert.match((await headerOf(wrong)).crs.text, /4326/);
  await thinFiles([wrong, none], right, { ratio: 1, crs: "EPSG:25831" });
  const { crs, dimensions } = await headerOf(right);
  assert.match(crs.text, /25831/);
  assert.deepEqual(dimensions.slice(0, 3), (await headerOf(none)).dimensions.slice(0, 3));
  assert.deepEqual((await readRows(right)).slice(0, 300), await readRows(none));
});

Deno.test("gzipped inputs are read, and damaged ones refused by name", async () => {
  using scratch = scratchFolder();
  const { gzipSync } = await loadZlib();
  for (const name of ["in.las", "in.csv"]) {
    await writeScan(scratch.path(name), { points: 3000 });
    const bytes = Deno.readFileSync(scratch.path(name));
    const members = Buffer.concat([
      gzipSync(bytes.subarray(0, 999)),
      gzipSync(bytes.subarray(999)),
    ]);
    const packed = scratch.path(`${name}.GZ`);
    Deno.writeFileSync(packed, members);
    const [fromPacked, fromPlain] = [`${packed}.las`, scratch.path(`${name}.las`)];
    await thinFiles(packed, fromPacked, { count: 50 });
    await thinFiles(scratch.path(name), fromPlain, { count: 50 });
    assert.deepEqual(Deno.readFileSync(fromPacked), Deno.readFileSync(fromPlain));
    for (const damaged of [members.subarray(0, -20), bytes]) {
      Deno.writeFileSync(packed, damaged);
      await assert.rejects(readRows(packed), /\.GZ: it cannot be unpacked as gzip/);
    }
  }
});
