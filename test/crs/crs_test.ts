import { definitionOf } from "../../src/crs/definition.ts";
import { footprintOf } from "../../src/crs/lon_lat.ts";
import { wktOf } from "../../src/crs/notations.ts";
import { parseCrs } from "../../src/crs/parse.ts";
import { loadProj } from "../../src/crs/proj.ts";
import { sameCrs, speltAlike } from "../../src/crs/same.ts";
import { wholeText } from "../../src/crs/text.ts";
import { unitsOf } from "../../src/crs/units.ts";
import { assert } from "../deps.ts";
import { scratchFolder } from "../support/environment.ts";

const US_FOOT = 1200 / 3937;
const same = (a, b) => sameCrs({ text: a }, { text: b });
const wkt1 = (text) => wktOf({ text }, "WKT1");
const projJson = async (text) => JSON.stringify(definitionOf(await loadProj(), { text }));

Deno.test("every notation of a system gives the same units", async () => {
  const expected = {
    "EPSG:25831": ["projected", 1, undefined],
    "EPSG:7415": ["projected", 1, 1],
    "EPSG:2263+5703": ["projected", US_FOOT, 1],
    "EPSG:26915+8228": ["projected", 1, 0.3048],
    "EPSG:4978": ["geocentric", 1, 1],
    "EPSG:4269+6360": ["geographic", undefined, US_FOOT, Math.PI / 180, 6378137, 298.257],
    "EPSG:4807": ["geographic", undefined, undefined, Math.PI / 200, 6378249.2, 293.466],
  };
  for (const [text, wanted] of Object.entries(expected)) {
    const json = await projJson(text);
    for (const spelling of [text, await wkt1(text), await wktOf({ text }, "WKT2"), json]) {
      const { kind, horizontal, vertical, radiansPerUnit, ellipsoid } = await unitsOf({
        text: spelling,
      });
      assert.deepEqual([kind, horizontal?.metres, vertical?.metres], wanted.slice(0, 3), spelling);
      if (kind !== "geographic") continue;
      assert.ok(Math.abs(radiansPerUnit - wanted[3]) < 1e-15);
      assert.deepEqual(
        [ellipsoid.semiMajor, +(1 / ellipsoid.flattening).toFixed(3)],
        wanted.slice(4),
      );
    }
  }
});

Deno.test("units beside a code override it, and nonsense has none", async () => {
  const crs = { text: "EPSG:26915+5703", unit: 0.3048, heightUnit: US_FOOT };
  for (const spelling of [crs, { text: await wholeText(crs) }]) {
    const { horizontal, vertical } = await unitsOf(spelling);
    assert.deepEqual([horizontal.name, vertical.name], ["foot", "US survey foot"]);
  }
  assert.match(await wholeText(crs), /AUTHORITY\["EPSG","6360"\]/);
  assert.equal(await wholeText({ text: "EPSG:2263", unit: US_FOOT }), "EPSG:2263");
  assert.equal((await unitsOf({ text: "EPSG:4326", unit: 1 })).kind, "geographic");
  for (const text of ["EPSG:1", "site grid", "PROJCS[", "{"]) {
    assert.deepEqual(await unitsOf({ text }), { kind: "unknown" });
  }
});

Deno.test("an assigned system is checked, in any notation or file", async () => {
  using scratch = scratchFolder();
  const wkt = await wkt1("EPSG:25831+5782");
  Deno.writeTextFileSync(scratch.path("site.prj"), `\uFEFF${wkt}\r\n`);
  const json = await projJson(wkt);
  for (const given of ["epsg:25831 + 5782", wkt, json, scratch.path("site.prj")]) {
    assert.ok(await sameCrs(await parseCrs(given), { text: "EPSG:25831+5782" }), given);
  }
  for (const [given, code] of [["OGC:CRS84", 4326], ["25831", 25831], ["ESRI:102100", 3857]]) {
    assert.ok(await sameCrs(await parseCrs(given), { text: `EPSG:${code}` }), given);
  }
  for (
    const given of [
      "",
      "EPSG:1",
      "UTM",
      "missing.prj",
      "EPSG:5782+25831",
      "A[".repeat(9999),
      `{"a":${"[".repeat(9999)}`,
    ]
  ) {
    await assert.rejects(parseCrs(given), /is not a known coordinate system/);
  }
  await assert.rejects(parseCrs("EPSG:5703"), /heights alone/);
  assert.ok(await same("EPSG:2154", await wkt1("EPSG:2154")), "PROJ is still sound");
});

Deno.test("WKT that was edited no longer matches the code that it states", async () => {
  const wkt = await wkt1("EPSG:26915+5703");
  const edits = [
    ["500000", "500000.02"],
    ["0.9996", "0.99960001"],
    ["-93", "-93.0000003"],
    ["6378137", "6378137.1"],
    ['UNIT["metre",1,AUTHORITY["EPSG","9001"]]', 'UNIT["foot",0.3048]'],
    ["UP", "DOWN"],
  ];
  assert.ok(await same("EPSG:26915+5703", wkt));
  for (const [from, to] of edits) {
    assert.ok(!await same("EPSG:26915+5703", wkt.replace(from, to)), to);
  }
});

Deno.test("one projection matches in any parameters, and datums by more than their ellipsoid", async () => {
  const grid = (rest) => `+proj=tmerc +lon_0=3 +k=0.9996 +x_0=500000 +ellps=GRS80 ${rest}`;
  assert.ok(await same("EPSG:25831", grid("")));
  assert.ok(await same("+proj=lcc +lat_1=40 +lat_2=45", "+proj=lcc +lat_1=45 +lat_2=40"));
  assert.ok(await same("EPSG:3044", "EPSG:25832"), "only the order of axes differs");
  assert.ok(!await same(grid("+towgs84=1,2,3"), grid("+towgs84=1,2,4")));
  assert.ok(!await same("EPSG:25831", grid("+towgs84=1,2,3")));
  for (
    const [a, b] of [[26915, 6344], [28355, 7855], [25831, 32631], [2222, 26948], [4326, 4978]]
  ) {
    assert.ok(!await same(`EPSG:${a}`, `EPSG:${b}`), `${a} ${b}`);
  }
});

Deno.test("a system without a datum does not join two that differ", async () => {
  const clouds = ["+proj=utm +zone=15 +ellps=GRS80", "EPSG:26915", "EPSG:6344"]
    .map((text) => ({ header: { crs: { text } } }));
  assert.deepEqual(
    (await speltAlike(clouds)).map(({ header }) => header.crs.text),
    ["EPSG:26915", "EPSG:26915", "EPSG:6344"],
  );
});

Deno.test("a box is placed on the globe, also across the 180th meridian", async () => {
  const boundsOf = async (text, low, high) =>
    (await footprintOf({ text }, low, high))?.bounds.map((degrees) => +degrees.toFixed(2));
  assert.deepEqual(await boundsOf("EPSG:32631+5703", [5e5, 0], [611_280, 110_547]), [3, 0, 4, 1]);
  const [west, , east] = await boundsOf("EPSG:32660", [8e5, 0], [9e5, 1e5]);
  assert.ok(west > 179 && east < -179);
  assert.equal(await boundsOf('LOCAL_CS["site",UNIT["metre",1]]', [0, 0], [1, 1]), undefined);
});
