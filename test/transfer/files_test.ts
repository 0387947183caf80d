import { thinFiles, transferFiles } from "../../mod.ts";
import { transferFiles as transferInParts } from "../../src/library/transfer_files.ts";
import { headerOf, namesIn, writeTile } from "../delivery/support.ts";
import { assert } from "../deps.ts";
import { writeColumns } from "../support/clouds.ts";
import { runCommand, scratchFolder } from "../support/environment.ts";
import { readRows, writeScan } from "../support/scan_files.ts";

const doubles = (...values) => Float64Array.from(values);
const line = (...xs) => ({
  X: doubles(...xs),
  Y: doubles(...xs).fill(0),
  Z: doubles(...xs).fill(0),
});

/** Transfers `fields` between files of the scratch folder, and gives the warnings and the values. */
async function transferred({ path }, [thin, full, output], fields, options = {}) {
  const warnings = [], onWarning = (message) => warnings.push(message);
  const summary = await transferFiles(path(thin), path(full), path(output), {
    fields,
    onWarning,
    ...options,
  });
  return { summary, warnings, rows: await readRows(path(output), fields) };
}

Deno.test("replacing a LAS class changes its five bits and no other byte", async () => {
  using scratch = scratchFolder();
  const columns = {
    Classification: [Uint8Array, () => 1],
    Withheld: [Uint8Array, (at) => at % 2],
    Range: [Float32Array, (at) => at / 7],
  };
  await writeScan(scratch.path("full.las"), { points: 3000, normals: false, columns });
  await writeColumns(scratch.path("thin.ply"), { ...line(0), Classification: Float32Array.of(18) });
  await transferred(scratch, ["thin.ply", "full.las", "out.las"], ["classification"]);
  const { pointsStart, recordSize, pointFormat } =
    (await headerOf(scratch.path("full.las"))).origins[0].details.header;
  assert.ok(pointFormat < 6);
  const expected = Deno.readFileSync(scratch.path("full.las"));
  for (let at = pointsStart + 15; at < expected.length; at += recordSize) expected[at] += 18 - 1;
  assert.deepEqual(Deno.readFileSync(scratch.path("out.las")), expected);
});

Deno.test("a field that cannot hold the new values is widened, and a missing one added", async () => {
  using scratch = scratchFolder();
  await writeColumns(scratch.path("thin.ply"), {
    ...line(0, 10),
    Classification: Uint8Array.of(2, 64),
    Tree: Uint32Array.of(7, 70_000),
    Score: doubles(0.1, NaN),
    ...Object.fromEntries(["Red", "Green", "Blue"].map((name) => [name, Uint8Array.of(1, 255)])),
  });
  await writeColumns(scratch.path("full.las"), {
    ...line(9, 1),
    Tree: Uint8Array.of(1, 1),
    Intensity: Uint16Array.of(5, 6),
  });
  const fields = ["Classification", "Tree", "Score", "Red"];
  const { rows, warnings } = await transferred(
    scratch,
    ["thin.ply", "full.las", "out.laz"],
    fields,
  );
  assert.deepEqual(rows, [[64, 70_000, NaN, 65_535], [2, 7, 0.1, 257]]);
  assert.deepEqual(await readRows(scratch.path("out.laz"), ["X", "Intensity"]), [[9, 5], [1, 6]]);
  assert.match(warnings.join(), /Classification goes up to 64, but .*full.las stops at 31/);
});

Deno.test("text is transferred, and a cloud without heights can be matched in plan", async () => {
  using scratch = scratchFolder();
  Deno.writeTextFileSync(scratch.path("thin.csv"), "X,Y,Z,Code\n0,0,90,kerb\n10,0,0,manhole\n");
  Deno.writeTextFileSync(scratch.path("full.csv"), "X,Y,Code\n9,0,a\n1,0,b\n");
  const { summary } = await transferred(scratch, ["thin.csv", "full.csv", "out.csv"], ["Code"], {
    distance: "2d",
  });
  assert.match(Deno.readTextFileSync(scratch.path("out.csv")), /manhole"?\n1.*kerb"?\n$/);
  assert.equal(summary.largestDistance, 1);
});

Deno.test("distances are measured as in thinning, and unlike systems are refused", async () => {
  using scratch = scratchFolder();
  const run = async (thin, full, options) => {
    await writeColumns(scratch.path("thin.ply"), { ...thin, Id: Uint8Array.of(1, 2) });
    await writeColumns(scratch.path("full.ply"), full);
    return await transferred(scratch, ["thin.ply", "full.ply", "out.ply"], ["Id"], options);
  };
  // At 60° north, a degree of longitude is half one of latitude.
  const places = { X: doubles(10, 10.0015), Y: doubles(60.001, 60), Z: doubles(0, 0) };
  const onGlobe = await run(places, { ...line(10), Y: doubles(60) }, { crs: "EPSG:4326" });
  assert.deepEqual([onGlobe.rows, onGlobe.summary.largestDistance.toFixed(1)], [[[2]], "83.7"]);
  const besideAndAbove = { ...line(1, 0), Z: doubles(0, 2) };
  assert.deepEqual((await run(besideAndAbove, line(0))).rows, [[1]]);
  assert.deepEqual((await run(besideAndAbove, line(0), { distance: "2d" })).rows, [[2]]);
  const inFeet = await run(besideAndAbove, line(0), { crs: "EPSG:26910+6360" });
  assert.deepEqual([inFeet.rows, inFeet.summary.largestDistance.toFixed(2)], [[[2]], "0.61"]);
  const mislabelled = await run(line(5e5, 6e5), line(6e5 + 1), { crs: "EPSG:4326" });
  assert.equal(mislabelled.summary.largestDistance, 1);
  assert.match(mislabelled.warnings[0], /measured as lengths/);

  await writeTile(scratch.path("a.las"), 0, 9, { crs: "EPSG:25831" });
  await writeTile(scratch.path("b.las"), 0, 9, { crs: "EPSG:25832" });
  await assert.rejects(transferred(scratch, ["a.las", "b.las", "c.las"], ["Intensity"]), /differ/);
});

Deno.test("tiles go in and out, and labels cross their borders", async () => {
  using scratch = scratchFolder();
  const { path } = scratch, names = ["a.las", "b.laz", "c.las", "d.ply"];
  Deno.mkdirSync(path("in"));
  for (const [number, name] of names.entries()) {
    await writeTile(path("in", name), number, number === 2 ? 0 : 2000);
  }
  await thinFiles(path("in"), path("thin/index.vpc"), { radius: 3, format: "laz", onWarning() {} });
  const fields = ["PointSourceId"], shown = ["X", "Y", ...fields];
  await transferred(scratch, ["thin/index.vpc", "in", "merged.ply"], fields);
  for (const partPoints of [undefined, 20]) {
    const options = { fields, onWarning() {} }, output = path("out/index.vpc");
    const summary = await transferInParts(
      [path("thin")],
      [path("in")],
      output,
      options,
      undefined,
      partPoints,
    );
    assert.deepEqual(namesIn(path("out")), [...names, "index.vpc"]);
    assert.ok(summary.points === 6000 && summary.largestDistance <= 3.001);
    const rows = await Promise.all(summary.tiles.map((tile) => readRows(tile, shown)));
    assert.deepEqual(rows.flat(), await readRows(path("merged.ply"), shown));
    assert.deepEqual(
      new Set(rows.slice(0, 2).flat().map(([x, , id]) => x < 500_020 === (id === 0))).size,
      2,
    );
  }
});

Deno.test("the command prints the largest distance, and says what is wrong", async () => {
  using scratch = scratchFolder();
  await writeColumns(scratch.path("thin.ply"), { ...line(0, 10), Label: Uint8Array.of(1, 2) });
  await writeColumns(scratch.path("none.ply"), { ...line(), Label: Uint8Array.of() });
  await writeColumns(scratch.path("full.ply"), line(1, 7.5, NaN));
  const { stdout, stderr } = await runCommand(
    ["transfer", "thin.ply", "full.ply", "-o", "out.ply", "--fields", "Label"],
    { cwd: scratch.folder },
  );
  assert.match(
    stdout,
    /^gave 2 points the Label of the nearest of 2, largest distance 2.5, .* s: out.ply\n$/,
  );
  assert.match(stderr, /1 points have coordinates that are not finite/);
  const mistakes = [
    ["thin.ply", "x.ply", ["Lable"], {}, /thin.ply has no field Lable; did you mean "Label"/],
    ["thin.ply", "x.ply", ["z"], {}, /Z cannot be transferred/],
    ["thin.ply", "x.ply", [], {}, /fields must name the fields/],
    ["thin.ply", "x.ply", ["Label"], { ratio: 0.1 }, /unknown option ratio/],
    ["thin.ply", "x.ply", ["Label"], { memory: 1 }, /memory must be a size/],
    ["none.ply", "x.ply", ["Label"], {}, /none.ply has no point to take the fields from/],
    ["thin.ply", "thin.ply", ["Label"], {}, /would replace the input/],
    ["thin.ply", "./", ["Label"], {}, /would replace the input/],
  ];
  for (const [thin, output, fields, options, message] of mistakes) {
    await assert.rejects(
      transferred(scratch, [thin, "full.ply", output], fields, options),
      message,
    );
  }
  assert.deepEqual(scratch.names(), ["full.ply", "none.ply", "out.ply", "thin.ply"]);
});
