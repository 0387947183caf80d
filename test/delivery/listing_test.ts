/** What counts as a tile in folders, patterns and indexes, and where their limits lie. */
import { gzipSync } from "node:zlib";
import { runPipeline, thinFiles } from "../../mod.ts";
import { sameCrs } from "../../src/crs/same.ts";
import { loadProj } from "../../src/crs/proj.ts";
import { parseByItem } from "../../src/delivery/index_items.ts";
import { listInputs } from "../../src/delivery/inputs.ts";
import { checkOutputs } from "../../src/delivery/tile_folder.ts";
import { basename, loadZip } from "../../src/deps.ts";
import { refuseToReplace } from "../../src/formats/pending_file.ts";
import { assert, fc } from "../deps.ts";
import { serveFolder } from "../remote/file_server.ts";
import { scratchFolder, testContext } from "../support/environment.ts";
import { headerOf, writeTile } from "./support.ts";

const quiet = { ratio: 1, onWarning() {} };
const indexOf = (features, links) => JSON.stringify({ type: "FeatureCollection", features, links });
const data = (href, more) => ({ href, roles: ["data"], ...more });

async function listed(...names) {
  await using context = testContext();
  const files = await listInputs(names, context);
  return {
    files,
    names: files.map(({ path }) => basename(path)),
    said: context.warnings.join("\n"),
  };
}

Deno.test("a file that links lead to is read once", async () => {
  using scratch = scratchFolder();
  Deno.mkdirSync(scratch.path("t"));
  await writeTile(scratch.path("t/a.las"), 0, 10);
  Deno.symlinkSync("t", scratch.path("latest"));
  Deno.linkSync(scratch.path("t/a.las"), scratch.path("hard.las"));
  for (const names of [["t", "latest"], ["t/a.las", "latest/a.las"], ["t", "hard.las"]]) {
    const { names: found, said } = await listed(...names.map((name) => scratch.path(name)));
    assert.deepEqual(found, ["a.las"]);
    assert.match(said, /named more than once/);
  }
});

Deno.test("copies, overviews and grids beside the tiles are left out, with a warning", async () => {
  using scratch = scratchFolder();
  const tiles = { "a.las": 0, "a.laz": 0, "b.las": 1, "b.laz": 2, "all-overview.copc.laz": 0 };
  for (const [name, number] of Object.entries(tiles)) {
    await writeTile(scratch.path(name), number, 9);
  }
  const grid = "NCOLS 2\nNROWS 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2\n";
  Deno.writeTextFileSync(scratch.path("dtm.asc"), grid);
  Deno.writeFileSync(scratch.path("dsm.asc.gz"), gzipSync(grid));
  Deno.writeTextFileSync(scratch.path("points.asc"), "1 2 3\n");
  for (const name of [scratch.folder, scratch.path("*")]) {
    const { names, said } = await listed(name);
    assert.deepEqual(names, ["a.las", "b.las", "b.laz", "points.asc"]);
    assert.match(said, /dsm.asc.gz, dtm.asc, as a raster.*\n.*all-overview.*\n.*a.laz, as LAZ/);
  }
  assert.equal((await listed(scratch.path("all-overview.copc.laz"))).names.length, 1);
});

Deno.test("an item gives all its point files, and each in one form", async () => {
  using scratch = scratchFolder();
  const assets = {
    terrain: data("dtm.tif"),
    west: data("w.laz", { "pc:count": 3 }),
    viewable: data("w.copc.laz"),
    east: data("e.laz"),
    notes: { href: "notes.csv", roles: ["metadata"] },
  };
  const index = indexOf([{ assets, properties: { "pc:count": 7 } }]);
  Deno.writeTextFileSync(scratch.path("sept.json"), index);
  assert.deepEqual((await listed(scratch.path("sept.json"))).files, [
    { path: scratch.path("e.laz") },
    { path: scratch.path("w.laz"), count: 3 },
  ]);
});

Deno.test("an index gives its CRS in any notation, to a pipeline too", async () => {
  using scratch = scratchFolder();
  await writeTile(scratch.path("a.las"), 0, 10);
  const projjson = JSON.parse((await loadProj()).convert("EPSG:26910", "PROJJSON"));
  const items = [
    {
      assets: { data: data("a.las") },
      properties: { "proj:epsg": null, "proj:projjson": projjson },
    },
    { assets: { data: data("a.las", { "proj:epsg": 26910 }) }, properties: { "proj:epsg": 4326 } },
  ];
  const [index, output] = [scratch.path("i.vpc"), scratch.path("o.las")];
  const runs = [
    () => thinFiles(index, output, quiet),
    () => runPipeline([index, output], { onWarning() {} }),
  ];
  for (const item of items) {
    Deno.writeTextFileSync(index, indexOf([item]));
    for (const run of runs) {
      await run();
      assert.ok(await sameCrs((await headerOf(output)).crs, { text: "EPSG:26910" }));
    }
  }
});

Deno.test("a .vpz is a zipped .vpc, written and read", async () => {
  using scratch = scratchFolder();
  const inputs = [scratch.path("a.laz"), scratch.path("b.laz")];
  for (const [number, path] of inputs.entries()) await writeTile(path, number, 50);
  for (const name of ["all.vpc", "all.vpz"]) {
    await thinFiles(inputs, scratch.path("o", name), quiet);
  }
  const { unzipSync, zipSync } = await loadZip();
  const zipped = Deno.readFileSync(scratch.path("o/all.vpz"));
  assert.deepEqual({ ...unzipSync(zipped) }, {
    "all.vpc": Deno.readFileSync(scratch.path("o/all.vpc")),
  });
  assert.deepEqual((await listed(scratch.path("o/all.vpz"))).names, ["a.laz", "b.laz"]);
  const damaged = [[zipped.slice(0, 99), /cannot be unzipped/], [zipSync({}), /holds 0/]];
  for (const [bytes, message] of damaged) {
    Deno.writeFileSync(scratch.path("bad.vpz"), bytes);
    await assert.rejects(listed(scratch.path("bad.vpz")), message);
  }
});

Deno.test("EPT is refused with the way to read it", async () => {
  using scratch = scratchFolder();
  Deno.writeTextFileSync(scratch.path("ept.json"), "{}");
  for (const name of [scratch.path("ept.json"), scratch.folder]) {
    await assert.rejects(thinFiles(name, scratch.path("o.laz"), quiet), /EPT.*PDAL.*readers.ept/);
  }
});

Deno.test("links in an index or a list follow its redirect", async () => {
  using scratch = scratchFolder();
  Deno.mkdirSync(scratch.path("v2"));
  Deno.writeTextFileSync(
    scratch.path("v2/i.vpc"),
    indexOf([{ assets: { data: data("./a.laz") } }]),
  );
  Deno.writeTextFileSync(scratch.path("v2/i.txt"), "a.laz");
  await using server = await serveFolder(
    scratch.folder,
    ({ name }) => !name.includes("/") && { status: 302, headers: { location: `/v2/${name}` } },
  );
  const login = (url) => url.replace("//", "//me:secret@");
  for (const name of [login(server.url("i.vpc")), `@${login(server.url("i.txt"))}`]) {
    assert.deepEqual((await listed(name)).files, [{ path: login(server.url("v2/a.laz")) }]);
  }
});

Deno.test("an index that is huge, or never ends, is refused at a limit", async () => {
  using scratch = scratchFolder();
  const empties = "{},".repeat(3e6) + "{}";
  const texts = [
    [`{"features":[${empties}]}`, /item 1 has no data asset/],
    [`{"features":[[${empties}]]}`, /over the limit of 8MB/],
    [`[${empties}]`, /over the limit of 8MB/],
  ];
  for (const [text, message] of texts) {
    Deno.writeTextFileSync(scratch.path("i.vpc"), text);
    await assert.rejects(listed(scratch.path("i.vpc")), message);
  }
  await using server = await serveFolder("", ({ number }) => ({
    status: 200,
    body: indexOf([], [{ rel: "next", href: `items?page=${number}` }]),
  }));
  await assert.rejects(listed(server.url("items")), /limit of 1000 pages/);
  assert.equal(server.requests.length, 1000);
});

Deno.test("an item at a time gives what parsing the whole does", async () => {
  const tricky = fc.oneof(fc.jsonValue(), fc.constantFrom('"]},\\', "features", { features: [1] }));
  const parts = [tricky, fc.array(tricky), tricky, fc.nat(2)];
  const property = fc.property(...parts, (before, features, after, indent) => {
    const text = JSON.stringify({ before, features, after }, null, indent), items = [];
    const rest = parseByItem(text, (item) => items.push(item));
    assert.deepEqual({ ...rest, features: items }, JSON.parse(text));
  });
  await fc.assert(property, { seed: 1 });
});

Deno.test("files differ though their inode numbers are too large to tell apart", () => {
  using scratch = scratchFolder();
  const [input, output, link] = ["in.las", "out.las", "link.las"].map((name) => scratch.path(name));
  for (const path of [input, output]) Deno.writeTextFileSync(path, "");
  Deno.symlinkSync(input, link);
  const { statSync } = Deno;
  Deno.statSync = (path) => ({ ...statSync(path), ino: 2 ** 57 });
  try {
    for (const check of [refuseToReplace, (path, inputs) => checkOutputs([path], inputs)]) {
      check(output, [input]);
      assert.throws(() => check(link, [input]), /would replace the input/);
    }
  } finally {
    Deno.statSync = statSync;
  }
});
