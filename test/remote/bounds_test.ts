/** `bounds` and `resolution` give the right points, and read little else. */
import { runPipeline, thinFiles } from "../../mod.ts";
import { viewOf } from "../../src/cloud/field_codec.ts";
import { join } from "../../src/deps.ts";
import { PAGE_COUNT, parseInfo, parsePage, serializePage } from "../../src/formats/copc/format.ts";
import { assert, Buffer } from "../deps.ts";
import { makeCloud, writeColumns } from "../support/clouds.ts";
import {
  CORPUS,
  hasCorpus,
  hasPdal,
  runCommand,
  runProgram,
  scratchFolder,
} from "../support/environment.ts";
import { readRows } from "../support/scan_files.ts";
import { serveFolder } from "./file_server.ts";

const INFO_START = 375 + 54;
const quiet = { onWarning() {} };

const ground = (count, west = 0) =>
  makeCloud(count, (_, random) => [west + 100 * random(), 100 * random(), random()]);
const inside = (rows, ...sides) =>
  rows.filter((row) => sides.every(([low, high], axis) => row[axis] >= low && row[axis] <= high));
const boxOf = (...sides) => `(${sides.map((side) => `[${side}]`).join(", ")})`;
const sorted = (rows) => rows.map(String).sort();

async function readCopc(scratch, filename, options, hooks = quiet) {
  await runPipeline(
    [{ type: "readers.copc", filename, ...options }, scratch.path("out.las")],
    hooks,
  );
  const rows = await readRows(scratch.path("out.las"));
  Deno.removeSync(scratch.path("out.las"));
  return rows;
}

Deno.test("a window of a COPC file", async (t) => {
  using scratch = scratchFolder();
  const path = await writeColumns(scratch.path("a.copc.laz"), ground(150_000));
  const [bytes, all] = [Deno.readFileSync(path), await readRows(path)];
  const info = parseInfo(bytes.subarray(INFO_START));
  const nodes = parsePage(bytes.subarray(info.rootPageStart).subarray(0, info.rootPageSize));
  const pointsDownTo = (deepest) =>
    nodes.filter(({ depth }) => depth <= deepest).reduce((sum, { count }) => sum + count, 0);
  await using server = await serveFolder(scratch.folder);
  const sides = [[10, 20], [60, 70]];
  const expected = inside(all, ...sides);

  await t.step("has the points of a crop, in every way of writing a box", async () => {
    const object = { minx: 10, maxx: 20, miny: 60, maxy: 70 };
    for (const bounds of [boxOf(...sides), [10, 60, 20, 70], "[10, 60, 20, 70]", object]) {
      assert.deepEqual(await readCopc(scratch, path, { bounds }), expected);
    }
    const point = all[77].map((value) => [value, value]);
    for (const box of [[[45, 55], [45, 55], [0.2, 0.6]], point, [[200, 300], [0, 1]]]) {
      assert.deepEqual(
        await readCopc(scratch, path, { bounds: boxOf(...box) }),
        inside(all, ...box),
      );
    }
  });

  await t.step("costs the nodes that it touches, and the file's outline", async () => {
    const url = server.url("a.copc.laz");
    assert.deepEqual(await readCopc(scratch, url, { bounds: boxOf(...sides) }), expected);
    const touches = ({ depth, x, y }) =>
      [x, y].every((index, axis) => {
        const width = 2 * info.halfSize / 2 ** depth;
        const low = info.center[axis] - info.halfSize + index * width;
        return low <= sides[axis][1] && low + width >= sides[axis][0];
      });
    const needed = nodes.filter(touches).reduce((sum, { size }) => sum + size, 0);
    assert.ok(needed < bytes.length / 3);
    assert.ok(server.bytesSent() < needed + 8192 + 2 * info.rootPageSize, `${server.bytesSent()}`);
  });

  await t.step("needs only the hierarchy pages that lead to it", async () => {
    const PAGE_ROOM = 10_000;
    const [root, ...below] = nodes;
    const branches = Map.groupBy(
      below,
      ({ depth, x, y, z }) => `${[x, y, z].map((at) => at >> depth - 1)}`,
    );
    const pages = [...branches.values()];
    const links = pages.map((page, index) => ({
      ...page.find(({ depth }) => depth === 1),
      start: info.rootPageStart + (index + 1) * PAGE_ROOM,
      size: 32 * page.length,
      count: PAGE_COUNT,
    }));
    const paged = Buffer.concat([
      bytes.subarray(0, info.rootPageStart),
      ...[[root, ...links], ...pages].map((page) =>
        Buffer.concat([serializePage(page)], PAGE_ROOM)
      ),
    ]);
    paged.writeUint32LE(32 * (1 + links.length), INFO_START + 48);
    paged.writeUint32LE(paged.length - info.rootPageStart, info.rootPageStart - 40);
    Deno.writeFileSync(scratch.path("paged.copc.laz"), paged);
    const hooks = { onWarning: assert.fail };
    const url = server.url("paged.copc.laz");
    assert.deepEqual(await readCopc(scratch, url, { bounds: boxOf(...sides) }, hooks), expected);
    assert.ok(server.bytesSent("paged.copc.laz") <= server.bytesSent("a.copc.laz"));
  });

  await t.step("ends at the first level that is as fine as the resolution", async () => {
    for (const [share, deepest] of [[9, 0], [1, 0], [0.99, 1], [0.5, 1], [0.49, 2], [0, 99]]) {
      const rows = await readCopc(scratch, path, { resolution: share * info.spacing });
      assert.equal(rows.length, pointsDownTo(deepest));
    }
  });

  await t.step("is thinned as the same points in any other format are", async () => {
    await runPipeline([path, scratch.path("a.las")]);
    Deno.copyFileSync(path, scratch.path("unmarked.laz"));
    const results = [];
    for (const input of [scratch.path("a.las"), path, server.url("unmarked.laz")]) {
      const output = scratch.path(`thin-${results.length}.las`);
      const summary = await thinFiles(input, output, { ratio: 0.1, bounds: [10, 60, 20, 70] });
      assert.equal(summary.input, expected.length);
      results.push(await readRows(output));
    }
    assert.deepEqual(results.slice(1), [results[0], results[0]]);
    assert.ok(server.bytesSent("unmarked.laz") < bytes.length / 3);
  });

  await t.step("is found in the points when the octree is damaged", async () => {
    const root = info.rootPageStart;
    const damages = [
      (view) => view.setUint32(INFO_START + 40, 9, true),
      (view) => view.setUint32(INFO_START + 48, 32, true),
      (view) => view.setFloat64(INFO_START + 24, NaN, true),
      (view) => view.setInt32(root + 4, 5000, true),
      (view) => {
        view.setBigUint64(root + 16, BigInt(root), true);
        view.setInt32(root + 24, info.rootPageSize, true);
        view.setInt32(root + 28, -1, true);
      },
    ];
    const damaged = scratch.path("damaged.copc.laz");
    for (const damage of damages) {
      const copy = bytes.slice();
      damage(viewOf(copy));
      Deno.writeFileSync(damaged, copy);
      await assert.rejects(readCopc(scratch, damaged, { resolution: 1 }), /octree is damaged/);
    }
    const warnings = [];
    const hooks = { onWarning: (message) => warnings.push(message) };
    assert.deepEqual(
      await readCopc(scratch, damaged, { bounds: boxOf(...sides) }, hooks),
      expected,
    );
    assert.match(warnings.join(), /damaged.copc.laz: the COPC octree is damaged/);
  });

  await t.step("needs sound options", async () => {
    const refuses = (options, message, file = path) =>
      assert.rejects(readCopc(scratch, file, options), message);
    await refuses({ resolution: -1 }, /resolution must be a distance/);
    await refuses({ bounds: "([2, 1], [0, 1])" }, /bounds must be/);
    await refuses({ resolution: 1 }, /not COPC/, scratch.path("a.las"));
    const thin = (options) => thinFiles(path, scratch.path("no.las"), { count: 1, ...options });
    await assert.rejects(thin({ bounds: "" }), { name: "UsageError", message: /^bounds must be/ });
    await assert.rejects(thin({ bounds: "([0,1],[0,1])/EPSG:4326" }), /cannot name a coordinate/);
    const overrides = { "readers.copc.bounds": [0, 0, 1, 1] };
    await assert.rejects(thin({ bounds: [0, 0, 1, 1], overrides }), /not both/);
  });
});

Deno.test("a hundredth of a corridor survey costs under 5 % of its bytes", async () => {
  using scratch = scratchFolder();
  const place = (_, random) => [Math.floor(1e4 * random()) + 0.5, 30 * random(), random()];
  const corridor = makeCloud(1e6, place);
  const path = await writeColumns(scratch.path("a.copc.laz"), corridor);
  const bytes = Deno.readFileSync(path);
  await using server = await serveFolder(scratch.folder);
  // In the middle, where it meets two nodes of every level.
  const rows = await readCopc(scratch, server.url("a.copc.laz"), { bounds: [4950, -1, 5050, 31] });
  assert.equal(rows.length, corridor.X.filter((x) => x > 4950 && x < 5050).length);
  assert.ok(server.bytesSent() < 0.05 * bytes.length, `${server.bytesSent() / bytes.length}`);
});

Deno.test("bounds reads only the tiles that it needs", async (t) => {
  using scratch = scratchFolder();
  const names = ["0.laz", "1.las", "2.laz"];
  for (const [at, name] of names.entries()) {
    await writeColumns(scratch.path(name), ground(3000, 100 * at));
  }
  const features = names.map((href, at) => ({
    properties: { "proj:bbox": [100 * at, 0, 100 * at + 100, 100] },
    assets: { data: { href } },
  }));
  const index = JSON.stringify({ type: "FeatureCollection", features });
  Deno.writeTextFileSync(scratch.path("all.vpc"), index);
  await using server = await serveFolder(scratch.folder);
  const sides = [[210, 250], [0, 50]];
  const expected = inside(await readRows(scratch.path("2.laz")), ...sides);
  async function thin(inputs, box = sides) {
    server.requests.length = 0;
    const flags = ["-o", scratch.path("out.las"), "--ratio", "1", "--bounds", boxOf(...box)];
    const { code, stderr } = await runCommand(["thin", ...inputs, ...flags]);
    assert.equal(code, 0, stderr);
    const rows = await readRows(scratch.path("out.las"));
    Deno.removeSync(scratch.path("out.las"));
    return { rows, stderr };
  }

  await t.step("by an index, without a request for the others", async () => {
    assert.deepEqual((await thin([server.url("all.vpc")])).rows, expected);
    const bounds = boxOf(...sides);
    assert.deepEqual(await readCopc(scratch, server.url("all.vpc"), { bounds }), expected);
    assert.ok(server.requests.every(({ name }) => ["all.vpc", "2.laz"].includes(name)));
  });

  await t.step("by their headers", async () => {
    assert.deepEqual((await thin(names.map(server.url))).rows, expected);
    assert.deepEqual(names.slice(0, 2).map(server.bytesSent), [4096, 4096]);
  });

  await t.step("and says so if it holds no point", async () => {
    const { rows, stderr } = await thin([server.url("all.vpc")], [[900, 901], [0, 1]]);
    assert.deepEqual(rows, []);
    assert.match(stderr, /no point lies in the bounds/);
    assert.ok(server.bytesSent() < 8192);
  });

  await t.step("but not by a header whose box misses its own first point", async () => {
    const bytes = Deno.readFileSync(scratch.path("2.laz"));
    Deno.writeFileSync(scratch.path("2.laz"), bytes.fill(0, 179, 227));
    assert.deepEqual((await thin(names.map((name) => scratch.path(name)))).rows, expected);
  });
});

Deno.test({
  name: "windows of the public COPC files have the points that PDAL's have",
  ignore: !hasPdal || !hasCorpus,
  async fn() {
    using scratch = scratchFolder();
    for (const name of ["simple_with_page", "1.2-with-color", "ellipsoid"]) {
      const filename = join(CORPUS, `copc/${name}.copc.laz`);
      const { center, halfSize, spacing } = parseInfo(
        Deno.readFileSync(filename).slice(INFO_START),
      );
      const sides = center.map((middle) => [middle - halfSize, middle + 0.1 * halfSize]);
      const windows = [
        { bounds: boxOf(...sides) },
        // As text, since PDAL rounds a JSON number to 10 digits.
        { resolution: `${spacing / 2}` },
        { bounds: boxOf(...sides.slice(0, 2)), resolution: spacing / 3 },
      ];
      for (const window of windows) {
        const writer = { filename: scratch.path("pdal.las"), forward: "all" };
        const stages = [{ type: "readers.copc", filename, ...window }, writer];
        Deno.writeTextFileSync(scratch.path("job.json"), JSON.stringify(stages));
        const { code, stderr } = await runProgram("pdal", ["pipeline", scratch.path("job.json")]);
        assert.equal(code, 0, stderr);
        const expected = sorted(await readRows(writer.filename));
        assert.ok(expected.length > 0);
        assert.deepEqual(sorted(await readCopc(scratch, filename, window)), expected, name);
      }
    }
  },
});
