/** A noisy scan whose true surface is known, and the points that PDAL keeps of it. */
import { PointBatch } from "../../src/cloud/batch.ts";
import { openCloud } from "../../src/formats/input.ts";
import { writeCloud } from "../../src/formats/output.ts";
import { columnsOf, readPositions } from "../../src/quality/positions.ts";
import { simulateScan, TRUE_OFFSET } from "../../src/quality/simulator.ts";
import { scratchFolder, testContext } from "../support/environment.ts";
import { timeProcess } from "./measure.ts";

/** The RMS error of a range, in metres. */
export const NOISE = 0.002;
export const FACADE_POINTS = 1e6;

async function valuesOf(cloud, name) {
  const columns = await Array.fromAsync(cloud.batches(), (batch) => [...batch.column(name)]);
  return columns.flat();
}

/** Interleaved `positions`, and each point's true offset from the surface in `offsets`. */
export async function noisyFacade(points = FACADE_POINTS, seed = 1) {
  const scan = simulateScan({
    scene: "facade",
    points,
    seed,
    noise: NOISE,
    normals: false,
    offsets: true,
  });
  return { positions: await readPositions(scan), offsets: await valuesOf(scan, TRUE_OFFSET) };
}

/** The RMS true offset of the points at these indices, over that of all. */
export function noiseOf(kept, offsets) {
  const meanSquare = (values) => values.reduce((sum, value) => sum + value ** 2, 0) / values.length;
  return Math.sqrt(meanSquare(Array.from(kept, (point) => offsets[point])) / meanSquare(offsets));
}

/** The indices of the points that `filters.sample` keeps. They travel as GPS times. */
export async function keptByPdal(positions, radius) {
  using scratch = scratchFolder();
  await using context = testContext();
  const GpsTime = new Float64Array(positions.length / 3).map((_, point) => point);
  const columns = { ...columnsOf(positions), GpsTime };
  const dimensions = Object.keys(columns).map((name) => ({ name, type: "double" }));
  const batches = () => ReadableStream.from([PointBatch.fromColumns(columns)]);
  const [input, output] = [scratch.path("in.las"), scratch.path("out.las")];
  const grid = { scale_x: "0.0001", scale_y: "0.0001", scale_z: "0.0001" };
  await writeCloud(input, { header: { dimensions, origins: [] }, batches }, context, grid);
  const options = [`--filters.sample.radius=${radius}`, "--writers.las.forward=all"];
  await timeProcess(["pdal", "translate", input, output, "sample", ...options]);
  return Uint32Array.from(await valuesOf(await openCloud(output, context), "GpsTime"));
}
