/** The pipeline runner with `filters.poissondisk` registered. Importing it loads neither. */
import type { PipelineOptions, PipelineResult } from "../src/pipeline/api.ts";
import { addStage } from "../src/pipeline/registry.ts";

export type {
  PipelineOptions,
  PipelineResult,
  StageContext,
  StageDefinition,
  StageMetadata,
} from "../src/pipeline/api.ts";
export { registerStage } from "../src/pipeline/registry.ts";

addStage("filters.poissondisk", async () => (await import("./stage.ts")).POISSON_DISK);

/**
 * Runs a PDAL pipeline: an array of stages, an object that holds one as `pipeline`, the JSON text
 * of either, or the path of a file with that text. Outputs appear only if the whole run succeeds.
 *
 * ```ts
 * await runPipeline(["scan.laz", { type: "filters.poissondisk", ratio: 0.1 }, "thin.laz"]);
 * ```
 */
export async function runPipeline(
  pipeline: string | object,
  options: PipelineOptions = {},
): Promise<PipelineResult> {
  return (await import("../src/pipeline/run.ts")).runPipeline(pipeline, options);
}
