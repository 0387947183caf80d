import { defineBlockPass } from "../passes/block_pass.ts";
import type { Layer } from "../passes/layer.ts";
import type { Run } from "../state.ts";
import { needsEstimatedNormals } from "../survey/survey.ts";
import { addNormals } from "./page_jobs.ts";

const estimateNormals = defineBlockPass<{ merges: boolean }>({
  name: "normals",
  phase: { name: "estimating normals", share: 0.25 },
  blockShare: ({ merges }) => +merges,
  rim: (_, blockPoints) => ({ least: 0, most: Infinity, mostPoints: blockPoints }),
  job: (task) => ({ page: addNormals(task) }),
});

/**
 * The points with estimated normals, if the cost needs normals and the source has none.
 * Unless it `merges` small pages, each keeps its path.
 */
export async function withNormals(run: Run, points: Layer, merges = true): Promise<Layer> {
  if (!needsEstimatedNormals(run)) return points;
  return (await estimateNormals(run.executor, points, { merges })).pages;
}
