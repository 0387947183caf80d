/**
 * Farmland with ditches: its relief, evenly spread points, and as many chosen by a tolerance. Ground
 * that their triangulation misses by more than the tolerance is orange.
 */
import { thinFiles } from "../../../mod.ts";
import { PointBatch } from "../../../src/cloud/batch.ts";
import { POSITION } from "../../../src/cloud/dimensions.ts";
import { loadColorMaps } from "../../../src/deps.ts";
import { openCloud } from "../../../src/formats/input.ts";
import { writeCloud } from "../../../src/formats/output.ts";
import { measureDeviation } from "../../../src/quality/deviation.ts";
import { DOT_COLOR } from "../../../src/quality/pictures/comparisons.ts";
import { colorRamp, MOST_COLORS, type Panel } from "../../../src/quality/pictures/renderer.ts";
import type { View } from "../../../src/quality/pictures/view.ts";
import { columnsOf, filterPositions, readPositions } from "../../../src/quality/positions.ts";
import { quantile } from "../../../src/quality/statistics.ts";
import { terrainGauge } from "../../../src/quality/terrain.ts";
import { scratchFolder, testContext } from "../../support/environment.ts";
import { farmland, FARMLAND_SIZE } from "../farmland.ts";
import { ACCENT, save } from "./save.ts";

const POINTS = 300_000;
const TOLERANCE = 0.1;
const [WIDTH, DEPTH] = FARMLAND_SIZE;
const PLAN: View = { centre: [WIDTH / 2, DEPTH / 2, 0], toViewer: [0, 0, 1], span: 1.05 * WIDTH };
/** The relief is drawn this many times as high. */
const STRETCH = 5;
const [DOT, MISSED, LOWEST] = [0, 1, 2];

const ground = farmland(POINTS);
using scratch = scratchFolder();
await using context = testContext();
const input = scratch.path("ground.ply");
await writeCloud(input, {
  header: { dimensions: POSITION.map((name) => ({ name, type: "double" })), origins: [] },
  batches: () => ReadableStream.from([PointBatch.fromColumns(columnsOf(ground))]),
}, context);

async function thin(options: object): Promise<Float64Array> {
  const output = scratch.path(`${Object.keys(options)}.ply`);
  await thinFiles(input, output, { ...options, distance: "2d" });
  return await readPositions(await openCloud(output, context));
}

async function panelOf(name: string, kept: Float64Array): Promise<Panel> {
  const { max, outside, map } = measureDeviation(ground, await terrainGauge(kept));
  const missed = filterPositions(map.positions, (point) => map.deviations[point] > TOLERANCE);
  console.log(
    `  ${name}: ${kept.length / 3} of ${POINTS} points, largest error ${max.toFixed(3)} m, ` +
      `${missed.length / 3} over ${TOLERANCE} m, ${outside} outside`,
  );
  const isKept = (point: number): boolean => 3 * point < kept.length;
  return {
    positions: Float64Array.from([...kept, ...missed]),
    view: PLAN,
    radiusOf: (point) => isKept(point) ? 1.4 : 0.8,
    colorOf: (point) => isKept(point) ? DOT : MISSED,
    rankOf: (point) => Number(isKept(point)),
  };
}

const tints = colorRamp((await loadColorMaps()).interpolateViridis, 0.25, MOST_COLORS - LOWEST);
const heights = columnsOf(ground).Z.sort();
const [low, high] = [heights[0], quantile(heights, 0.998)];
const relief: Panel = {
  positions: ground.map((value, at) => at % 3 === 2 ? STRETCH * value : value),
  view: PLAN,
  radiusOf: () => 1.2,
  colorOf: (point) =>
    LOWEST +
    Math.round((tints.length - 1) * Math.min(1, (ground[3 * point + 2] - low) / (high - low))),
  relief: true,
};
const within = await thin({ tolerance: TOLERANCE });
const even = await thin({ count: within.length / 3 });
await save(
  "tolerance.png",
  [relief, await panelOf("even", even), await panelOf("tolerance", within)],
  [DOT_COLOR, ACCENT, ...tints],
);
