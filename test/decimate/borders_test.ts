import { thinFiles } from "../../mod.ts";
import { thinArrays } from "../../src/library/thin_arrays.ts";
import { assert } from "../deps.ts";
import { distancesTo, makeCloud, mean, pick, writeColumns } from "../support/clouds.ts";
import { scratchFolder } from "../support/environment.ts";
import { readRows } from "../support/scan_files.ts";

const SIDE = 16;
const plane = (count) => makeCloud(count, (_, random) => [SIDE * random(), SIDE * random(), 0], 4);

/** Compares the points in bands along the lines at multiples of `period` with the others. */
function assertNoTrace(kept, period, tolerance) {
  const spacing = SIDE / Math.sqrt(kept.X.length);
  const nearest = distancesTo(kept, kept, 2);
  const isInner = (value) => value > 0.5 && value < SIDE - 0.5;
  const inner = [...kept.X.keys()].filter((at) => isInner(kept.X[at]) && isInner(kept.Y[at]));
  const toLine = (value) => Math.abs(value - period * Math.round(value / period));
  const lines = SIDE / period - 1;
  for (const width of [0.5 * spacing, spacing]) {
    const band = inner.filter((at) => Math.min(toLine(kept.X[at]), toLine(kept.Y[at])) < width);
    const areaShare = 1 - (1 - 2 * width * lines / (SIDE - 1)) ** 2;
    const density = band.length / inner.length / areaShare;
    assert.ok(
      Math.abs(density - 1) < tolerance,
      `density along the borders is ${density} of the rest`,
    );
    const [along, all] = [band, inner].map((points) =>
      points.map((at) => nearest[at]).sort((a, b) => a - b)
    );
    assert.ok(Math.abs(mean(along) / mean(all) - 1) < 0.015, "the mean spacing differs");
    const lowEnd = (values) => values[Math.floor(0.02 * values.length)];
    assert.ok(lowEnd(along) > 0.96 * lowEnd(all), "close pairs gather along the borders");
  }
}

for (
  const options of [{ mode: "paper" }, { mode: "fast" }, { mode: "even" }, { mode: "best" }, {
    ratio: undefined,
    radius: 0.08,
  }]
) {
  Deno.test(`voxel borders do not show: ${JSON.stringify(options)}`, async () => {
    const cloud = plane(140_000);
    // Blocks of about four voxels, so that nearly every second voxel border parts two jobs.
    const kept = await thinArrays(cloud, { ratio: 0.15, voxel_size: 1, ...options }, 3000);
    assertNoTrace(pick(cloud, kept), 2, 0.04);
  });
}

Deno.test("the cuts of a plane split into four files do not show", async () => {
  using scratch = scratchFolder();
  const cloud = plane(140_000);
  const quarterOf = (at) => (cloud.X[at] < SIDE / 2 ? 0 : 1) + (cloud.Y[at] < SIDE / 2 ? 0 : 2);
  const inputs = [];
  for (const [quarter, members] of Map.groupBy(cloud.X.keys(), quarterOf)) {
    inputs.push(await writeColumns(scratch.path(`${quarter}.las`), pick(cloud, members)));
  }
  for (const mode of ["paper", "fast", "even"]) {
    await thinFiles(inputs, scratch.path("out.las"), { ratio: 0.15, mode });
    const rows = await readRows(scratch.path("out.las"));
    assertNoTrace(makeCloud(rows.length, (index) => rows[index]), SIDE / 2, 0.08);
  }
});
