/**
 * Adds a stage that makes points near a place of interest more important, and thins by that weight.
 *
 *     deno run -A examples/custom_stage.ts scan.las thin.laz X Y
 */
import { type PointBatch, registerStage, runPipeline } from "../mod.ts";

registerStage({
  name: "filters.focus",
  options: ["x", "y", "reach"],
  adds: { Focus: "float" },
  async *filter(batches, { options }): AsyncIterable<PointBatch> {
    const [focusX, focusY, reach] = [options.x, options.y, options.reach].map(Number);
    for await (const batch of batches) {
      const xs = batch.column("X");
      const ys = batch.column("Y");
      const focus = Float32Array.from(xs, (x, point) => {
        const distance = Math.hypot(x - focusX, ys[point] - focusY);
        return 1 + 4 * Math.exp(-((distance / reach) ** 2));
      });
      yield batch.withColumn("Focus", focus);
    }
  },
});

const [input, output, x, y] = Deno.args;
const { metadata } = await runPipeline([
  input,
  { type: "filters.focus", x, y, reach: 2 },
  { type: "filters.poissondisk", ratio: 0.1, weight: "Focus" },
  output,
]);
console.log(JSON.stringify(metadata["filters.poissondisk"]));
