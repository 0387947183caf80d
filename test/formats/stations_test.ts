/** `Station` and `Range`: expressions see them, and no output does. */
import { runPipeline, thinFiles, transferFiles } from "../../mod.ts";
import { visibleBytes } from "../../src/cloud/hidden.ts";
import { assert } from "../deps.ts";
import { hasPdal, runCommand, scratchFolder } from "../support/environment.ts";
import { cartesian, doubles, writeE57 } from "./e57/e57_file.ts";
import { PTX_POSE, read } from "./tabular/support.ts";
import { readWhole, writeWhole } from "./whole_cloud.ts";

const quiet = { onWarning() {}, threads: 1 };
const STEPS = Array.from({ length: 39 }, (_, index) => index + 1);
const namesIn = async (path) => Object.keys((await readWhole(path)).types);

/** Scanners at x = 100 and x = 140, turned to face each other, both see every metre between. */
function facingScans(extension) {
  const scratch = scratchFolder();
  const input = scratch.path(`in.${extension}`);
  const points = (lift) => STEPS.map((step) => [step, 0, lift]);
  if (extension === "e57") {
    writeE57(input, [
      { fields: cartesian(points(0)), pose: { translation: { x: 100 } } },
      { fields: cartesian(points(0.01)), pose: { rotation: { z: 1 }, translation: { x: 140 } } },
    ]);
  } else {
    const scan = (sign, x, lift) =>
      `1\n39\n${PTX_POSE}${sign} 0 0 0\n0 ${sign} 0 0\n0 0 1 0\n${x} 0 0 1\n` +
      points(lift).map((point) => `${point.join(" ")} 0.5\n`).join("");
    Deno.writeTextFileSync(input, scan(1, 100, 0) + scan(-1, 140, 0.01));
  }
  return { ...scratch, input };
}

for (const extension of ["e57", "ptx"]) {
  Deno.test(`${extension}: the nearest station wins, and expressions know both`, async () => {
    using scratch = facingScans(extension);
    const { input, path } = scratch;
    await thinFiles([input], path("near.csv"), { radius: 0.5, prefer: "lowest:Range", ...quiet });
    const near = (await readWhole(path("near.csv"))).points();
    assert.equal(near.length, 39);
    for (const [x, , z] of near) assert.equal(z, x <= 120 ? 0 : 0.01);

    await thinFiles([input], path("far.ply"), { count: 1, where: "Range < 30", ...quiet });
    assert.equal((await readWhole(path("far.ply"))).count, 1 + 2 * 10);
    const expression = "Station == 2 && Range < 2.5";
    await runPipeline([input, { type: "filters.expression", expression }, path("two.csv")], quiet);
    assert.deepEqual((await readWhole(path("two.csv"))).column("X"), [139, 138]);
  });

  Deno.test(`${extension}: no output or list gains a field`, async () => {
    using scratch = facingScans(extension);
    const { input, path } = scratch;
    const fields = ["X", "Y", "Z", ...extension === "ptx" ? ["Intensity", "RawIntensity"] : []];
    for (const output of ["o.csv", "o.ply", "o.pcd", "o.parquet"]) {
      await runPipeline([input, path(output)], quiet);
      assert.deepEqual(await namesIn(path(output)), fields);
    }
    await thinFiles([input], path("o.las"), { ratio: 0.5, order: "progressive", ...quiet });
    assert.doesNotMatch((await namesIn(path("o.las"))).join(), /Station|Range|e57/);
    await thinFiles([input], path("t/all.vpc"), { ratio: 0.5, format: "ply", ...quiet });
    assert.doesNotMatch(Deno.readTextFileSync(path("t/all.vpc")), /Station|Range|e57:/);
    const result = await runPipeline([input, { type: "filters.stats" }], quiet);
    assert.doesNotMatch(JSON.stringify(result), /Station|Range|e57:/);
    const { stdout } = await runCommand(["info", input, "--json"]);
    assert.deepEqual(JSON.parse(stdout).dimensions, fields);
  });
}

Deno.test("hints offer Station and Range, but not what only the E57 writer reads", async () => {
  using scratch = facingScans("e57");
  const { input, path } = scratch;
  const thin = (options) => thinFiles([input], path("o.ply"), { count: 5, ...options, ...quiet });
  const range = { type: "filters.range", limits: "Unheard_of[0:1]" };
  for (
    const run of [
      () => thin({ where: "Unheard_of > 1" }),
      () => thin({ weight: "Unheard_of" }),
      () => runPipeline([input, range, path("o.ply")], quiet),
    ]
  ) {
    const { message } = await run().catch((error) => error);
    assert.match(message, /X, Y, Z, Station, Range/);
    assert.doesNotMatch(message, /e57:\w/);
  }
});

Deno.test("a mark or a transferred field may be called Range", async () => {
  using scratch = facingScans("e57");
  const { input, path } = scratch;
  for (const output of ["marked.ply", "marked.e57", "tiles/"]) {
    const options = { count: 5, dimension: "Range", ...quiet };
    const { tiles = [path(output)] } = await thinFiles([input], path(output), options);
    const marks = (await readWhole(tiles[0])).column("Range");
    assert.deepEqual([marks.length, marks.filter(Boolean)], [78, [1, 1, 1, 1, 1]]);
  }
  const [X, Range] = [Float64Array.of(0), Float32Array.of(9)];
  await writeWhole(path("thin.ply"), { X, Y: X, Z: X, Range });
  await transferFiles(path("thin.ply"), input, path("o.ply"), { fields: ["Range"], ...quiet });
  assert.deepEqual(new Set((await readWhole(path("o.ply"))).column("Range")), new Set([9]));
});

Deno.test("without the hidden bytes, a record is its own fields and any added ones", async () => {
  using scratch = facingScans("e57");
  const [batch] = (await readWhole(scratch.input)).batches;
  const { buffer } = visibleBytes(batch.slice(0, 2).withColumn("Added", Float64Array.of(7, 8)));
  assert.deepEqual([...new Float64Array(buffer)], [101, 0, 0, 7, 102, 0, 0, 8]);
});

Deno.test("E57 from PTX is one scan, and says so", async () => {
  using scratch = facingScans("ptx");
  const warnings = [];
  await runPipeline([scratch.input, scratch.path("o.e57")], { onWarning: (w) => warnings.push(w) });
  assert.deepEqual(
    new Set((await readWhole(scratch.path("o.e57"))).column("Station")),
    new Set([1]),
  );
  assert.match(warnings.join(), /in\.ptx as one scan, without its stations/);
});

Deno.test("PDAL is not handed Station and Range", { ignore: !hasPdal }, async () => {
  using scratch = facingScans("e57");
  const sort = { type: "filters.sort", dimension: "X" };
  await runPipeline([scratch.input, sort, scratch.path("o.csv")], quiet);
  assert.deepEqual(await namesIn(scratch.path("o.csv")), ["X", "Y", "Z"]);
});

Deno.test("a real field called Range keeps its name and its values", async () => {
  using scratch = facingScans("e57");
  const { input, path } = scratch;
  writeE57(path("own.e57"), [{ fields: [...cartesian([[3, 4, 0]]), doubles("ext:Range", [7])] }]);
  await runPipeline([path("own.e57"), path("own.csv")], quiet);
  assert.deepEqual((await readWhole(path("own.csv"))).column("Range"), [7]);

  const [X, Range] = [Float64Array.of(0), Uint8Array.of(9)];
  await writeWhole(path("other.ply"), { X, Y: X, Z: X, Range });
  for (const order of ["input", "progressive"]) {
    await thinFiles([input, path("other.ply")], path("o.ply"), { ratio: 1, order, ...quiet });
    const ranges = (await readWhole(path("o.ply"))).column("Range");
    assert.deepEqual([ranges.length, ranges.filter((range) => !Number.isNaN(range))], [79, [9]]);
  }
});

Deno.test("Range is from the scanner also in spherical and in registered scans", async () => {
  using scratch = scratchFolder();
  const fields = Object.entries({ Range: 12.5, Azimuth: 1, Elevation: -1 })
    .map(([name, value]) => doubles(`spherical${name}`, [value]));
  writeE57(scratch.path("s.e57"), [{ fields, pose: { translation: { x: 50 } } }]);
  assert.deepEqual((await readWhole(scratch.path("s.e57"))).column("Range"), [12.5]);
  const identity = "1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n";
  const registered = `1\n1\n10 20 0\n1 0 0\n0 1 0\n0 0 1\n${identity}13 24 0\n`;
  assert.deepEqual((await read("ptx", registered)).columns.Range, [5]);
});
