/** E57 to E57: the stations come back, with the records that they had. */
import { registerStage, runPipeline, thinFiles } from "../../../mod.ts";
import { join } from "../../../src/deps.ts";
import { logicalOffset, PagedFile } from "../../../src/formats/e57/paged_file.ts";
import { childOf, readXml } from "../../../src/formats/e57/xml.ts";
import { assert } from "../../deps.ts";
import { CORPUS, hasCorpus, hasPdal, scratchFolder } from "../../support/environment.ts";
import { assertNear, readWhole, writeWhole } from "../whole_cloud.ts";
import { cartesian, integers, writeE57 } from "./e57_file.ts";
import { readWithPdal } from "./pdal_reading.ts";
import { assertSameStations, mixedStations, storedScans } from "./stored_scans.ts";

/** A folder with `a.e57` and `b.e57`, of 1,800 points each. */
function survey() {
  const scratch = scratchFolder();
  const inputs = ["a.e57", "b.e57"].map((name) => scratch.path(name));
  writeE57(inputs[0], mixedStations(300, 1), { crs: "EPSG:25832" });
  writeE57(inputs[1], mixedStations(300, 2).slice(0, 4).concat(mixedStations(450, 3).slice(0, 2)));
  const warnings = [];
  const hooks = { threads: 1, onWarning: (message) => warnings.push(message) };
  return { ...scratch, inputs, output: scratch.path("out.e57"), hooks, warnings };
}

Deno.test("every record comes back bit for bit, also over many packets and near zero", async () => {
  using scratch = scratchFolder();
  for (const [seed, count, site] of [[1, 1], [2, 9, [0.1, -3, 1e-3]], [3, 6001]]) {
    const [input, output] = ["in", "out"].map((name) => scratch.path(`${name}${seed}.e57`));
    writeE57(input, mixedStations(count, seed, site));
    await runPipeline([input, output], { onWarning: assert.fail });
    assert.deepEqual(await storedScans(output), await storedScans(input));
    const [before, after] = [await readWhole(input), await readWhole(output)];
    assert.deepEqual(after.types, before.types);
    for (const name in before.types) assert.deepEqual(after.column(name), before.column(name));
  }
});

for (const order of ["input", "progressive"]) {
  Deno.test(`thinned in ${order} order, several files keep their stations`, async () => {
    using scratch = survey();
    const { inputs, output, hooks } = scratch;
    await thinFiles(inputs, output, { count: 700, order, ...hooks });
    assert.equal(await assertSameStations(inputs, output), 700);
    assert.match((await readWhole(output)).header.crs.text, /^PROJCS.*25832/);
  });
}

Deno.test("tiles keep their own stations, and a second run writes the same bytes", async () => {
  using scratch = survey();
  const { inputs, path, hooks } = scratch;
  for (const folder of ["t/", "u/"]) {
    await thinFiles(inputs, path(folder), { count: 700, ...hooks });
  }
  const [first, second] = [path("t/a.e57"), path("t/b.e57")];
  assert.equal(
    await assertSameStations([inputs[0]], first) + await assertSameStations([inputs[1]], second),
    700,
  );
  assert.deepEqual(Deno.readFileSync(first), Deno.readFileSync(path("u/a.e57")));
});

Deno.test("a station that loses all its points stays, and other input joins as a scan", async () => {
  using scratch = survey();
  const { inputs: [input], output, path, hooks } = scratch;
  const filter = { type: "filters.expression", expression: "Station != 1 && Station != 5" };
  await runPipeline([input, filter, output], hooks);
  assert.equal(await assertSameStations([input], output), 1200);

  const X = Float64Array.of(512_345.125);
  await writeWhole(path("one.ply"), { X, Y: X, Z: X, depth: Int8Array.of(-3) });
  await thinFiles([path("one.ply"), input], output, { ratio: 1, ...hooks });
  const scans = await storedScans(output);
  assert.deepEqual(scans.slice(0, -1), await storedScans(input));
  assert.deepEqual(scans.at(-1).records, ["512345.125,512345.125,512345.125,-3"]);
});

Deno.test("what a stage changes or adds is written, in the station's own system", async () => {
  registerStage({
    name: "filters.e57_edit",
    adds: { X: "double", Height: "float" },
    async *filter(batches) {
      for await (const batch of batches) {
        const changed = (name, change) => batch.column(name).map(change);
        yield batch.withColumn("X", changed("X", (x, point) => point % 2 ? x + 1000.00005 : x))
          .withColumn("Intensity", Uint16Array.from(changed("Intensity", () => 65535)))
          .withColumn("NormalZ", Float32Array.from(changed("NormalZ", () => 0.5)))
          .withColumn("Height", Float32Array.from(changed("Z", (z) => z - 250)));
      }
    },
  });
  using scratch = survey();
  const { inputs: [input], output, path, hooks } = scratch;
  const edit = { type: "filters.e57_edit" };
  for (const to of [output, path("out.parquet")]) await runPipeline([input, edit, to], hooks);
  const [found, wanted] = [await readWhole(output), await readWhole(path("out.parquet"))];
  assertNear(found.points(), wanted.points(), 1e-8);
  for (const name of ["Intensity", "Height", "NormalX", "NormalZ"]) {
    assertNear(found.column(name), wanted.column(name), 1e-7, name);
  }
});

Deno.test("images are copied, and what cannot be is named", async () => {
  using scratch = survey();
  const { path, output, hooks, warnings } = scratch;
  const image = (offset, length) =>
    `<vectorChild type="Structure"><pngImage type="Blob" fileOffset="${offset}" length="${length}"/>` +
    "</vectorChild>";
  // The scan's own section serves as the image's bytes.
  const images = `<images2D type="Vector">${image(48, 3001)}${image(48, 1e9)}</images2D>`;
  const xml = '<pointGroupingSchemes type="Structure"/><ext:note type="String">kept</ext:note>';
  const editXml = (xml) => xml.replace("</e57Root>", `${images}</e57Root>`);
  writeE57(path("in.e57"), [{ ...mixedStations(300)[0], xml }], { editXml });
  await thinFiles([path("in.e57")], output, { count: 10, ...hooks });
  using before = new PagedFile(path("in.e57")), after = new PagedFile(output);
  const root = await readXml(after);
  const [{ children: [{ attributes }] }, ...others] = childOf(root, "images2D").children;
  assert.deepEqual(
    after.read(logicalOffset(Number(attributes.fileOffset)), new Uint8Array(3017)),
    before.read(48, new Uint8Array(3017)),
  );
  assert.deepEqual([attributes.length, others, root.attributes["xmlns:ext"]], [
    "3001",
    [],
    "urn:test",
  ]);
  assert.match(warnings.join(), /out\.e57 lacks an image of its input: its data lies outside/);
  const [scan] = childOf(root, "data3D").children;
  assert.deepEqual([childOf(scan, "ext:note").text, childOf(scan, "pointGroupingSchemes")], [
    "kept",
    undefined,
  ]);
});

Deno.test("files that differ only in their points stay apart", async () => {
  using scratch = survey();
  const { inputs, output, hooks } = scratch;
  const whole = (name, values) => integers(name, values, 0, 9);
  inputs.forEach((input, x) => writeE57(input, [{ fields: cartesian([[x, 2, 3]], whole) }]));
  await thinFiles(inputs, output, { ratio: 1, ...hooks });
  assert.equal(await assertSameStations(inputs, output), 2);
});

Deno.test("libE57Format reads the stations, empty ones too", { ignore: !hasPdal }, async () => {
  using scratch = survey();
  const { inputs, output, hooks, warnings } = scratch;
  const stations = mixedStations(300);
  const filter = { type: "filters.expression", expression: "Station != 2" };
  // PDAL misplaces the points of any file that has both spherical and cartesian scans.
  for (const scans of [[stations[4]], stations.toSpliced(4, 1)]) {
    writeE57(inputs[0], scans);
    await runPipeline(
      [inputs[0], filter, { type: "filters.poissondisk", count: 201 }, output],
      hooks,
    );
    assertNear((await readWithPdal(output)).points(), (await readWhole(output)).points(), 1e-8);
  }

  await runPipeline([inputs[0], { type: "filters.sort", dimension: "Z" }, output], hooks);
  assert.equal((await storedScans(output)).length, 1);
  assert.match(warnings.join(), /is one scan, without the stations and images of .*a\.e57/);
});

Deno.test("the corpus comes back with every value", { ignore: !hasCorpus }, async () => {
  using scratch = scratchFolder();
  for (const { name } of Deno.readDirSync(join(CORPUS, "e57"))) {
    const [input, output] = [join(CORPUS, "e57", name), scratch.path(name)];
    await runPipeline([input, output], { onWarning: assert.fail });
    const [before, after] = [await readWhole(input), await readWhole(output)];
    assert.deepEqual(after.types, before.types);
    for (const each of [...Object.keys(before.types), "Station"]) {
      assertNear(after.column(each), before.column(each), 0, `${name}: ${each}`);
    }
  }
});
