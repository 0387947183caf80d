/** Runs the engine with a cluster's executor, and has tasks write the output. */
import { attempt } from "../../cloud/errors.ts";
import type { RowFormat } from "../../decimate/blocks/rows.ts";
import { summarise, type ThinSummary } from "../../decimate/emit/summary.ts";
import { addNoise, noNoise } from "../../decimate/noise/jobs.ts";
import { warnOfNoise } from "../../decimate/noise/warning.ts";
import { choosePoints } from "../../decimate/run.ts";
import { recordsToKeep, type RunState } from "../../decimate/state.ts";
import { exists } from "../../delivery/glob.ts";
import { apportion } from "../../kernel/apportion.ts";
import type { RoundRecord } from "../../store/history.ts";
import type { Verdicts } from "../tasks/output.ts";
import type { Shares } from "../tasks/task.ts";
import { saveValue } from "../work/folder.ts";
import { groupsOfWholeInputs } from "../work/shares.ts";
import { publishStaged, stagingOf } from "../work/staging.ts";
import { ClusterExecutor } from "./executor.ts";
import type { StepPlan, Steps } from "./steps.ts";

/** What a finished run leaves in the file `finished`, for its views. */
export interface RunRecord {
  readonly shares: Shares;
  readonly verdicts: Verdicts;
  /** The rows that would hold the input's own positions. */
  readonly format: RowFormat;
  readonly rounds: readonly { readonly state: RunState; readonly record: RoundRecord }[];
}

export async function drive(steps: Steps): Promise<ThinSummary> {
  const { job, context } = steps, executor = new ClusterExecutor(steps);
  const run = {
    ...job,
    origins: job.inputs,
    blockPoints: job.scale.blockPoints,
    keepsHistory: true,
    executor,
    context,
  };
  const rounds: RunRecord["rounds"][0][] = [];
  const state = await choosePoints(run, async (state, record) => {
    rounds.push({ state, record: await steps.remember("round", () => record) });
    return state;
  });
  const summary = await summarise(run, state);
  const wanted = recordsToKeep(state);
  const { step: listed, counts: kept } = await executor.sendIds(wanted.layer, "writing");
  const { eligible } = executor;
  const copies = apportion(
    wanted.copies,
    eligible.map((count, share) => count - kept[share]),
  );
  const verdicts = {
    listed,
    reading: state.plan.reading,
    sampledStrays: state.straySample?.ids ?? [],
    counts: eligible.map((eligible, share) => ({
      eligible,
      kept: kept[share],
      copies: copies[share],
    })),
  };
  if (!exists(steps.work.pathOf("finished")) || !job.outputs.every(exists)) {
    const format = executor.formatFor(undefined, 0);
    await writeOutput(steps, { shares: steps.shares, verdicts, format, rounds });
  }
  attempt(() => Deno.removeSync(stagingOf(job), { recursive: true }));
  return summary;
}

async function writeOutput(steps: Steps, record: RunRecord): Promise<void> {
  const { work, job, context } = steps, staging = stagingOf(job), { verdicts, rounds } = record;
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
  const plan = (name: string, units: number): StepPlan => ({
    name,
    units,
    phase: { name: "writing", share: 0.9 },
  });
  const { name, results } = job.isTiled
    ? await steps.run("write", plan("write", groupsOfWholeInputs(job.shares).length), verdicts)
    : await steps.run("select", plan("select", job.shares.length), verdicts);
  if (!job.isTiled) await steps.run("join", plan("join", 1), name);
  else if (job.outputs.length > job.inputs.length) await steps.run("index", plan("index", 1), name);
  await publishStaged(job, context);
  warnOfNoise(context, results().reduce(addNoise, noNoise()), rounds.at(-1)!.state.straySample);
  saveValue(work.pathOf("finished"), record);
  work.removeFiles(name, "records");
}
