/** Inputs that differ in the range of their colour, in their fields, or in what they say of heights. */
import { thinFiles } from "../../../mod.ts";
import { wktOf } from "../../../src/crs/notations.ts";
import { sameCrs } from "../../../src/crs/same.ts";
import { assert } from "../../deps.ts";
import { extraBytesVlr, geoTiffVlrs, recordsAt, workbench } from "./support.ts";

const warned = (bench) => bench.context.warnings.splice(0).join("\n");

/** Black but for its second point. */
async function tile(bench, name, red, west) {
  const records = recordsAt(2, [[west, 0, 0], [west + 1, 5, 0], [west + 2, 0, 0]]);
  records.writeUInt16LE(red, 26 + 20);
  return (await bench.write(name, await bench.make({ format: 2, records }))).path;
}

for (const extension of ["las", "laz"]) {
  Deno.test(`8-bit colour is stretched beside 16-bit colour, and only then: ${extension}`, async () => {
    await using bench = workbench();
    const cases = [
      [[200, 51_400], [51_400, 51_400]],
      [[51_400, 200], [51_400, 51_400]],
      [[255, 0, 1, 256], [65_535, 0, 257, 256]],
      [[200, 100], [200, 100]],
      [[0, 51_400], [0, 51_400]],
    ];
    for (const [index, [reds, expected]] of cases.entries()) {
      const paths = [];
      for (const red of reds) {
        paths.push(await tile(bench, `${red}.${extension}`, red, 9 * paths.length));
      }
      const output = bench.path(`out${index}.las`), warnings = [];
      await thinFiles(paths, output, { ratio: 1, onWarning: (text) => warnings.push(text) });
      const written = (await bench.read(output)).column("Red");
      assert.deepEqual(written, expected.flatMap((red) => [0, red, 0]));
      assert.equal(/8-bit colour.*multiplied by 257/.test(warnings.join()), index < 3);
    }
  });
}

Deno.test("what becomes of 64-bit integers in a merge is named", async () => {
  await using bench = workbench();
  const having = (code) => ({ extraBytes: 8, vlrs: [extraBytesVlr(["stamp", code])] });
  await bench.make(having(7), having(7));
  assert.equal(warned(bench), "");
  await bench.make(having(7), {});
  assert.match(warned(bench), /get 0 for the fields .*in1.las does: stamp/);
  await bench.make(having(7), having(10));
  assert.match(warned(bench), /stamp .* 64-bit integers of .*in0.las become doubles/);
});

Deno.test("a tile that names no vertical datum takes that of the others, if units agree", async () => {
  await using bench = workbench();
  const keys = (more) => ({ vlrs: geoTiffVlrs({ 1024: 1, 3072: 25832, ...more }) });
  const wkt = async (text) => ({
    format: 6,
    vlrs: [["LASF_Projection", 2112, await wktOf({ text }, "WKT2")]],
  });
  const [bare, full] = [keys({}), await wkt("EPSG:25832+7837")];
  for (const files of [[bare, full], [full, bare], [bare, keys({ 4096: 7837 }), full]]) {
    const { crs, header } = await bench.write("out.las", await bench.make(...files));
    assert.ok(await sameCrs(crs, { text: "EPSG:25832+7837" }));
    assert.equal(header.grids[0].scale, 0.01);
    assert.match(
      warned(bench),
      RegExp(`in${files.indexOf(bare)}.las does not say what its heights`),
    );
  }
  const refused = [
    [bare, keys({ 4096: 6360 })],
    [bare, keys({ 4096: 5715 })],
    [keys({ 3072: 25833 }), full],
    [bare, full, keys({ 4096: 5783 })],
    [await wkt("EPSG:4979"), await wkt("EPSG:4326+3855")],
  ];
  for (const files of refused) await assert.rejects(bench.make(...files), /systems \(CRS\) differ/);
});
