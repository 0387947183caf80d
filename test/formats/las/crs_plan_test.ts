/** Files with several records for their system, written in every kind of LAS. */
import { wktOf } from "../../../src/crs/notations.ts";
import { sameCrs } from "../../../src/crs/same.ts";
import { assert } from "../../deps.ts";
import { hasPdal, runProgram } from "../../support/environment.ts";
import { geoTiffVlrs, recordsAt, workbench } from "./support.ts";

const wkt = async (
  text,
  version = "WKT1",
  userId = "LASF_Projection",
  recordId = 2112,
) => [userId, recordId, `${await wktOf({ text }, version)}\0`];
const keys = (code, more) => geoTiffVlrs({ 1024: 1, 3072: code, ...more });
const [ZONE_10, ZONE_11] = [await wkt("EPSG:26910"), await wkt("EPSG:26911")];
const FEET = { 4096: 6360, 4099: 9003 };

/** The system that counts, and a file that has it. */
const FILES = [
  ["EPSG:26910", { vlrs: keys(26910) }],
  ["EPSG:26910", { vlrs: [...keys(26910), ZONE_11] }],
  ["EPSG:26910", { vlrs: [...keys(26910), ["LASF_Projection", 2112, "\0"]] }],
  ["EPSG:26910+6360", { vlrs: [...keys(26910, FEET), ZONE_10] }],
  ["EPSG:2263", { vlrs: [...keys(2263, { 3076: 9003 }), await wkt("EPSG:2260")] }],
  ["EPSG:26910", { vlrs: [ZONE_10] }],
  ["EPSG:26910", { vlrs: [await wkt("EPSG:26910", "WKT1", "liblas")] }],
  ["EPSG:26910", { vlrs: [...geoTiffVlrs({ 1024: 1, 3076: 9001 }), ZONE_10] }],
  ["EPSG:26910", { encoding: 16, vlrs: [...keys(26911), ZONE_10] }],
  ["EPSG:26910", { minor: 4, encoding: 16, vlrs: [...keys(26911), ZONE_10] }],
  ["EPSG:26910", { minor: 4, vlrs: [...keys(26910), ZONE_11] }],
  ["EPSG:26910", { format: 6, vlrs: keys(26910) }],
  ["EPSG:26910", { format: 6, encoding: 16, vlrs: [...keys(26910), ZONE_10] }],
  ["EPSG:26910", { format: 6, encoding: 16, evlrs: [ZONE_10] }],
  ["EPSG:26910", { format: 6, encoding: 16, vlrs: [ZONE_11], evlrs: [ZONE_10] }],
  ["EPSG:26910", { format: 6, vlrs: [ZONE_10, await wkt("EPSG:26911", "WKT2", undefined, 4224)] }],
];
const OUTPUTS = [
  ["out.las", {}],
  ["out.copc.laz", {}],
  ["out.las", { minor_version: "2" }],
  ["out.las", { minor_version: "4", format: "1" }],
  ["out.las", { minor_version: "5" }],
];
const withPoints = (file) => ({ ...file, records: recordsAt(file.format ?? 0, [[1, 2, 3]]) });

Deno.test("an output gives its system in the form that it needs, and gives no other", async () => {
  await using bench = workbench();
  for (const [index, [text, file]] of FILES.entries()) {
    const cloud = await bench.make(withPoints(file));
    for (const [name, options] of OUTPUTS) {
      const { header, vlrs, bytes, crs } = await bench.write(name, cloud, options);
      const label = `file ${index} as ${name} ${JSON.stringify(options)}`;
      assert.ok(await sameCrs(crs, { text }), label);
      const count = (id) => vlrs.filter((vlr) => vlr.recordId === id && !vlr.extended).length;
      const saysWkt = (header.globalEncoding & 16) !== 0;
      assert.equal(count(saysWkt ? 2112 : 34735), 1, label);
      if (header.pointFormat >= 6 || header.minorVersion < 4) {
        assert.equal(saysWkt, header.pointFormat >= 6, label);
      }
      if (header.minorVersion === 5) assert.equal(count(34735), 0, label);
      assert.ok(!/26911|2260/.test(bytes.latin1Slice()), label);
      assert.ok(!bytes.includes(new Uint8Array(Uint16Array.of(1, 26911).buffer)), label);
    }
  }
  assert.match(bench.context.warnings.join(), /names more than one coordinate system/);
});

Deno.test("PDAL finds the system that counted", { ignore: !hasPdal }, async () => {
  await using bench = workbench();
  const written = [];
  for (const [text, file] of FILES) {
    const cloud = await bench.make(withPoints(file));
    for (const [name, options] of OUTPUTS.slice(0, -1)) {
      const { path } = await bench.write(`${written.length}${name}`, cloud, options);
      written.push({ text, reader: { type: "readers.las", filename: path } });
    }
  }
  const stages = [...written.map(({ reader }) => reader), { type: "writers.null" }];
  const [pipeline, metadata] = ["pipeline.json", "metadata.json"].map((name) => bench.path(name));
  Deno.writeTextFileSync(pipeline, JSON.stringify(stages));
  const { code, stderr } = await runProgram("pdal", ["pipeline", pipeline, "--metadata", metadata]);
  assert.equal(code, 0, stderr);
  const found = JSON.parse(Deno.readTextFileSync(metadata)).stages["readers.las"];
  for (const [index, { text, reader }] of written.entries()) {
    const theirs = found[index].comp_spatialreference;
    assert.ok(await sameCrs({ text: theirs }, { text }), `${reader.filename}: ${theirs}`);
  }
});

Deno.test("a system without a datum gives way to one that is assigned or merged", async () => {
  await using bench = workbench();
  const vague = { vlrs: keys(32767, { 3076: 9003 }) };
  const assigned = await bench.write("a.las", await bench.make(vague), { a_srs: "EPSG:2263" });
  const merged = await bench.write("b.las", await bench.make(vague, { vlrs: keys(2263) }));
  assert.deepEqual([assigned.crs.text, merged.crs.text], ["EPSG:2263", "EPSG:2263"]);
});

Deno.test("indexes and statistics of the input's points are left out", async () => {
  await using bench = workbench();
  const evlrs = [["qgis", 0, "{}"], ["PDAL", 12, "{}"], ["copc_temporal", 1000, "t"], [
    "own",
    0,
    "x",
  ]];
  const vlrs = [["lascompatible", 22204, "counts"]];
  const cloud = await bench.make(withPoints({ format: 6, vlrs, evlrs }));
  for (const name of ["out.las", "out.copc.laz"]) {
    const kept = (await bench.write(name, cloud)).vlrs.map(({ userId }) => userId);
    assert.deepEqual(kept.filter((userId) => !/^(copc|laszip encoded)$/.test(userId)), ["own"]);
  }
});
