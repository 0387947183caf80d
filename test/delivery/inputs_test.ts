import { runPipeline } from "../../mod.ts";
import { listInputs } from "../../src/delivery/inputs.ts";
import { dirname } from "../../src/deps.ts";
import { assert, Buffer } from "../deps.ts";
import { runCommand, scratchFolder } from "../support/environment.ts";
import { readRows, writeScan } from "../support/scan_files.ts";

function folderWith(files) {
  const scratch = scratchFolder();
  for (const [name, content] of Object.entries(files)) {
    Deno.mkdirSync(dirname(scratch.path(name)), { recursive: true });
    Deno.writeFileSync(scratch.path(name), Buffer.from(content));
  }
  const warnings = [];
  const list = async (...names) =>
    (await listInputs(names, { warn: (message) => warnings.push(message) }))
      .map(({ path }) => path.slice(scratch.folder.length + 1));
  return { ...scratch, warnings, list };
}

const empty = (...names) => Object.fromEntries(names.map((name) => [name, ""]));
const indexOf = (...features) => JSON.stringify({ type: "FeatureCollection", features });
const itemOf = (href, properties) => ({ properties, assets: { data: { href } } });

Deno.test("a folder gives its point files, in any letter case, and not its notes or copies", async () => {
  using scratch = folderWith(empty(
    ...["b.LAZ", "a.las", "c.las.gz", "d.copc.laz", "b.copc.laz", "a.lax", "._a.las", "README.txt"],
    ...["old.las/e.las", "text/2.csv", "text/1.txt", "none/a.pdf"],
  ));
  assert.deepEqual(await scratch.list(scratch.folder), [
    "a.las",
    "b.LAZ",
    "c.las.gz",
    "d.copc.laz",
  ]);
  assert.match(scratch.warnings.join("\n"), /left out README.txt.*\n.*left out b.copc.laz/);
  assert.deepEqual(await scratch.list(scratch.path("text")), ["text/1.txt", "text/2.csv"]);
  await assert.rejects(scratch.list(scratch.path("none")), /none: the folder holds no point file/);
  await assert.rejects(scratch.list(scratch.path("*.e57")), /no file matches .*\*\.e57/);
});

Deno.test("a folder's empty table is left out, and its empty LAS file is not", async () => {
  using scratch = folderWith({ "a.xyz": "", "b.xyz": "1 2 3", "c.las": "" });
  assert.deepEqual(await scratch.list(scratch.folder), ["b.xyz", "c.las"]);
  assert.match(scratch.warnings.join(), /left out a.xyz, as empty/);
});

Deno.test("a list is read as any system saves it", async () => {
  const lines = '# tiles\r\n"t/b 1.las"\r\n\r\n  t/a.las \r\nu/*.las\r\n';
  using scratch = folderWith({
    ...empty("t/a.las", "t/b 1.las", "u/c.LAS"),
    "8.txt": `\ufeff${lines}`,
    "16.txt": Buffer.from(`\ufeff${lines}`, "utf16le"),
    "wrong.txt": "t/a.las\nt/gone.las\n",
    "empty.txt": "# none\n",
  });
  const list = (name) => scratch.list(`@${scratch.path(name)}`);
  for (const name of ["8.txt", "16.txt"]) {
    assert.deepEqual(await list(name), ["t/b 1.las", "t/a.las", "u/c.LAS"]);
  }
  await assert.rejects(list("wrong.txt"), /wrong.txt: line 2 names no file or folder: t\/gone.las/);
  await assert.rejects(list("empty.txt"), /empty.txt: it lists no file/);
  await assert.rejects(list("gone.txt"), /gone.txt: no such file/);
});

Deno.test("an index gives its tiles with their bounds and counts, and not its overview", async () => {
  const described = { "pc:count": 7, "proj:bbox": [1, 2, 3, 4, 5, 6], "proj:epsg": 2056 };
  const overviewFirst = {
    assets: { all: { href: "./all.laz", roles: ["overview"] }, tile: { href: "./t\\c.las" } },
  };
  using scratch = folderWith({
    ...empty("a.las", "t/b é.las", "t/c.las"),
    "i.VPC": indexOf(itemOf("./a.las", described), itemOf("t/b%20%C3%A9.las"), overviewFirst),
    "cut.vpc": '{"type": "Feat',
    "other.vpc": "[]",
    "bare.vpc": indexOf(itemOf("a.las"), null),
  });
  assert.deepEqual(await listInputs([scratch.path("i.VPC")], { warn: assert.fail }), [
    {
      path: scratch.path("a.las"),
      bounds: { min: [1, 2, 3], max: [4, 5, 6] },
      count: 7,
      crs: "EPSG:2056",
    },
    { path: scratch.path("t/b é.las") },
    { path: scratch.path("t/c.las") },
  ]);
  await assert.rejects(scratch.list(scratch.path("cut.vpc")), /cut.vpc: it is not JSON/);
  await assert.rejects(scratch.list(scratch.path("other.vpc")), /no virtual point cloud/);
  await assert.rejects(scratch.list(scratch.path("bare.vpc")), /item 2 has no data asset/);
});

Deno.test("a file that two names lead to is read once, unless it was typed twice", async () => {
  using scratch = folderWith({ "a.las": "", "i.vpc": indexOf(itemOf("./a.las")) });
  const [tile, index] = [scratch.path("a.las"), scratch.path("i.vpc")];
  assert.deepEqual(await scratch.list(tile, tile), ["a.las", "a.las"]);
  assert.deepEqual(scratch.warnings, []);
  for (const names of [[tile, index], [index, tile], [scratch.path("*")]]) {
    assert.deepEqual(await scratch.list(...names), ["a.las"]);
  }
  assert.equal(scratch.warnings.length, 3);
});

Deno.test("info and a pipeline's readers take every kind of input", async () => {
  using scratch = folderWith({
    "t/i.vpc": indexOf(itemOf("./a.las"), itemOf("./b.LAZ")),
    "list.txt": "t/a.las\nt/b.LAZ",
  });
  await writeScan(scratch.path("t/a.las"), { points: 300 });
  await writeScan(scratch.path("t/b.LAZ"), { points: 200 });
  const names = ["t", "t/*.la[sz]", "t/i.vpc"].map((name) => scratch.path(name));
  const output = scratch.path("out.las");
  for (const name of [...names, `@${scratch.path("list.txt")}`]) {
    assert.equal(JSON.parse((await runCommand(["info", name, "--json"])).stdout).count, 500);
    for (const reader of [name, { type: "readers.las", filename: name }]) {
      await runPipeline([reader, output], {
        overrides: { "readers.las.count": 250 },
        onWarning() {},
      });
      assert.equal((await readRows(output)).length, 450);
    }
  }
  await writeScan(scratch.path("t/c.ply"), { points: 100 });
  await assert.rejects(runPipeline([names[0], output]), /need readers.las and readers.ply/);
});
