/**
 * A section through a noisy wall: the input, what PDAL keeps, and as many points of ours. Depth is
 * stretched. The line is the true surface, and the bars show how far from it the points lie.
 */
import { thinArrays } from "../../../mod.ts";
import { DOT_COLOR } from "../../../src/quality/pictures/comparisons.ts";
import type { Panel } from "../../../src/quality/pictures/renderer.ts";
import { columnsOf } from "../../../src/quality/positions.ts";
import { FACADE_PARTS, SCENES } from "../../../src/quality/scenes.ts";
import { hasPdal } from "../../support/environment.ts";
import { keptByPdal, NOISE, noiseOf, noisyFacade } from "../noisy_facade.ts";
import { ACCENT, drawing, FULL_WIDTH, HEIGHT, type Mark, save } from "./save.ts";

const RADIUS = 0.02;
/** A bare part of the wall. All of it is counted in the bars, and its first `SLICE` is drawn. */
const WALL = { west: 4, east: 5.8, bottom: 0.6, top: 2.4 };
const SLICE = 0.2;
const WIDTH = FULL_WIDTH / 3;
const PIXELS_PER_METRE_OF_DEPTH = WIDTH / (8 * NOISE);
const BARS_HEIGHT = 100;
const BAR_WIDTH = 10;
/** The share of the points that fills a bar. */
const FULL_BAR = 0.3;
const MARGIN = 10;
const [NEAR, FAR, LINE] = [0, 1, 2];

if (!hasPdal) throw new Error("the picture of noise needs pdal on PATH");
const { positions, offsets } = await noisyFacade();
const columns = columnsOf(positions);
const [east, north, up] = Object.values(columns).map((column, axis) =>
  column.map((value) => value - SCENES.facade.origin[axis])
);

const isOnWall = (point: number): boolean =>
  east[point] > WALL.west && east[point] < WALL.east && up[point] > WALL.bottom &&
  up[point] < WALL.top && Math.abs(north[point] - FACADE_PARTS.rightWall.low[1]) < 10 * NOISE;
const acrossOf = (point: number): number => offsets[point] * PIXELS_PER_METRE_OF_DEPTH;
const colorAt = (x: number): number => Math.abs(x) > NOISE * PIXELS_PER_METRE_OF_DEPTH ? FAR : NEAR;

function bars(points: readonly number[]): Mark[] {
  const bins = Map.groupBy(points, (point) => Math.round(acrossOf(point) / BAR_WIDTH));
  return [...bins].flatMap(([bin, { length }]) => {
    const rows = Math.round(BARS_HEIGHT * Math.min(1, length / points.length / FULL_BAR));
    const columns = BAR_WIDTH - 2;
    return Array.from({ length: rows * columns }, (_, pixel) => ({
      x: bin * BAR_WIDTH - columns / 2 + pixel % columns + 0.5,
      y: MARGIN - HEIGHT / 2 + Math.floor(pixel / columns) + 0.5,
      radius: 0.5,
      color: colorAt(bin * BAR_WIDTH),
    }));
  });
}

function section(kept: Iterable<number>, radius: number): Panel {
  const points = [...kept].filter(isOnWall);
  const room = HEIGHT - BARS_HEIGHT - 3 * MARGIN;
  const dots = points.filter((point) => east[point] < WALL.west + SLICE).map((point) => ({
    x: acrossOf(point),
    y: HEIGHT / 2 - MARGIN - room * (WALL.top - up[point]) / (WALL.top - WALL.bottom),
    radius,
    color: colorAt(acrossOf(point)),
  }));
  const line = Array.from(
    { length: HEIGHT },
    (_, row) => ({ x: 0, y: row + 0.5 - HEIGHT / 2, radius: 0.8, color: LINE }),
  );
  return drawing([...bars(points), ...dots, ...line], WIDTH);
}

const byPdal = await keptByPdal(positions, RADIUS);
const ours = await thinArrays(columns, { count: byPdal.length });
await save(
  "noise.png",
  [section(offsets.keys(), 0.8), section(byPdal, 1.9), section(ours, 1.9)],
  [DOT_COLOR, ACCENT, [120, 130, 145]],
);
const [pdalNoise, ourNoise] = [byPdal, ours].map((kept) => noiseOf(kept, offsets).toFixed(2));
console.log(
  `  ${offsets.length} points, then ${ours.length}; orange is over ${
    1000 * NOISE
  } mm off the wall; ` +
    `noise over the input's: PDAL ${pdalNoise}, ours ${ourNoise}`,
);
