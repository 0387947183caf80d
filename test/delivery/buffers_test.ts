import { runPipeline, thinFiles } from "../../mod.ts";
import { Bins } from "../../src/delivery/buffers/bins.ts";
import { withoutBuffers } from "../../src/delivery/buffers/buffers.ts";
import { withCopiesNoted } from "../../src/delivery/note_copies.ts";
import { openInput } from "../../src/delivery/open_inputs.ts";
import { openCloud } from "../../src/formats/input.ts";
import { assert } from "../deps.ts";
import { scratchFolder, testContext } from "../support/environment.ts";
import { readRows } from "../support/scan_files.ts";
import { bufferedTiles, groundRows, liesInSquare, SQUARES } from "./buffered_tiles.ts";
import { writeRows, writeTile } from "./support.ts";

const gridAt = (offset) => ({
  ...Object.fromEntries(["x", "y", "z"].map((axis) => [`scale_${axis}`, "0.001"])),
  offset_x: `${500_000 + offset}`,
  offset_y: `${4_600_000 + offset}`,
  offset_z: `${offset}`,
});

const KINDS = {
  "withheld, in LAZ": { type: "laz", isFlagged: true },
  "unflagged, in LAS with an offset for each tile": { optionsOf: (tile) => gridAt(7 * tile) },
  "on grids that disagree": { hasTime: true, optionsOf: (tile) => gridAt(0.0003 * tile) },
  "in text": { type: "csv" },
  "in PLY": { type: "ply" },
};

for (const [kind, { type = "las", ...layout }] of Object.entries(KINDS)) {
  Deno.test(`tiles with buffers ${kind} each come back with their own square`, async () => {
    using scratch = scratchFolder();
    const rows = groundRows(6000), warnings = [];
    const inputs = await bufferedTiles(scratch.path("in"), rows, type, layout);
    const options = { ratio: 0.1, onWarning: (message) => warnings.push(message) };
    const { input, kept, tiles } = await thinFiles(inputs, scratch.path("out/"), options);
    assert.deepEqual([input, kept], [6000, 600]);
    assert.equal(warnings.filter((message) => /^the tiles overlap/.test(message)).length, 1);
    for (const [tile, path] of tiles.entries()) {
      const own = await readRows(path, ["X", "Y", "Z", "Withheld"]);
      assert.ok(own.every((row) => liesInSquare(row, tile, 0.001) && row[3] === 0));
      assert.ok(Math.abs(own.length - 600 / SQUARES.length) < 20, `${own.length} points`);
    }
    assert.equal((await thinFiles(inputs, scratch.path("one.las"), options)).input, 6000);
  });
}

Deno.test("a run that only marks keeps the buffers, and marks each point in its own tile", async () => {
  using scratch = scratchFolder();
  const inputs = await bufferedTiles(scratch.path("in"), groundRows(4000), "las");
  const options = { count: 400, dimension: "Kept", where: "Classification == 2 || Z > 100" };
  const { tiles } = await thinFiles(inputs, scratch.path("out/"), { ...options, onWarning() {} });
  const stages = [...inputs, { type: "filters.poissondisk", ...options }, scratch.path("piped/")];
  await runPipeline(stages, { onWarning() {} });
  let marked = 0;
  for (const [tile, path] of tiles.entries()) {
    assert.deepEqual(await readRows(path), await readRows(inputs[tile]));
    const chosen = (await readRows(path, ["X", "Y", "Kept"])).filter((row) => row[2] === 1);
    assert.ok(chosen.length > 70 && chosen.every((row) => liesInSquare(row, tile)));
    marked += chosen.length;
    const bytes = Deno.readFileSync(path);
    assert.doesNotMatch(new TextDecoder().decode(bytes), /PoissonDiskCopy/);
    assert.deepEqual(Deno.readFileSync(scratch.path(`piped/t${tile}.las`)), bytes);
  }
  assert.equal(marked, 400);
});

Deno.test("the flag outranks the depth, and a buffer without its neighbour stays", async () => {
  using scratch = scratchFolder();
  const rows = groundRows(3000), names = ["X", "Y", "Z", "Withheld"];
  const part = (from, to, isWithheld) =>
    rows.filter(([x]) => x >= 500_000 + from && x < 500_000 + to)
      .map((row) => [...row, +isWithheld(row[0] - 500_000)]);
  await writeRows(scratch.path("a.las"), names, part(0, 60, () => false));
  await writeRows(scratch.path("b.las"), names, part(40, 100, (x) => x < 60 || x >= 90));
  const { tiles } = await thinFiles(scratch.folder, scratch.path("out/"), {
    ratio: 1,
    onWarning() {},
  });
  const counts = await Promise.all(tiles.map(async (path) => (await readRows(path)).length));
  assert.deepEqual(counts, [part(0, 60, Number).length, part(60, 100, Number).length]);
});

Deno.test("flight lines and stations keep the points that coincide by chance", async () => {
  using scratch = scratchFolder();
  const rows = groundRows(4000);
  const scans = {
    lines: [1, 2].map((time) => rows.slice(0, 2000).map((row) => [...row, time])),
    stations: [rows.slice(0, 2000), rows.slice(1950, 3950)],
  };
  for (const [kind, both] of Object.entries(scans)) {
    const names = ["X", "Y", "Z", "GpsTime"].slice(0, both[0][0].length);
    const inputs = both.map((_, number) => scratch.path(`${kind}${number}.laz`));
    for (const [number, path] of inputs.entries()) await writeRows(path, names, both[number]);
    const options = { ratio: 1, onWarning: assert.fail };
    assert.equal((await thinFiles(inputs, scratch.path(`${kind}.las`), options)).kept, 4000);
  }
});

Deno.test("a tile under two names counts once", async () => {
  using scratch = scratchFolder();
  for (const name of ["a.las", "a (copy).laz"]) await writeTile(scratch.path(name), 0, 500);
  const options = { ratio: 1, onWarning() {} };
  assert.equal((await thinFiles(scratch.folder, scratch.path("o.las"), options)).input, 500);
});

Deno.test("no point is read of tiles that only touch", async () => {
  using scratch = scratchFolder();
  await using context = testContext();
  const clouds = [];
  for (const number of [0, 1, 2]) {
    await writeTile(scratch.path(`${number}.laz`), number, 2000);
    const { header } = await openCloud(scratch.path(`${number}.laz`), context);
    clouds.push({ header, batches: () => assert.fail("a tile was read") });
  }
  assert.equal((await withoutBuffers(clouds, { willSpool: true }, context)).length, 3);
});

Deno.test("noted copies are left out by whoever opens a tile, also in a large survey", async () => {
  using scratch = scratchFolder();
  await using context = testContext();
  const paths = await bufferedTiles(scratch.path("in"), groundRows(200_000), "las", { buffer: 20 });
  const inputs = paths.map((path) => ({ path }));
  const noted = await withCopiesNoted(inputs, {}, scratch.path("notes"), context);
  let count = 0;
  for (const [tile, input] of JSON.parse(JSON.stringify(noted)).entries()) {
    for await (const batch of (await openInput(input, {}, context)).batches()) {
      const ys = batch.column("Y");
      assert.ok(batch.column("X").every((x, point) => liesInSquare([x, ys[point]], tile)));
      count += batch.length;
    }
  }
  assert.equal(count, 200_000);
});

Deno.test("bins give back what overflowed, in order", async () => {
  await using context = testContext();
  const bins = new Bins(context, 8);
  for (let value = 0; value < 50; value++) bins.add(value % 2, value);
  assert.deepEqual([...bins.take(1)], Array.from({ length: 25 }, (_, at) => 2 * at + 1));
  assert.equal(bins.take(1).length, 0);
});
