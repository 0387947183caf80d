import { crsName } from "../../../src/cloud/crs.ts";
import { sameCrs } from "../../../src/crs/same.ts";
import { assert } from "../../deps.ts";
import { cloudOf, geoTiffVlrs, workbench } from "./support.ts";

const esri = (datum, meridian, unit = 1) =>
  `PROJCS["zone",GEOGCS["GCS_${datum}",DATUM["D_${datum}",
  SPHEROID["GRS_1980",6378137.0,298.257222101]],PRIMEM["Greenwich",0.0],
  UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],
  PARAMETER["False_Easting",${500000 / unit}],PARAMETER["False_Northing",0.0],
  PARAMETER["Central_Meridian",${meridian}],PARAMETER["Scale_Factor",0.9996],
  PARAMETER["Latitude_Of_Origin",0.0],UNIT["Unit",${unit}]]`;

const WKT2 = `PROJCRS["ETRS89 / UTM zone 31N",BASEGEOGCRS["ETRS89",
  ENSEMBLE["European Terrestrial Reference System 1989 ensemble",
  ELLIPSOID["GRS 1980",6378137,298.257222101]],ID["EPSG",4258]],
  CONVERSION["UTM zone 31N",METHOD["Transverse Mercator",ID["EPSG",9807]],
  PARAMETER["Latitude of natural origin",0],PARAMETER["Longitude of natural origin",3],
  PARAMETER["Scale factor at natural origin",0.9996],PARAMETER["False easting",500000]],
  CS[Cartesian,2],AXIS["(E)",east,LENGTHUNIT["metre",1]],ID["EPSG",25831]]`;

const withHeights = (name, id) => `COMPOUNDCRS["both",${WKT2},VERTCRS["${name}"${id}]]`;
const wkt = (text) => [["LASF_Projection", 2112, `${text}\0`]];
const userDefined = (keys) =>
  geoTiffVlrs({ 1024: 1, 2048: 4258, 3072: 32767, 3075: 1, 3082: 5e5, 3092: 0.9996, ...keys });

/** Descriptions of one system in each list. */
const SYSTEMS = [
  [
    geoTiffVlrs({ 1024: 1, 3072: 25831, 3076: 9001 }),
    geoTiffVlrs({ 2048: 4258, 3072: 32767, 3074: 16031 }),
    userDefined({ 3080: 3 }),
    userDefined({ 3088: 3 }),
    wkt(WKT2),
    wkt(esri("ETRS_1989", 3)),
    wkt(withHeights("unknown", "")),
  ],
  [geoTiffVlrs({ 3072: 25832 }), userDefined({ 3080: 9 }), wkt(esri("ETRS_1989", 9))],
  [geoTiffVlrs({ 3072: 26910 }), wkt(esri("North_American_1983", -123))],
  [geoTiffVlrs({ 3072: 6339 })],
  [geoTiffVlrs({ 3072: 25831, 3076: 9002 }), wkt(esri("ETRS_1989", 3, 0.3048))],
  [
    geoTiffVlrs({ 3072: 25831, 4096: 5782 }),
    userDefined({ 3080: 3, 4096: 5782 }),
    wkt(withHeights("Alicante height", ',ID["EPSG",5782]')),
  ],
  [geoTiffVlrs({ 3072: 25831, 4096: 5703 })],
  [geoTiffVlrs({ 1024: 2, 2048: 4326 }), wkt("EPSG:4326")],
  [geoTiffVlrs({ 1024: 3, 2048: 4326 })],
  [userDefined({ 3075: 22, 3080: 3 })],
  [userDefined({ 3075: 22, 3080: 4 })],
  [wkt('LOCAL_CS["site",UNIT["metre",1]]'), wkt('LOCAL_CS["site", UNIT["metre", 1]]')],
  [wkt('LOCAL_CS["mine",UNIT["metre",1]]')],
];

Deno.test("descriptions agree exactly when they are of one system", async () => {
  await using bench = workbench();
  const described = [];
  for (const [system, descriptions] of SYSTEMS.entries()) {
    for (const vlrs of descriptions) {
      described.push([system, (await bench.make({ vlrs })).header.crs]);
    }
  }
  for (const [system, crs] of described) {
    for (const [otherSystem, other] of described) {
      assert.equal(await sameCrs(crs, other), system === otherSystem, JSON.stringify([crs, other]));
    }
  }
});

Deno.test("GeoTIFF keys give a code that PDAL accepts, or no system if they name none", async () => {
  await using bench = workbench();
  const crsOf = async (keys) => (await bench.make({ vlrs: geoTiffVlrs(keys) })).header.crs;
  assert.equal((await crsOf({ 3072: 2154, 4096: 5720 })).text, "EPSG:2154+5720");
  assert.equal(await crsOf({ 1024: 1, 3076: 9001 }), undefined);
  assert.equal(crsName(await crsOf({ 3072: 2992, 3076: 9002 })), "EPSG:2992 (unit: foot)");
});

Deno.test("malformed WKT compares as different, without failing", async () => {
  for (const text of ["", "]]]", 'PROJCS["a', "A[".repeat(1e5), "PROJCS[PARAMETER[],DATUM[]]"]) {
    assert.equal(await sameCrs({ text }, { text: WKT2 }), false);
  }
});

Deno.test("a system survives every version and point format", async () => {
  await using bench = workbench();
  const one = Float64Array.of(1);
  for (const text of ["EPSG:32733", "EPSG:2154+5720", "EPSG:4171", WKT2, "+proj=merc +lon_0=1"]) {
    for (const options of [{}, { minor_version: "2" }, { format: "6" }]) {
      const file = await bench.write(
        "out.las",
        cloudOf({ X: one, Y: one, Z: one }, { text }),
        options,
      );
      assert.ok(await sameCrs(file.crs, { text }), `${text} became ${file.crs.text}`);
    }
  }
});

Deno.test("a merge in an extended format takes the WKT of the input that has one", async () => {
  await using bench = workbench();
  const cloud = await bench.make(
    { vlrs: geoTiffVlrs({ 3072: 25831 }) },
    { format: 6, vlrs: wkt(WKT2), encoding: 16 },
  );
  const { crs, vlrs, header } = await bench.write("out.las", cloud);
  assert.deepEqual([crs.text, vlrs.length, header.globalEncoding], [WKT2, 1, 16]);
});
