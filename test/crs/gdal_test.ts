/** A sample of what `proj_database.ts` checks in full. */
import { sameCrs } from "../../src/crs/same.ts";
import { GeoKeys } from "../../src/formats/las/geotiff/keys.ts";
import { crsOfGeoKeys } from "../../src/formats/las/geotiff/read.ts";
import { geoKeysOf } from "../../src/formats/las/geotiff/write.ts";
import { assert } from "../deps.ts";
import { askGdal, comparePairs, describeCodes, hasGdal, unmatchedCodes } from "./proj_database.ts";

const ignore = !hasGdal;

Deno.test("codes match their own GDAL and ESRI WKT", { ignore }, async () => {
  const [sample] = await askGdal("codes", [[97]]);
  assert.ok((await unmatchedCodes(await describeCodes(sample))).length <= 1);
  const hard = [2056, 2180, 2263, 3067, 3184, 3857, 5514, 5972, 7415, 7416, 27572, 31252];
  assert.deepEqual(await unmatchedCodes(await describeCodes(hard)), []);
});

Deno.test("systems that place a point apart do not match", { ignore }, async () => {
  const zone33 = [3006, 3045, 3065, 7792, 23033, 25833, 32233, 32433, 32633, 5973, 6173];
  const arizona = [2222, 2761, 2867, 3481, 3482, 6406, 6407, 26948];
  const { pairs, matches, wrong } = await comparePairs(
    await describeCodes([...zone33, ...arizona]),
  );
  assert.deepEqual(wrong, []);
  assert.ok(pairs > 100 && matches > 0);
});

Deno.test(
  "keys that GDAL defines for each method are read, and written again",
  { ignore },
  async () => {
    const codes = [2056, 2263, 2314, 3000, 3031, 3035, 3375, 3388, 5070, 5514, 24200, 28992, 32761];
    // With another false easting and no code, GDAL has to spell each system out.
    const texts = (await describeCodes(codes)).map(({ gdal }) =>
      gdal.replace(/,AUTHORITY\["EPSG","\d+"\]\]$/, "]").replace(/"[^"]*"/, '"site"')
        .replace(/(?<="false_easting",)[\d.]+/, (easting) => Number(easting) + 7)
    );
    for (
      const [index, lists] of (await askGdal("geo_keys", texts.map((text) => [text]))).entries()
    ) {
      const records = Object.entries(lists).map(([name, bytes]) => [name, Uint8Array.from(bytes)]);
      const read = await crsOfGeoKeys(GeoKeys.parse(Object.fromEntries(records)));
      assert.ok(await sameCrs(read, { text: texts[index] }), `${codes[index]}: ${read.text}`);
      assert.equal(await geoKeysOf(read) === undefined, codes[index] === 5514, `${codes[index]}`);
    }
  },
);
