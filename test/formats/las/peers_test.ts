/** Checks against other programs: the files that they wrote, and PDAL itself. */
import { Buffer } from "node:buffer";
import { sameCrs } from "../../../src/crs/same.ts";
import { join } from "../../../src/deps.ts";
import { assert } from "../../deps.ts";
import { CORPUS, hasCorpus, hasPdal, runProgram } from "../../support/environment.ts";
import { cloudOf, extraBytesVlr, makeRecords, RECORD_SIZES, workbench } from "./support.ts";

async function pdal(...args) {
  const { code, stdout, stderr } = await runProgram("pdal", args);
  assert.equal(code, 0, stderr);
  return stdout;
}

Deno.test(
  "version 4 layers with several channels equal their twin",
  { ignore: !hasCorpus },
  async () => {
    await using bench = workbench();
    const compressed = await bench.read(join(CORPUS, "laz/pdrf7-v4-1.4.laz"));
    assert.ok(new Set(compressed.column("ScanChannel")).size > 1);
    assert.deepEqual(
      compressed.records,
      (await bench.read(join(CORPUS, "las/pdrf7-v4-1.4.las"))).records,
    );
  },
);

Deno.test(
  "compressing gives the very bytes that other encoders gave",
  { ignore: !hasCorpus },
  async () => {
    await using bench = workbench();
    const chunks = ({ bytes, header, pointsEnd }) =>
      bytes.subarray(header.pointsStart + 8, pointsEnd);
    for (const name of ["autzen_trim", "ellipsoid-1.4", "extra", "1_4_w_evlr"]) {
      const path = join(CORPUS, `laz/${name}.laz`);
      const ours = await bench.write("out.laz", await bench.open(path));
      assert.ok(chunks(ours).equals(chunks(await bench.read(path))), name);
    }
  },
);

Deno.test("a scan's GeoTIFF keys agree with its COPC's WKT", { ignore: !hasCorpus }, async () => {
  await using bench = workbench();
  const [keys, wkt] = await Promise.all(
    ["scans/lone-star.laz", "copc/lone-star.copc.laz"].map((name) =>
      bench.open(join(CORPUS, name))
    ),
  );
  assert.ok(await sameCrs(keys.header.crs, wkt.header.crs));
});

Deno.test(
  "PDAL reads our LAZ as it reads the LAS, and compresses no better",
  { ignore: !hasPdal },
  async () => {
    await using bench = workbench();
    const keep = ["--writers.las.forward=all", "--writers.las.extra_dims=depth=uint16"];
    for (const format of [0, 1, 2, 3, 6, 7, 8]) {
      const block = makeRecords(format, 5001, { extraBytes: 2, seed: format });
      // PDAL rewrites class 12 and scan angles beyond 180 degrees, so the test data has neither.
      for (let at = 0; at < block.length; at += RECORD_SIZES[format] + 2) {
        if (format < 6) block[at + 15] |= 1;
        else block[at + 19] &= 63;
      }
      const records = Buffer.concat(new Array(10).fill(block));
      const vlrs = [extraBytesVlr(["depth", 3])];
      const cloud = await bench.make({ format, minor: 4, records, extraBytes: 2, vlrs });
      const ours = await bench.write("ours.laz", cloud);
      await pdal("translate", ours.path, bench.path("theirs.laz"), ...keep);
      const theirs = await bench.read(bench.path("theirs.laz"));
      assert.ok(theirs.records.equals(records), `format ${format}`);
      assert.ok(ours.bytes.length <= 1.02 * theirs.bytes.length);
    }
  },
);

Deno.test("PDAL finds the coordinate system that we wrote", { ignore: !hasPdal }, async () => {
  await using bench = workbench();
  const one = Float64Array.of(1);
  for (
    const [text, options, name] of [
      ["EPSG:32733", {}, "UTM zone 33S"],
      ["EPSG:4171", { minor_version: "2" }, "RGF93"],
      ["EPSG:2154+5720", {}, "NGF-IGN69"],
      ["EPSG:2154", { format: "6" }, "Lambert-93"],
    ]
  ) {
    const file = await bench.write(
      "out.las",
      cloudOf({ X: one, Y: one, Z: one }, { text }),
      options,
    );
    const { srs } = JSON.parse(await pdal("info", "--metadata", file.path)).metadata;
    assert.ok(srs.compoundwkt.includes(name), srs.compoundwkt);
    assert.ok(await sameCrs({ text: srs.compoundwkt }, { text }));
  }
});
