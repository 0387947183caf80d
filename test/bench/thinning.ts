/** Whole-process times and memory of `thin` on the simulated hall, beside its peers. */
import { findOnPath, hasPdal } from "../support/environment.ts";
import { job, pdalJob, printJobs, printRatio, thinJob } from "./jobs.ts";

const POINTS = 2e7;
const SPLATS = 1e6;
/** The radii at which PDAL keeps about a tenth and about half of a hall of `POINTS`. */
const RADII = { tenth: 0.03, half: 0.0085 };
const TENTH = "--ratio 0.1";
const LONG = { isLong: true };

function radiusFor(inputs, points, share = "tenth") {
  return Number((RADII[share] * Math.sqrt(POINTS / inputs.sizeOf(points))).toPrecision(3));
}

const sizeName = (inputs, points) => `${inputs.sizeOf(points) / 1e6} million`;

/** PDAL alone and as QGIS runs it, though the cutting is not timed, and our two quick modes. */
async function tenthJobs(inputs, points) {
  const [input, radius] = [await inputs.hall(points), radiusFor(inputs, points)];
  return {
    ...hasPdal && {
      PDAL: pdalJob(input, radius),
      "Two PDAL processes, a half each": pdalJob(await inputs.halves(input), radius),
    },
    "`even`": thinJob(input, TENTH),
    "`fast`": thinJob(input, `${TENTH} --mode fast`),
  };
}

export async function small(inputs) {
  for (const points of [1e6, 6e6]) {
    const title = `A tenth of ${sizeName(inputs, points)} points`;
    await printJobs(title, await tenthJobs(inputs, points));
  }
}

export async function modes(inputs) {
  const [input, radius] = [await inputs.hall(POINTS), radiusFor(inputs, POINTS)];
  const results = await printJobs(`A tenth of ${sizeName(inputs, POINTS)} points`, {
    ...await tenthJobs(inputs, POINTS),
    "`best`": thinJob(input, `${TENTH} --mode best`, LONG),
    "`paper`": thinJob(input, `${TENTH} --mode paper`, LONG),
    [`\`--radius ${radius}\``]: thinJob(input, `--radius ${radius}`),
    "`--store`": thinJob(input, TENTH, { hasStore: true }),
  });
  printRatio("`--store` over a plain run", results["`--store`"], results["`even`"]);
}

export async function laz(inputs) {
  const input = await inputs.converted(await inputs.hall(POINTS), ".laz");
  await printJobs(`A tenth of ${sizeName(inputs, POINTS)} points, LAZ to LAZ`, {
    ...hasPdal && { PDAL: pdalJob(input, radiusFor(inputs, POINTS), { extension: "laz" }) },
    "`even`": thinJob(input, TENTH, { extension: "laz" }),
  });
}

export async function half(inputs) {
  const input = await inputs.hall(POINTS);
  await printJobs(`Half of ${sizeName(inputs, POINTS)} points`, {
    ...hasPdal && { PDAL: pdalJob(input, radiusFor(inputs, POINTS, "half")) },
    "`even`": thinJob(input, "--ratio 0.5"),
  });
}

export async function threads(inputs) {
  const input = await inputs.hall(POINTS);
  const results = await printJobs(`Threads, on ${sizeName(inputs, POINTS)} points`, {
    "1 thread": thinJob(input, `${TENTH} --threads 1`),
    "2 threads": thinJob(input, `${TENTH} --threads 2`),
  });
  printRatio("Speed-up", ...Object.values(results));
}

export async function scale(inputs) {
  const [usual, large] = [POINTS, 10 * POINTS].map((points) => sizeName(inputs, points));
  const largeInput = await inputs.hall(10 * POINTS);
  const results = await printJobs("Size", {
    [usual]: thinJob(await inputs.hall(POINTS), TENTH),
    [large]: thinJob(largeInput, TENTH, LONG),
    [`${large}, 1 thread`]: thinJob(largeInput, `${TENTH} --threads 1`, LONG),
    [`${large}, ten halls in ten files`]: thinJob(await inputs.hallsInRow(POINTS, 10), TENTH, LONG),
  });
  const words = `Speed-up on ${navigator.hardwareConcurrency} cores`;
  printRatio(words, results[`${large}, 1 thread`], results[large]);
}

/** It needs 26 GB for the inputs, and 35 GB more while it runs. */
export async function billion(inputs) {
  await printJobs(`A tenth of ${sizeName(inputs, 50 * POINTS)} points`, {
    "Five halls in five files": thinJob(await inputs.hallsInRow(10 * POINTS, 5), TENTH, LONG),
  });
}

export async function memory(inputs) {
  const input = await inputs.hall(POINTS);
  const tight = (from, flags, settings) =>
    thinJob(from, `${flags} --memory 512MB`, { ...LONG, ...settings });
  await printJobs(`Within \`--memory 512MB\`, on ${sizeName(inputs, POINTS)} points`, {
    "A tenth": tight(input, TENTH),
    Half: tight(input, "--ratio 0.5"),
    "`--store`": tight(input, TENTH, { hasStore: true }),
    "LAZ to LAZ": tight(await inputs.converted(input, ".laz"), TENTH, { extension: "laz" }),
    [`Half of ${sizeName(inputs, SPLATS)} points with 62 fields, PLY to Parquet`]: tight(
      await inputs.splats(SPLATS),
      "--ratio 0.5",
      { extension: "parquet" },
    ),
  });
}

/** From PLY to PLY, since Debian's build reads no LAS. */
export async function cloudcompare(inputs) {
  if (!findOnPath("CloudCompare")) return console.error("CloudCompare is not on PATH");
  const dims = "X,Y,Z,Red,Green,Blue";
  const input = await inputs.converted(await inputs.hall(POINTS), ".ply", { dims });
  const commandsIn = (scratch) => ({
    "out.ply": [
      ..."CloudCompare -SILENT -AUTO_SAVE OFF -C_EXPORT_FMT PLY -O -GLOBAL_SHIFT AUTO".split(" "),
      ...[input, "-SS", "SPATIAL", String(radiusFor(inputs, POINTS))],
      ...["-SAVE_CLOUDS", "FILE", scratch.path("out.ply")],
    ],
  });
  await printJobs(`A tenth of ${sizeName(inputs, POINTS)} points, PLY to PLY`, {
    CloudCompare: job(input, commandsIn, { env: { QT_QPA_PLATFORM: "offscreen" } }),
    "`even`": thinJob(input, TENTH, { extension: "ply" }),
  });
}
