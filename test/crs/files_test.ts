/** Systems as they meet and travel in files. */
import { sameCrs } from "../../src/crs/same.ts";
import { unitsOf } from "../../src/crs/units.ts";
import { wktOf } from "../../src/crs/notations.ts";
import { writeCloud } from "../../src/formats/output.ts";
import { assert } from "../deps.ts";
import { geoTiffVlrs, lasBytes, workbench } from "../formats/las/support.ts";
import { MOD, runProgram } from "../support/environment.ts";

const keys = (more) => ({ vlrs: geoTiffVlrs({ 1024: 1, 3072: 26915, ...more }) });
const wkt = (text) => ({ format: 6, encoding: 16, vlrs: [["LASF_Projection", 2112, `${text}\0`]] });
const UTM = await wktOf({ text: "EPSG:26915" }, "WKT1");
const heightsIn = (metres) =>
  wkt(`COMPD_CS["c",${UTM},VERT_CS["unknown",VERT_DATUM["unknown",2005],UNIT["u",${metres}]]]`);

const cited = (name) => ({
  vlrs: [
    [
      "LASF_Projection",
      34735,
      Uint16Array.of(1, 1, 0, 2, 3072, 0, 1, 26915, 4097, 34737, name.length, 0).buffer,
    ],
    ["LASF_Projection", 34737, name],
  ],
});
const STRAY_FEET = 'VERTCS["h",VERT_DATUM["North American Vertical Datum 1988",2005],' +
  'UNIT["US survey foot",1.0]]';

Deno.test("heights in other units or on other datums do not merge", async () => {
  await using bench = workbench();
  const differing = [
    [keys({ 4096: 5703, 4099: 9001 }), keys({ 4096: 5703, 4099: 9003 }), /heights: US survey foot/],
    [keys({}), keys({ 4099: 9002 }), /heights: foot/],
    [heightsIn(1), heightsIn(0.304800609601219), /heights: US survey foot/],
    [keys({ 4096: 5103 }), keys({ 4096: 5102, 4099: 9001 }), /5703.*5702/],
    [keys({ 4098: 5103 }), keys({ 4098: 5102, 4099: 9001 }), /5703.*5702/],
    [cited("NAVD88 - Geoid03|"), cited("NGVD29|"), /5703.*5702/],
  ];
  for (const [a, b, cause] of differing) await assert.rejects(bench.make(a, b), cause);
});

Deno.test("one system merges however it is spelt", async () => {
  await using bench = workbench();
  const alike = [
    [keys({ 4096: 5103 }), keys({ 4096: 5703, 4099: 9001 })],
    [keys({ 4096: 5103, 4099: 9003 }), keys({ 4096: 6360 })],
    [keys({ 4099: 9002 }), heightsIn(0.3048)],
    [wkt(`${UTM.slice(0, -1)},${STRAY_FEET}]`), keys({ 4096: 6360 })],
    [keys({ 4096: 5030 }), heightsIn(1)],
    [keys({ 3072: 7415 }), wkt(await wktOf({ text: "EPSG:28992+5709" }, "WKT1"))],
    [keys({ 2048: 4269, 3072: 32767, 3074: 10131 }), keys({ 3072: 26929 })],
    [keys({ 3072: 32767, 3076: 9003 }), keys({ 3072: 2263 })],
  ];
  for (const files of alike) {
    const { crs } = await bench.write("out.las", await bench.make(...files));
    assert.ok(await sameCrs(crs, (await bench.make(files[1])).header.crs), crs.text);
  }
});

Deno.test("units and the kind of time survive Parquet, and each form of LAS", async () => {
  await using bench = workbench();
  const files = [
    [keys({ 3076: 9003 }), ["US survey foot", undefined]],
    [keys({ 4096: 5703, 4099: 9003 }), ["metre", "US survey foot"]],
    [keys({ 4099: 9002 }), ["metre", "foot"]],
    [keys({ 2048: 4617, 3072: 32767, 3075: 1, 3080: -114, 3092: 0.9999 }), ["metre", undefined]],
  ];
  for (const [index, [file, units]] of files.entries()) {
    const source = await bench.make({ ...file, format: 1, encoding: index % 2 });
    await writeCloud(bench.path("a.parquet"), source, bench.context);
    const table = await bench.open(bench.path("a.parquet"));
    for (const options of [{}, { minor_version: "2" }, { format: "6" }]) {
      const { crs, header } = await bench.write("out.las", table, options);
      const { horizontal, vertical } = await unitsOf(crs);
      assert.deepEqual([horizontal.name, vertical?.name], units);
      assert.ok(await sameCrs(crs, source.header.crs), crs.text);
      assert.equal(header.globalEncoding & 1, index % 2);
    }
  }
  assert.doesNotMatch(bench.context.warnings.join(), /coordinate system/);
});

Deno.test("keys that have no WKT are kept, with a warning where WKT is needed", async () => {
  await using bench = workbench();
  const cloud = await bench.make(keys({ 2048: 4269, 3072: 32767, 3075: 2 }));
  const { crs, vlrs } = await bench.write("out.las", cloud, { format: "6" });
  assert.deepEqual([crs, vlrs.some(({ recordId }) => recordId === 2112)], [
    cloud.header.crs,
    false,
  ]);
  assert.match(bench.context.warnings.join(), /there is no WKT/);
});

Deno.test("a geocentric code is written as geocentric", async () => {
  await using bench = workbench();
  const [a_srs, cloud] = ["EPSG:4978", await bench.make({})];
  const { vlrs: [directory] } = await bench.write("old.las", cloud, { a_srs });
  const words = Deno.readFileSync(bench.path("old.las")).slice(227 + 54, 227 + 54 + 16);
  assert.deepEqual([directory.recordId, ...new Uint16Array(words.buffer, 8)], [
    34735,
    1024,
    0,
    1,
    3,
  ]);
  assert.match((await bench.write("new.las", cloud, { a_srs, format: "6" })).crs.text, /^GEOCCS/);
});

Deno.test("geocentric keys that name only a datum give the geocentric system on it", async () => {
  await using bench = workbench();
  for (const [geographic, text] of [[4326, "EPSG:4978"], [4258, "EPSG:4936"], [4277, "GEOCCS"]]) {
    const { header } = await bench.make({ vlrs: geoTiffVlrs({ 1024: 3, 2048: geographic }) });
    assert.ok(header.crs.text.startsWith(text), header.crs.text);
  }
});

Deno.test("only a run on files that are spelt differently loads PROJ", async () => {
  await using bench = workbench();
  const feet = keys({ 3076: 9003, 4096: 5103, 4099: 9003 });
  const only = (given) => [{ vlrs: geoTiffVlrs(given) }];
  const cases = [
    [[feet, feet], false],
    [only({ 1024: 1, 3072: 3005, 4096: 5713 }), false],
    [only({ 1024: 3, 2048: 4326 }), false],
    [[keys({}), wkt(UTM)], true],
  ];
  // Within each of those grids, whose scale then need not be measured.
  const place = { scale: 1e-6, offset: 1e6 };
  for (const [files, loads] of cases) {
    const paths = files.map((file, at) => bench.save(`${at}.las`, lasBytes({ ...file, ...place })));
    const { code, stderr } = await runProgram(Deno.execPath(), [
      ...["run", "--no-prompt", "--allow-read", "--allow-write", "--allow-ffi", MOD],
      ...["thin", ...paths, "-o", bench.path(`${loads}.las`), "--ratio", "0.5"],
    ], { env: { DENO_AUDIT_PERMISSIONS: bench.path(`${loads}.log`) } });
    assert.equal(code, 0, stderr);
    assert.equal(
      /proj-emscripten|readFile.*proj\.db/.test(Deno.readTextFileSync(bench.path(`${loads}.log`))),
      loads,
    );
  }
});
