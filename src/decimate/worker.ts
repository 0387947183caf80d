/** The entry of the thinning's worker threads. Each job is a pure function of its buffers. */
import { withScratch } from "../kernel/scratch.ts";
import { defineJobs } from "../workers/pool.ts";
import type { BlockTask } from "./blocks/neighbourhood.ts";
import { measureCosts } from "./eliminate/cost_job.ts";
import { removePoints } from "./eliminate/removal_job.ts";
import { selectPiece } from "./emit/select_job.ts";
import { sampleSpacings } from "./emit/spacing_job.ts";
import { addNormals, makePage } from "./ingest/page_jobs.ts";
import { scatter } from "./ingest/scatter_job.ts";
import { coverBlock, markKept } from "./refine/choice_jobs.ts";
import type { RefineSettings } from "./refine/refine_job.ts";
import { census, survey } from "./survey/jobs.ts";

function inScratch<Task, Result>(job: (task: Task) => Result): (task: Task) => Result {
  return (task) => withScratch(() => job(task));
}

export const jobs = defineJobs(import.meta.url, {
  survey: inScratch(survey),
  census: inScratch(census),
  scatter: inScratch(scatter),
  makePage: inScratch(makePage),
  addNormals: inScratch(addNormals),
  measureCosts: inScratch(measureCosts),
  removePoints: inScratch(removePoints),
  markKept: inScratch(markKept),
  coverBlock: inScratch(coverBlock),
  sampleSpacings: inScratch(sampleSpacings),
  selectPiece: inScratch(selectPiece),
  async refineBlock(task: BlockTask & RefineSettings): Promise<Int32Array> {
    return inScratch((await import("./refine/refine_job.ts")).refineBlock)(task);
  },
});
