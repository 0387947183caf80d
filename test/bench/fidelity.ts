/** How true each mode stays to a noisy facade, beside real PDAL when it keeps as many points. */
import { thinArrays } from "../../mod.ts";
import { KdTree } from "../../src/kernel/kd_tree.ts";
import { measureDeviation, surfaceGauge } from "../../src/quality/deviation.ts";
import { columnsOf, selectPositions } from "../../src/quality/positions.ts";
import { hasPdal } from "../support/environment.ts";
import { printTable } from "./measure.ts";
import { keptByPdal, NOISE, noiseOf, noisyFacade } from "./noisy_facade.ts";

const RADII = [0.02, 0.05];
const MODES = ["even", "best", "fast", "paper"];
const DEVIATIONS = { rms: "RMS", p99: "99 %", max: "largest" };

/** Prints a table for each radius. Without PDAL, the count is the one that our own radius gives. */
export async function compareFidelity(points, seed) {
  const { positions, offsets } = await noisyFacade(points, seed);
  const columns = columnsOf(positions);
  const rowOf = (method, kept) => {
    const gauge = surfaceGauge(new KdTree(selectPositions(positions, kept)));
    const deviation = measureDeviation(positions, gauge);
    const millimetres = Object.keys(DEVIATIONS).map((key) => (1000 * deviation[key]).toFixed(2));
    return [method, noiseOf(kept, offsets).toFixed(2), ...millimetres];
  };
  for (const radius of RADII) {
    const first = await (hasPdal ? keptByPdal(positions, radius) : thinArrays(columns, { radius }));
    const rows = hasPdal ? [rowOf("PDAL", first)] : [];
    for (const mode of MODES) {
      rows.push(rowOf(`\`${mode}\``, await thinArrays(columns, { count: first.length, mode })));
    }
    const [kept, total] = [first, offsets].map(({ length }) => length.toLocaleString("en-US"));
    printTable(
      `The facade with ${1000 * NOISE} mm of noise: ${kept} of ${total} points, ` +
        `at ${hasPdal ? "PDAL's" : "a"} radius of ${radius}`,
      [
        "Method",
        "Noise × the input's ↓",
        ...Object.values(DEVIATIONS).map((name) => `Deviation, ${name} (mm) ↓`),
      ],
      rows,
    );
  }
}
