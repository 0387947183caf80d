/** The entry of the thinning's worker threads. Each job is a pure function of what it is given. */
import { withScratch } from "../kernel/scratch.ts";
import { defineJobs } from "../workers/pool.ts";
import { extendPage, listHoles } from "./blocks/hole_jobs.ts";
import { measureCosts } from "./eliminate/cost_job.ts";
import { thinBlock } from "./eliminate/darts_job.ts";
import { removePoints } from "./eliminate/removal_job.ts";
import { markIds, selectPiece } from "./emit/select_job.ts";
import { sampleSpacings } from "./emit/spacing_job.ts";
import { addNormals, makePage, runPatch, splitBlock } from "./ingest/page_jobs.ts";
import { listPiece, scatter, scatterRows } from "./ingest/scatter_job.ts";
import { digestBlock, judgeDigests, sampleStrays } from "./noise/jobs.ts";
import { chooseByKey, rankOutdone } from "./prefer/jobs.ts";
import { countStandings, fillBatch, fillBlock, takeFilled } from "./refine/fill_jobs.ts";
import { partBlock, sampleYieldings, settleBlock } from "./refine/jobs.ts";
import { census, survey } from "./survey/jobs.ts";

function inScratch<Jobs extends Record<string, (task: never) => unknown>>(jobs: Jobs): Jobs {
  return Object.fromEntries(
    Object.entries(jobs).map((
      [name, job],
    ) => [name, (task: never) => withScratch(() => job(task))]),
  ) as Jobs;
}

export const jobs = defineJobs(
  import.meta.url,
  inScratch({
    survey,
    census,
    scatter,
    scatterRows,
    listPiece,
    digestBlock,
    judgeDigests,
    sampleStrays,
    makePage,
    splitBlock,
    addNormals,
    runPatch,
    thinBlock,
    measureCosts,
    removePoints,
    settleBlock,
    sampleYieldings,
    partBlock,
    listHoles,
    fillBlock,
    fillBatch,
    countStandings,
    takeFilled,
    extendPage,
    chooseByKey,
    rankOutdone,
    sampleSpacings,
    markIds,
    selectPiece,
  }),
);
