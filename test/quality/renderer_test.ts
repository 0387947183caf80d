import { loadPng } from "../../src/deps.ts";
import { mapDensity } from "../../src/quality/pictures/density.ts";
import { GROUND, renderPng } from "../../src/quality/pictures/renderer.ts";
import { project, viewFacing, viewOfAll } from "../../src/quality/pictures/view.ts";
import { quantile } from "../../src/quality/statistics.ts";
import { assert } from "../deps.ts";
import { assertNear, squareLattice } from "./support.ts";

Deno.test("discs are drawn in place, the nearer over the farther", async () => {
  const colors = [[255, 0, 0], [0, 255, 0]];
  const panel = {
    positions: Float64Array.of(2, 1, 5, 2, 1, 0, -3, -1, 0, 900, 0, 0),
    view: { centre: [0, 0, 0], toViewer: [0, 0, 1], span: 10 },
    radiusOf: () => 3,
    colorOf: (point) => point === 0 ? 0 : 1,
  };
  const png = await renderPng({ panels: [panel], width: 100, height: 60, colors });
  const { width, height, data, palette } = (await loadPng()).decode(png);
  const colorAt = (x, y) => palette[data[y * width + x]];
  assert.deepEqual([width, height], [100, 60]);
  assert.deepEqual([colorAt(70, 20), colorAt(20, 40), colorAt(50, 30)], [...colors, GROUND]);
});

Deno.test("the view of a whole cloud holds all of it but a far stray", () => {
  const lattice = squareLattice(60, 1).map((value) => value + 4e6);
  const view = viewOfAll(Float64Array.of(...lattice, 0, 0, 0), [1, -2, 1], 1);
  assert(view.span < 150);
  assert(
    project(lattice, view).every((offset, at) => at % 3 === 2 || Math.abs(offset) < view.span / 2),
  );
});

Deno.test("a close-up faces a sloping surface", () => {
  const slope = squareLattice(20, 1).map((value, at, all) =>
    at % 3 === 2 ? 2 * all[at - 2] : value
  );
  const depths = project(slope, viewFacing(slope, [10, 10, 20], 6, 10));
  assert(depths.every((depth, at) => at % 3 !== 2 || Math.abs(depth) < 1e-6));
});

Deno.test("density is that of the whole cloud, not of its sample", () => {
  const { densities } = mapDensity({ sample: squareLattice(40, 0.5), count: 16_000 });
  assertNear({ median: quantile(densities.sort(), 0.5) }, { median: 40 }, 0.05);
});
