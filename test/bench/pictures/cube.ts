/** The pictures of the options, on a simulated scan of a cube. */
import { thinArrays, type ThinOptions } from "../../../mod.ts";
import { COLOR, type Column, NORMAL } from "../../../src/cloud/dimensions.ts";
import { DOT_COLOR } from "../../../src/quality/pictures/comparisons.ts";
import { colorOnScale, densityScale, mapDensity } from "../../../src/quality/pictures/density.ts";
import type { Panel } from "../../../src/quality/pictures/renderer.ts";
import type { View } from "../../../src/quality/pictures/view.ts";
import { columnsOf, readPositions, selectPositions } from "../../../src/quality/positions.ts";
import { CHEQUER, SCENES, simulateScan } from "../../../src/quality/simulator.ts";
import { ACCENT, save } from "./save.ts";

const POINTS = 452_000;

const scan = simulateScan({ scene: "cube", points: POINTS });
const batches = await Array.fromAsync(scan.batches());
const valuesOf = (name: string): number[] => batches.flatMap((batch) => [...batch.column(name)]);
const positions = (await readPositions(scan)).map((value, at) =>
  value - SCENES.cube.origin[at % 3]
);
const { X, Y, Z } = columnsOf(positions);
const normals = NORMAL.map((name) => Float32Array.from(valuesOf(name)));
const colors = COLOR.map((name) => Uint16Array.from(valuesOf(name)));
const everyPoint = new Uint32Array(POINTS).map((_, point) => point);

const CORNER: View = { centre: [0, 0, 9.9], toViewer: [-1, -1, 0.9], span: 2.6 };
const TOP: View = { centre: [7.2, 2.4, 10], toViewer: [0, 0, 1], span: 5 };
const FRONT: View = { centre: [5.25, 0, 5.25], toViewer: [0, -1, 0], span: 5.5 };

function thin(options: ThinOptions, more: Record<string, Column> = {}): Promise<Uint32Array> {
  return thinArrays({ X, Y, Z, ...more }, options);
}

function named(names: readonly string[], columns: Column[]): Record<string, Column> {
  return Object.fromEntries(names.map((name, index) => [name, columns[index]]));
}

function facesViewer(point: number, { toViewer }: View): boolean {
  return normals.some((column, axis) => column[point] * toViewer[axis] > 0);
}

/** Draws those of the points that face the viewer. `colorOf` takes an index in the scan. */
function dots(points: Uint32Array, view: View, radius: number, colorOf = (_: number) => 0): Panel {
  const shown = points.filter((point) => facesViewer(point, view));
  return {
    positions: selectPositions(positions, shown),
    view,
    radiusOf: () => radius,
    colorOf: (index) => colorOf(shown[index]),
  };
}

async function saveBeforeAndAfter(kept: Uint32Array): Promise<void> {
  const maps = [everyPoint, kept].map((points) => {
    const { positions: sample } = dots(points, TOP, 0);
    return mapDensity({ sample, count: sample.length / 3 });
  });
  const fitted = await densityScale(maps);
  // A lower start moves the kept points out of the scale's darkest colours.
  const scale = { ...fitted, low: fitted.low / 6 };
  const panels = maps.map(({ positions, densities }, side): Panel => ({
    positions,
    view: TOP,
    radiusOf: () => [0.9, 2.8][side],
    colorOf: (point) => colorOnScale(scale, densities[point]),
  }));
  await save("before-after.png", panels, scale.colors);
}

const ratio = 0.1;
const plain = await thin({ ratio });
await saveBeforeAndAfter(plain);
await save("plain.png", [dots(everyPoint, FRONT, 1), dots(plain, FRONT, 2.4)], [DOT_COLOR]);

const byNormals = await thin({ ratio, normals: "signed" }, named(NORMAL, normals));
const faceOf = (point: number): number => normals.findIndex((column) => column[point] !== 0);
await save(
  "normals.png",
  [plain, byNormals].map((kept) => dots(kept, CORNER, 3.6, faceOf)),
  [DOT_COLOR, ACCENT, [235, 235, 235]],
);

const byColor = await thin({ ratio, color_sigma: 10 }, named(COLOR, colors));
const paintOf = (point: number): number => Number(colors[0][point] !== CHEQUER.colors[0][0]);
await save(
  "color.png",
  [plain, byColor].map((kept) => dots(kept, FRONT, 2.4, paintOf)),
  [DOT_COLOR, ACCENT],
);

const inDisc = (point: number): number =>
  Number(Math.hypot(X[point] - FRONT.centre[0], Y[point], Z[point] - FRONT.centre[2]) < 1.3);
const Importance = Float32Array.from(everyPoint, (point) => 1 + 3 * inDisc(point));
const byWeight = await thin({ ratio, weight: "Importance" }, { Importance });
await save(
  "weight.png",
  [plain, byWeight].map((kept) => dots(kept, FRONT, 2.2, inDisc)),
  [DOT_COLOR, ACCENT],
);

const THIRD: View = { ...FRONT, span: 3.7 };
const byRadius = [await thin({ radius: 0.1 }), await thin({ radius: 0.2 })];
await save(
  "radius.png",
  [dots(everyPoint, THIRD, 1), ...byRadius.map((kept) => dots(kept, THIRD, 2.4))],
  [DOT_COLOR],
);

const ordered = await thin({ ratio, order: "progressive" });
await save(
  "progressive.png",
  [1 / 16, 1 / 4, 1].map((share) => dots(ordered.subarray(0, share * ordered.length), THIRD, 2.4)),
  [DOT_COLOR],
);
