import { definitionOf } from "../../src/crs/definition.ts";
import { isDepth } from "../../src/crs/depth.ts";
import { measuredScale } from "../../src/crs/distortion.ts";
import { groundScale } from "../../src/crs/ground_scale.ts";
import { wktOf } from "../../src/crs/notations.ts";
import { loadProj } from "../../src/crs/proj.ts";
import { assert } from "../deps.ts";

async function spellingsOf(text) {
  const json = JSON.stringify(definitionOf(await loadProj(), { text }));
  const texts = [text, await wktOf({ text }, "WKT1"), await wktOf({ text }, "WKT2"), json];
  return texts.filter(Boolean).map((text) => ({ text }));
}

Deno.test("depths are told from heights in every notation", async () => {
  const expected = {
    "EPSG:32631+5715": true,
    "EPSG:4326+5831": true,
    "EPSG:9289": true,
    "EPSG:32631+5714": false,
    "EPSG:7415": false,
    "EPSG:4979": false,
    "EPSG:32631": false,
  };
  for (const [text, wanted] of Object.entries(expected)) {
    for (const crs of await spellingsOf(text)) assert.equal(await isDepth(crs), wanted, crs.text);
  }
  const esri = (direction) =>
    `PROJCS["a",UNIT["Meter",1]],VERTCS["b",PARAMETER["Direction",${direction}],UNIT["Meter",1]]`;
  assert.equal(await isDepth({ text: esri("-1.0") }), true);
  assert.equal(await isDepth({ text: esri("1.0") }), false);
  assert.equal(await isDepth({ text: "nonsense" }), false);
});

Deno.test("a projection's scale on the ground is the same in every notation", async () => {
  const cases = [
    // Web Mercator at 60° north, the South Pole, a plate carrée at 60°, and far outside a UTM zone.
    ["EPSG:3857", 1e6, 8_399_738, 1.995, 1.998],
    ["EPSG:3031", 0, 0, 0.973, 0.973],
    ["EPSG:4087", 0, 6_654_073, 1, 1.995],
    ["EPSG:32631", 2.5e6, 0, 1.05, 1.05],
    ["EPSG:3034", 4e6, 2.8e6, 0.966, 0.966],
  ];
  for (const [text, x, y, least, most] of cases) {
    for (const crs of await spellingsOf(text)) {
      const scale = await groundScale(crs, x, y);
      const errors = [scale.least - least, scale.most - most];
      errors.push(scale.unitsPerMetre - Math.sqrt(least * most));
      assert.ok(errors.every((error) => Math.abs(error) < 2e-3), `${text} ${errors}`);
    }
  }
  for (const text of ["EPSG:4326", "EPSG:4978", 'LOCAL_CS["site",UNIT["metre",1]]', "nonsense"]) {
    assert.equal(await groundScale({ text }, 1, 2), undefined);
  }
});

Deno.test("a survey grid is taken for true unmeasured, and is so to 1 %", async () => {
  const grids = [
    ["EPSG:32631", 8e5, 5e6, 1],
    ["EPSG:27700", 5e5, 2e5, 1],
    ["EPSG:7415", 1e5, 5e5, 1],
    ["EPSG:2154", 7e5, 7.1e6, 1],
    ["EPSG:3005+5713", 885e3, 629e3, 1],
    ["EPSG:3035", 4.3e6, 3e6, 1],
    ["EPSG:2056", 2.6e6, 1.2e6, 1],
    ["EPSG:2263+6360", 1e6, 2e5, 3937 / 1200],
  ];
  for (const [text, x, y, unitsPerMetre] of grids) {
    for (const crs of (await spellingsOf(text)).slice(0, 3)) {
      const scale = await groundScale(crs, x, y);
      assert.deepEqual([scale.least, scale.most], [1, 1], crs.text);
      assert.ok(Math.abs(scale.unitsPerMetre / unitsPerMetre - 1) < 1e-9);
    }
    const measured = await measuredScale({ text }, x, y);
    assert.ok(Math.abs(measured.unitsPerMetre / unitsPerMetre - 1) < 0.01, text);
  }
});

Deno.test("a cone is taken for true only where it is", async () => {
  // Canada, Europe, the USA, Australia, Alaska, and France with its angles in grads.
  const middles = {
    "EPSG:3005": [1e6, 1e6],
    "EPSG:3347": [6.2e6, 3e6],
    "EPSG:3034": [4e6, 2.8e6],
    "EPSG:5070": [0, 1.7e6],
    "EPSG:3577": [0, -2.8e6],
    "EPSG:3338": [0, 1.2e6],
    "EPSG:27572": [6e5, 2.2e6],
  };
  let taken = 0;
  for (const [text, [x, y]] of Object.entries(middles)) {
    for (let step = 0; step < 24; step++) {
      const place = [x + step % 2 * 1.5e6, y + (step - 12) * 1.5e5];
      if ((await groundScale({ text }, ...place))?.least !== 1) continue;
      const { least, most } = await measuredScale({ text }, ...place);
      assert.ok(least > 0.99 && most < 1.01, `${text} at ${place}: ${least} to ${most}`);
      taken++;
    }
  }
  assert.ok(taken > 30);
});
