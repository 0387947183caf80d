import { RunContext } from "../../../src/cloud/context.ts";
import { dirname, join as joinPath } from "../../../src/deps.ts";
import { createSink, writeCloud } from "../../../src/formats/output.ts";
import { assert, Buffer } from "../../deps.ts";
import { workspace } from "../../pipeline/support.ts";
import { join, makeCloud, mapColumns, scanColumns } from "../../support/clouds.ts";
import {
  CORPUS,
  hasCorpus,
  hasPdal,
  runCommand,
  runProgram,
  scratchFolder,
} from "../../support/environment.ts";
import { gaussian, rms } from "../../support/noisy_scenes.ts";
import { cloudOf, extraBytesVlr, geoTiffVlrs, makeRecords, workbench } from "../las/support.ts";
import { readWhole, writeWhole } from "../whole_cloud.ts";
import { assertEvenLevels, readOctree } from "./written_octree.ts";

const inMillimetres = (columns) =>
  mapColumns(columns, (values) => values.map((value) => Math.round(value * 1000) / 1000));
const square = (count, side = 10) =>
  makeCloud(count, (_, random) => [side * random(), side * random(), 0]);
const copies = (count, place) => makeCloud(count, () => place);

/** Every point as text, in an order of their own. */
function rowsOf(columns) {
  return Array.from(columns[0], (_, point) => columns.map((each) => each[point]).join()).sort();
}

/** Writes positions, and checks that they all come back, in their nodes and in even levels. */
async function octreeOf(columns, options) {
  using scratch = scratchFolder();
  const { X, Y, Z } = inMillimetres(columns);
  assert.deepEqual(await writeWhole(scratch.path("a.copc.laz"), { X, Y, Z }, { options }), []);
  const octree = await readOctree(scratch.path("a.copc.laz"));
  const read = inMillimetres(join(...octree.levels));
  for (const [axis, values] of Object.entries({ X, Y, Z })) {
    read[axis].sort();
    assert.ok(values.toSorted().every((value, at) => value === read[axis][at]), axis);
  }
  assertEvenLevels(octree);
  return octree;
}

Deno.test("the levels of a scan are Poisson-disk samples across the nodes", async () => {
  const { levels, nodes } = await octreeOf(await scanColumns({ scene: "hall", points: 2e5 }));
  assert.ok(levels.length >= 3 && Object.keys(nodes).length > 20);
});

Deno.test("so are those of a volume around the corner that eight nodes share", async () => {
  const ball = makeCloud(170_000, (_, random) => [0, 1, 2].map(() => 49.4 + 1.6 * random()));
  const corners = join(copies(1, [0, 0, 0]), copies(1, [100, 100, 100]));
  const { levels } = await octreeOf(join(ball, corners), { scale_z: "0.0005" });
  assert.ok(levels.length >= 5);
});

Deno.test("no point and one point make a root alone", async () => {
  const none = new Float64Array();
  for (const columns of [{ X: none, Y: none, Z: none }, copies(1, [431_000.5, 4_582_000.25, -3])]) {
    const { nodes, info } = await octreeOf(columns);
    assert.deepEqual(Object.keys(nodes), ["0-0-0-0"]);
    assert.equal(nodes["0-0-0-0"].pointCount, columns.X.length);
    assert.ok(info.spacing > 0);
  }
});

Deno.test("copies of one point call for no deeper levels", async () => {
  const pile = copies(60_000, [1, 2, 0]);
  assert.equal((await octreeOf(pile)).levels.length, 1);
  assert.equal((await octreeOf(join(square(50_000), pile))).levels.length, 2);
});

Deno.test("a far outlier and a line still give small nodes", async () => {
  const outlier = join(square(60_000), copies(1, [2e6, -1e6, 1e5]));
  const line = makeCloud(120_000, (_, random) => Array(3).fill(1000 * random()));
  for (const columns of [outlier, line]) {
    const { nodes } = await octreeOf(columns);
    assert.ok(Object.values(nodes).every(({ pointCount }) => pointCount <= 20_000));
  }
});

Deno.test("a large hierarchy is split into pages", async () => {
  const twice = square(400);
  const columns = join(square(70_000, 0.3), twice, twice, copies(1, [80, 0, 0]));
  const { pages, info, nodes } = await octreeOf(columns);
  assert.ok(pages.length > 1);
  assert.ok(info.rootHierarchyPage.pageLength < 32 * Object.keys(nodes).length / 2);
});

Deno.test("more copies than a node may hold spill into deeper ones, with a warning", async () => {
  await using bench = workbench();
  const [extraBytes, count] = [4000, 32_000];
  const records = Buffer.alloc(count * (30 + extraBytes));
  const extras = Array.from(
    { length: extraBytes / 250 },
    (_, at) => [`x${at}`, 0, { options: 250 }],
  );
  const cloud = await bench.make({
    format: 6,
    extraBytes,
    records,
    vlrs: [extraBytesVlr(...extras)],
  });
  await writeCloud(bench.path("a.copc.laz"), cloud, bench.context);
  assert.match(bench.context.warnings.join(), /too many points lie in one spot/);
  const { levels } = await readOctree(bench.path("a.copc.laz"));
  assert.deepEqual(levels.map(({ X }) => X.length), [count / 2, count / 2]);
});

Deno.test("every field, record and the CRS are kept, in the point formats of COPC", async () => {
  for (const [format, wanted] of [[0, 6], [3, 7], [5, 7], [6, 6], [8, 8], [10, 8]]) {
    await using bench = workbench();
    const cloud = await bench.make({
      format,
      minor: 4,
      extraBytes: 2,
      records: makeRecords(format, format === 8 ? 25_000 : 300, { extraBytes: 2 }),
      scale: format === 8 ? -0.01 : 0.01,
      vlrs: [extraBytesVlr(["Echo", 3]), ["survey", 1, "notes"], ...geoTiffVlrs({ 3072: 25831 })],
      evlrs: [["survey", 2, "more notes"]],
    });
    const source = await bench.read(bench.path("in0.las"));
    const copc = await bench.write("a.copc.laz", cloud);
    assert.equal(copc.header.pointFormat, wanted);
    // The new record counts the scan angle in steps of 0.006 degrees.
    const rows = ({ column }) =>
      rowsOf(
        source.names.map((name) =>
          name === "ScanAngleRank" && format < 6 ? column(name).map(Math.round) : column(name)
        ),
      );
    assert.deepEqual(rows(copc), rows(source), `format ${format}`);
    const { vlrs, wkt, info, ...octree } = await readOctree(bench.path("a.copc.laz"));
    assertEvenLevels({ info, ...octree });
    assert.deepEqual([vlrs[0].userId, vlrs[0].recordId, vlrs[0].contentOffset], ["copc", 1, 429]);
    assert.equal(vlrs.filter(({ userId }) => userId === "survey").length, 2);
    assert.match(format < 6 ? wkt : copc.crs.text, /25831/);
  }
});

Deno.test("an extra-bytes array, which viewers refuse, becomes single fields", async () => {
  await using bench = workbench();
  const vlrs = [extraBytesVlr(["Tint", 23], ["Echo", 1])];
  const cloud = await bench.make({ format: 0, extraBytes: 7, vlrs });
  const source = await bench.read(bench.path("in0.las"));
  const copc = await bench.write("a.copc.laz", cloud);
  const names = (await readOctree(bench.path("a.copc.laz"))).eb.map(({ name }) => name);
  assert.deepEqual(names.toSorted(), ["Echo", "Tint0", "Tint1", "Tint2"]);
  assert.deepEqual(names.map(copc.column), names.map(source.column));
});

Deno.test("a node is in the order of time, whose range the info record gives", async () => {
  using scratch = scratchFolder();
  const path = scratch.path("a.copc.laz");
  await writeWhole(path, makeCloud(4, (at) => [at, 0, 0, { GpsTime: [7, 5, 9, 5][at] }]));
  assert.deepEqual((await readWhole(path)).column("X"), [1, 3, 0, 2]);
  assert.deepEqual((await readOctree(path)).info.gpsTimeRange, [5, 9]);
  await writeWhole(path, makeCloud(2, (at) => [at, 0, 0, { GpsTime: 3 * at }]));
  assert.deepEqual((await readOctree(path)).info.gpsTimeRange, [0, 3]);
});

Deno.test("the bytes depend on neither threads, memory nor batches, and survive a rewrite", async () => {
  using scratch = scratchFolder();
  const columns = inMillimetres(square(210_000));
  const [one, two] = [scratch.path("one.copc.laz"), scratch.path("two.copc.laz")];
  await writeWhole(one, columns, { threads: 1, memory: 1e8, step: 999 });
  await writeWhole(two, columns, { threads: 3, memory: 4e9 });
  assert.ok(Buffer.from(Deno.readFileSync(one)).equals(Deno.readFileSync(two)));
  await using bench = workbench();
  await writeCloud(two, await bench.open(one), bench.context);
  const { vlrs, header } = await readOctree(two);
  assert.equal(header.pointCount, 210_000);
  assert.equal(vlrs.filter(({ userId }) => userId === "copc").length, 2);
});

Deno.test("a finished file holds no scratch files while the run goes on", async () => {
  using scratch = scratchFolder();
  await using context = new RunContext({ threads: 1, tempDir: scratch.folder });
  const cloud = cloudOf(square(10));
  const sink = await createSink(scratch.path("a.copc.laz"), cloud.header, context);
  for await (const batch of cloud.batches()) await sink.write(batch);
  await sink.finish();
  const left = [...Deno.readDirSync(dirname(context.tempPath("probe")))];
  assert.deepEqual(left.filter(({ name }) => name.includes("copc")), []);
});

Deno.test("a run that is stopped while it builds the levels leaves no file", async () => {
  using scratch = scratchFolder();
  const stop = new AbortController();
  {
    const onProgress = ({ phase }) => phase === "building levels" && stop.abort();
    await using context = new RunContext({
      signal: stop.signal,
      tempDir: scratch.folder,
      onProgress,
    });
    const writing = writeCloud(scratch.path("a.copc.laz"), cloudOf(square(50_000)), context);
    await assert.rejects(writing, { name: "AbortError" });
  }
  assert.deepEqual(scratch.names(), []);
});

Deno.test("thin and writers.copc need no PDAL, but for an option that only it has", async () => {
  using space = await workspace();
  const run = (...args) => runCommand(args, { cwd: space.folder, env: { PATH: space.folder } });
  assert.equal((await run("thin", "a.las", "-o", "t.copc.laz", "--count", "99")).code, 0);
  assert.equal((await readOctree(space.path("t.copc.laz"))).header.pointCount, 99);
  const pipeline = (options) => {
    const stages = ["a.las", "b.las", { type: "writers.copc", filename: "p.laz", ...options }];
    Deno.writeTextFileSync(space.path("p.json"), JSON.stringify(stages));
    return run("pipeline", "p.json");
  };
  assert.equal((await pipeline({ forward: "all", extra_dims: "all", system_id: "rig" })).code, 0);
  const { header, wkt } = await readOctree(space.path("p.laz"));
  assert.deepEqual([header.pointCount, header.systemIdentifier], [1500, "rig"]);
  assert.match(wkt, /25831/);
  assert.match((await pipeline({ pipeline: true })).stderr, /the option pipeline needs/);
  assert.match((await pipeline({ minor_version: 2 })).stderr, /unknown option minor_version/);
});

Deno.test("PDAL reads all points, an area and a level", { ignore: !hasPdal }, async () => {
  using scratch = scratchFolder();
  const [path, output] = [scratch.path("a.copc.laz"), scratch.path("a.las")];
  const columns = inMillimetres(square(100_000));
  await writeWhole(path, columns);
  const { levels, info } = await readOctree(path);
  const inArea = columns.X.filter((x, at) => x < 5.0005 && columns.Y[at] < 2.0005).length;
  for (
    const [options, count] of [
      [[], 100_000],
      [["--readers.copc.bounds=([-1,5.0005],[-1,2.0005])"], inArea],
      [[`--readers.copc.resolution=${info.spacing}`], levels[0].X.length],
    ]
  ) {
    const { stderr } = await runProgram("pdal", ["translate", path, output, ...options]);
    assert.equal(stderr, "");
    assert.equal((await readWhole(output)).count, count);
  }
});

Deno.test("a public scan gets even levels", { ignore: !hasCorpus }, async () => {
  await using bench = workbench();
  const cloud = await bench.open(joinPath(CORPUS, "scans/las_with_several_extra_byte_bloc.laz"));
  await writeCloud(bench.path("a.copc.laz"), cloud, bench.context);
  const octree = await readOctree(bench.path("a.copc.laz"));
  assert.ok(octree.levels.length > 1);
  assertEvenLevels(octree);
});

Deno.test("the upper levels of a noisy scan are truer than the whole", async () => {
  const noise = 0.01;
  const floor = (_, random) => [10 * random(), 10 * random(), noise * gaussian(random)];
  // More points than a node judges.
  const { levels } = await octreeOf(makeCloud(300_000, floor));
  assert.ok(rms(levels[0].Z) < 0.65 * noise, `the root has a noise of ${rms(levels[0].Z)}`);
});
