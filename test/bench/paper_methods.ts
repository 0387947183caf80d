/** The paper's comparison of methods, repeated in memory on simulated scans. */
import { thinArrays, type ThinOptions } from "../../mod.ts";
import { measureQuality } from "../../src/quality/measures.ts";
import { columnsOf, readPositions, selectPositions } from "../../src/quality/positions.ts";
import type { SceneName } from "../../src/quality/scenes.ts";
import { SCENES, simulateScan } from "../../src/quality/simulator.ts";
import { printRow } from "./measure.ts";
import { sampleCorsini } from "./rivals/corsini.ts";
import { throwDartsToCount } from "./rivals/darts.ts";
import { eliminateYuksel } from "./rivals/yuksel.ts";

type Method = (positions: Float64Array, count: number) => Uint32Array | Promise<Uint32Array>;

const RATIO = 0.1;
/** The cube is the paper's own size, and the hall that of its smaller models. */
const POINTS_OF_SCENE = { cube: 452_000, hall: 780_000 };
/** The paper lists this many neighbours: the k in the cost, and the rest as the buffer. */
const LISTED_NEIGHBORS = 14;
/** Each figure's heading and decimals. */
const COLUMNS = {
  min: ["min ↑", 4],
  p01: ["p01 ↑", 4],
  gap: ["gap ↓", 4],
  r2: ["R² ↑", 3],
  rmse: ["unevenness ↓", 3],
  density: ["points/m²", 1],
  area: ["area (m²)", 1],
} as const;

function ours(options: ThinOptions): Method {
  return (positions, count) => thinArrays(columnsOf(positions), { ...options, count, threads: 1 });
}

function methodsFor(area: number): Map<string, Method> {
  const methods = new Map<string, Method>();
  methods.set("Dart throwing, shuffled", throwDartsToCount).set("Corsini", sampleCorsini);
  for (const beta of [0, 0.35, 0.65, 1]) {
    methods.set(`Yuksel, β = ${beta}`, (all, count) => eliminateYuksel(all, count, { area, beta }));
  }
  for (const k of [1, 3, 6]) {
    for (const buffer of [0, LISTED_NEIGHBORS - k]) {
      methods.set(`\`paper\`, k = ${k}, buffer ${buffer}`, ours({ mode: "paper", k, buffer }));
    }
  }
  for (const mode of ["fast", "even", "best"] as const) methods.set(`\`${mode}\``, ours({ mode }));
  return methods;
}

async function compareOn(scene: SceneName, points: number, seed: number): Promise<void> {
  const positions = await readPositions(simulateScan({ scene, points, seed }));
  const count = Math.round(RATIO * points);
  const { area } = SCENES[scene];
  const [total, kept] = [points, count].map((number) => number.toLocaleString("en-US"));
  console.log(
    `\n## The paper's methods on the ${scene}\n\n${kept} of ${total} points on ${area} m², on one thread.\n`,
  );
  const headings = [...Object.values(COLUMNS).map(([heading]) => heading), "seconds"];
  printRow(["Method", ...headings]);
  printRow(["---", ...headings.map(() => "---:")]);
  for (const [name, thin] of methodsFor(area)) {
    const start = performance.now();
    const indices = await thin(positions, count);
    const seconds = (performance.now() - start) / 1000;
    if (indices.length !== count) throw new Error(`${name} kept ${indices.length}, not ${count}`);
    const quality = measureQuality(positions, selectPositions(positions, indices));
    const figures = Object.entries(COLUMNS)
      .map(([key, [, decimals]]) => quality[key as keyof typeof COLUMNS].toFixed(decimals));
    printRow([name, ...figures, seconds.toFixed(1)]);
  }
}

/** Prints a table for each of `scenes`, on scans of `points` or else of the paper's sizes. */
export async function compareMethods(
  scenes: readonly (keyof typeof POINTS_OF_SCENE)[],
  points: number | undefined,
  seed: number,
): Promise<void> {
  // The first run loads and compiles the engine, which would otherwise count against one method.
  await ours({})(await readPositions(simulateScan({ scene: "cube", points: 20_000 })), 2000);
  for (const scene of scenes) await compareOn(scene, points ?? POINTS_OF_SCENE[scene], seed);
}
