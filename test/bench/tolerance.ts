/** Thinning to a tolerance: its time beside a plain radius, and its points beside other methods. */
import { thinArrays } from "../../mod.ts";
import { PointBatch } from "../../src/cloud/batch.ts";
import { POSITION } from "../../src/cloud/dimensions.ts";
import { dirname, join } from "../../src/deps.ts";
import { openCloud } from "../../src/formats/input.ts";
import { writeCloud } from "../../src/formats/output.ts";
import { HEADROOM } from "../../src/kernel/tolerance/patch.ts";
import { refine } from "../../src/kernel/tolerance/terrain/refine.ts";
import { sitesOf } from "../../src/kernel/tolerance/terrain/sites.ts";
import { Tin } from "../../src/kernel/tolerance/terrain/tin.ts";
import { measureDeviation } from "../../src/quality/deviation.ts";
import { columnsOf, positionsOf, selectPositions } from "../../src/quality/positions.ts";
import { terrainGauge } from "../../src/quality/terrain.ts";
import { CORPUS, exists, testContext } from "../support/environment.ts";
import { farmland, FARMLAND_SIZE } from "./farmland.ts";
import { printJobs, printRatio, thinJob } from "./jobs.ts";
import { printTable } from "./measure.ts";

/** About 9 to the square metre. */
const FIELD_POINTS = 312_500;
const TOLERANCE = "--distance 2d --tolerance 0.05", RADIUS = "--distance 2d --radius 2";
const GROUND = 2;

/** Scans of the farmland side by side, each the mirror image of its neighbours. */
async function countryside(inputs, fullSize) {
  const points = inputs.sizeOf(fullSize), path = inputs.path(`countryside-${points}.las`);
  const fields = Math.ceil(points / FIELD_POINTS), across = Math.ceil(Math.sqrt(fields));
  function* batches() {
    for (let field = 0; field < fields; field++) {
      const columns = columnsOf(farmland(Math.round(points / fields), field + 1));
      [field % across, Math.floor(field / across)].forEach((place, axis) => {
        const values = columns[POSITION[axis]], side = FARMLAND_SIZE[axis];
        values.forEach((value, at) =>
          values[at] = place * side + (place % 2 ? side - value : value)
        );
      });
      yield PointBatch.fromColumns(columns);
    }
  }
  if (exists(path)) return path;
  await using context = testContext();
  const header = { dimensions: POSITION.map((name) => ({ name, type: "double" })), origins: [] };
  const scales = { scale_x: "0.001", scale_y: "0.001", scale_z: "0.001" };
  await writeCloud(path, { header, batches }, context, {
    minor_version: "2",
    format: "0",
    ...scales,
  });
  return path;
}

export async function tolerance(inputs) {
  const input = await countryside(inputs, 2e7);
  await printJobs("A tolerance on 20 million points of farmland", {
    [RADIUS]: thinJob(input, RADIUS),
    [TOLERANCE]: thinJob(input, TOLERANCE),
  });
}

export async function toleranceScale(inputs) {
  const results = await printJobs(`Ten times the farmland, with ${TOLERANCE}`, {
    "20 million": thinJob(await countryside(inputs, 2e7), TOLERANCE, { isLong: true }),
    "200 million": thinJob(await countryside(inputs, 2e8), TOLERANCE, { isLong: true }),
  });
  printRatio("Ten times the points take", results["200 million"], results["20 million"]);
}

async function groundOf(files) {
  await using context = testContext();
  const parts = [];
  for (const file of files) {
    for await (const batch of (await openCloud(file, context)).batches()) {
      const classes = batch.column("Classification");
      const chosen = [...classes.keys()].filter((point) => classes[point] === GROUND);
      parts.push([...selectPositions(positionsOf(batch), chosen)]);
    }
  }
  return Float64Array.from(parts.flat());
}

/** The textbook method: from the hull on, the point with the largest error is kept. */
function greedyCount(positions, tolerance) {
  const ownCount = positions.length / 3, states = new Uint8Array(ownCount);
  const sites = sitesOf({ positions, states, ownCount, unseen: [] }, tolerance);
  const tin = new Tin(sites, [], tolerance * (1 - HEADROOM));
  tin.list(1);
  refine(tin);
  return tin.keptCount;
}

/** The real scans take part if the sample files are there. */
export async function keyPoints(inputs) {
  const scans = [["Simulated farmland", 0.1, farmland(inputs.sizeOf(3e5))]];
  const forest = [1, 2, 3, 4].map((tile) => join(dirname(CORPUS), `surveys/bcts/bcts_${tile}.laz`));
  const fields = [join(CORPUS, "scans/las_with_several_extra_byte_bloc.laz")];
  if (inputs.shrink === 1 && [...forest, ...fields].every((path) => exists(path))) {
    scans.push(["Farmland", 0.1, await groundOf(fields)]);
    scans.push(["A forest floor", 0.15, await groundOf(forest)]);
  }
  const rows = [];
  for (const [name, tolerance, positions] of scans) {
    const columns = columnsOf(positions), points = columns.X.length;
    const thin = (options) => thinArrays(columns, { ...options, distance: "2d", onWarning() {} });
    const evenError = async (count) => {
      const kept = selectPositions(positions, await thin({ count }));
      return measureDeviation(positions, await terrainGauge(kept)).max;
    };
    const counts = [points, greedyCount(positions, tolerance)];
    for (const mode of ["fast", "even", "best"]) {
      counts.push((await thin({ tolerance, mode })).length);
    }
    const errors = [await evenError(counts[3]), await evenError(points >> 1)];
    rows.push([
      name,
      tolerance,
      ...counts.map((count) => count.toLocaleString("en-US")),
      ...errors,
    ]);
  }
  printTable("Points that hold ground to a tolerance, and what even thinning leaves", [
    ...["Ground", "Tolerance (m)", "Points", "Greedy insertion", "`fast`", "Default", "`best`"],
    ...["Even, as many: largest error (m)", "Even, half of all: largest error (m)"],
  ], rows);
}
