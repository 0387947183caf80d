/** Runs the engine's own phases, with steps of tasks in the place of its passes over the points. */
import { attempt } from "../../cloud/errors.ts";
import { recordStep } from "../../decimate/emit/history.ts";
import { copiesToKeep } from "../../decimate/emit/selection.ts";
import { medianSpacing, summarise, type ThinSummary } from "../../decimate/emit/summary.ts";
import { apportion } from "../../decimate/ingest/first_guess.ts";
import { choosePoints } from "../../decimate/run.ts";
import { exists } from "../../delivery/glob.ts";
import { entriesByShare, type Listed } from "../tasks/kept_ids.ts";
import { bareEngine } from "../tasks/workshop.ts";
import { saveValue } from "../work/folder.ts";
import { sendersOf } from "../work/parcels.ts";
import { groupsOfWholeInputs } from "../work/shares.ts";
import { publishStaged, stagingOf } from "../work/staging.ts";
import { roundStandIns, turnStandIns } from "./eliminate.ts";
import { ingestStandIns, surveyStandIns, type Tally } from "./ingest.ts";
import { preferStandIns } from "./prefer.ts";
import { RoundLog, type RunRecord } from "./record.ts";
import { refineStandIns } from "./refine.ts";
import { listsOf, standInFor, type Step, type Steps } from "./steps.ts";

export async function drive(steps: Steps): Promise<ThinSummary> {
  const { job, context } = steps;
  const tally: Tally = { extents: [], count: job.expectedCount, eligible: [] };
  let listed: { step: Step<Listed>; takes?: number[] } | undefined;
  const log = new RoundLog(steps);
  const standIns = new Map([
    ...surveyStandIns(steps, tally),
    ...ingestStandIns(steps, tally),
    ...turnStandIns(steps),
    ...roundStandIns(steps),
    ...preferStandIns(steps),
    ...refineStandIns(steps, (filled) => listed = filled),
    standInFor(recordStep, async (_, before, step, started) => {
      await log.add(before, step, started, listed?.step.name);
      return step.state;
    }),
    standInFor(medianSpacing, () => {
      const spacings = listed!.step.results().flatMap(({ spacing }) => spacing ? [spacing] : [])
        .toArray();
      return Promise.resolve(spacings.sort((a, b) => a - b)[spacings.length >> 1] ?? 0);
    }),
  ]);
  const engine = { ...await bareEngine(job, tally, 1, context), standIns };
  const state = await choosePoints(engine);
  const { step, takes } = listed ??= {
    step: await steps.run("list", steps.regions, listsOf(state.pages)),
  };

  // Copies are kept only where every listed point is.
  const entries = entriesByShare(job.shares.length, step.results().map(({ sent }) => sent));
  const unlisted = tally.eligible.map((count, share) => count - entries[share]);
  const senders = sendersOf(job.shares.length, step.results().map(({ sent }) => sent));
  const choice = {
    plan: state.plan,
    kept: { step: step.name, senders, takes },
    eligible: tally.eligible,
    copies: apportion(copiesToKeep(state), unlisted),
  };
  if (!exists(steps.work.pathOf("finished")) || !job.outputs.every(exists)) {
    await writeOutput(steps, { findings: steps.findings, choice, rounds: log.rounds });
  }
  attempt(() => Deno.removeSync(stagingOf(job), { recursive: true }));
  return await summarise(engine, state);
}

async function writeOutput(steps: Steps, record: RunRecord): Promise<void> {
  const { work, job, context } = steps, staging = stagingOf(job), { choice } = record;
  if (!exists(staging)) {
    // What was staged is gone, and after a finished run the selected records too.
    const lost = exists(work.pathOf("finished"))
      ? /-(select|join|write|index)$/
      : /-(join|write|index)$/;
    for (const { name } of Deno.readDirSync(work.path)) {
      if (lost.test(name)) Deno.removeSync(work.pathOf(name), { recursive: true });
    }
    attempt(() => Deno.removeSync(work.pathOf("finished")));
    Deno.mkdirSync(staging, { recursive: true });
  }
  const { name } = job.isTiled
    ? await steps.run("write", groupsOfWholeInputs(job.shares).length, choice)
    : await steps.run("select", job.shares.length, choice);
  if (!job.isTiled) await steps.run("join", 1, name);
  if (job.isTiled && job.outputs.length > job.inputs.length) await steps.run("index", 1, name);
  await publishStaged(job, context);
  saveValue(work.pathOf("finished"), record);
  work.removeFiles(name, "records");
}
