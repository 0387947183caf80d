/** The entry of the thinning's worker threads. Each job is a pure function of its buffers. */
import { withScratch } from "../../kernel/scratch.ts";
import { defineJobs } from "../../workers/pool.ts";
import { coverBlock, markKept } from "./choice_jobs.ts";
import { measureCosts, sampleSpacings } from "./cost_job.ts";
import type { BlockTask } from "./neighbourhood.ts";
import { addNormals, settle } from "./page_jobs.ts";
import type { RefineSettings } from "./refine_job.ts";
import { removePoints } from "./removal_job.ts";
import { selectPiece } from "./select_job.ts";
import { census, ingest, survey } from "./source_jobs.ts";

function inScratch<Task, Result>(job: (task: Task) => Result): (task: Task) => Result {
  return (task) => withScratch(() => job(task));
}

export const jobs = defineJobs(import.meta.url, {
  survey: inScratch(survey),
  census: inScratch(census),
  ingest: inScratch(ingest),
  settle: inScratch(settle),
  addNormals: inScratch(addNormals),
  measureCosts: inScratch(measureCosts),
  removePoints: inScratch(removePoints),
  markKept: inScratch(markKept),
  coverBlock: inScratch(coverBlock),
  sampleSpacings: inScratch(sampleSpacings),
  selectPiece: inScratch(selectPiece),
  async refineBlock(task: BlockTask & RefineSettings): Promise<Int32Array> {
    return inScratch((await import("./refine_job.ts")).refineBlock)(task);
  },
});
