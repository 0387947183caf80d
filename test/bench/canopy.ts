/**
 * How thinning to 2 a square metre shifts canopy cover and height percentiles in 20 m plots.
 *
 *     deno run -A test/bench/canopy.ts FOLDER [ROW...]
 *
 * FOLDER has LAS or LAZ tiles in metres, with ground as class 2. lidR takes part if `RSCRIPT`
 * names an Rscript that has it. ROW picks the rows whose names hold that text.
 */
import { thinFiles } from "../../mod.ts";
import { join } from "../../src/deps.ts";
import { openCloud } from "../../src/formats/input.ts";
import { testContext } from "../support/environment.ts";
import { printTable, timeProcess } from "./measure.ts";

const DENSITY = 2, PLOT = 20, GROUND_CELL = 5, CANOPY_HEIGHT = 2, PERCENTILES = [25, 50, 95];
const RSCRIPT = Deno.env.get("RSCRIPT");
const [folder, ...wanted] = Deno.args;
const tiles = Array.from(Deno.readDirSync(folder), ({ name }) => join(folder, name))
  .filter((path) => /\.la[sz]$/i.test(path)).sort();

async function eachPoint(paths, visit) {
  await using context = testContext();
  for (const path of paths) {
    for await (const batch of (await openCloud(path, context)).batches()) {
      const [x, y, z, kind, number] = ["X", "Y", "Z", "Classification", "ReturnNumber"]
        .map((name) => batch.column(name));
      for (let at = 0; at < x.length; at++) visit(x[at], y[at], z[at], kind[at], number[at]);
    }
  }
}

const cellAt = (x, y, side) => 2 ** 24 * Math.floor(x / side) + Math.floor(y / side);
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** The mean height of the ground in a cell, or in the whole plot where a cell has none. */
async function groundModel() {
  const [cells, plots] = [new Map(), new Map()];
  await eachPoint(tiles, (x, y, z, kind) => {
    if (kind !== 2) return;
    cells.getOrInsert(cellAt(x, y, GROUND_CELL), []).push(z);
    plots.getOrInsert(cellAt(x, y, PLOT), []).push(z);
  });
  for (const map of [cells, plots]) map.forEach((heights, key) => map.set(key, mean(heights)));
  return (x, y) => cells.get(cellAt(x, y, GROUND_CELL)) ?? plots.get(cellAt(x, y, PLOT));
}

/** By plot, of the first returns: their density, the cover, and percentiles of their heights. */
async function plotsOf(paths, groundAt) {
  const plots = new Map();
  await eachPoint(paths, (x, y, z, _, number) => {
    if (number !== 1) return;
    const plot = plots.getOrInsertComputed(cellAt(x, y, PLOT), () => ({ all: [], at: new Set() }));
    plot.all.push(z - groundAt(x, y));
    plot.at.add(cellAt(x, y, 2));
  });
  return new Map(
    plots.entries().map(([key, { all, at }]) => {
      const heights = Float64Array.from(all).sort();
      const cover = 100 * all.filter((height) => height > CANOPY_HEIGHT).length / all.length;
      const figures = [cover, ...PERCENTILES.map((p) => heights[Math.floor(p / 100 * all.length)])];
      return [key, {
        density: all.length / PLOT ** 2,
        isFull: at.size === (PLOT / 2) ** 2,
        figures,
      }];
    }),
  );
}

const lidr = (algorithm) => (output) =>
  timeProcess([
    RSCRIPT,
    "-e",
    `library(lidR); set.seed(1); files <- commandArgs(TRUE); las <- readLAS(files[-1]); ` +
    `writeLAS(decimate_points(retrieve_pulses(las), ${algorithm}), files[1])`,
    output,
    ...tiles,
  ]);
const ours = (options) => (output) => thinFiles(tiles, output, { ...options, onWarning() {} });

const groundAt = await groundModel(), before = await plotsOf(tiles, groundAt);
const plots = [...before].filter(([, { density, isFull, figures }]) =>
  isFull && density >= 3 * DENSITY && figures.every(Number.isFinite)
);
const count = Math.round(DENSITY * PLOT ** 2 * before.size);
const methods = {
  "--density 2 --pulses whole": ours({ density: DENSITY, pulses: "whole" }),
  "--count N --pulses whole --distance 2d": ours({ count, pulses: "whole", distance: "2d" }),
  "--count N --pulses whole": ours({ count, pulses: "whole" }),
  ...RSCRIPT && {
    "lidR homogenize(2, 5, use_pulse = TRUE)": lidr(`homogenize(${DENSITY}, 5, use_pulse = TRUE)`),
    "lidR random(2, use_pulse = TRUE)": lidr(`random(${DENSITY}, use_pulse = TRUE)`),
  },
};

const scratch = Deno.makeTempDirSync(), rows = [];
for (const [name, thin] of Object.entries(methods)) {
  if (wanted.length > 0 && !wanted.some((text) => name.includes(text))) continue;
  const output = join(scratch, "thinned.las");
  await thin(output);
  const after = await plotsOf([output], groundAt);
  const shifts = [0, 1, 2, 3].map((figure) => {
    const each = plots.map(([key, { figures }]) =>
      after.get(key).figures[figure] - figures[figure]
    );
    return `${mean(each).toFixed(2)} (${Math.sqrt(mean(each.map((d) => d * d))).toFixed(2)})`;
  });
  const densities = plots.map(([key]) => after.get(key).density);
  const range = [Math.min(...densities), Math.max(...densities)].map((end) => end.toFixed(2));
  rows.push([name, range.join(" to "), ...shifts]);
}
Deno.removeSync(scratch, { recursive: true });
printTable(
  `First returns in ${plots.length} whole plots: the mean shift (and its root mean square)`,
  ["Method", "For each m²", "Cover, % points", ...PERCENTILES.map((p) => `p${p}, m`)],
  rows,
);
