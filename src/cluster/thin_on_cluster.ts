/** Thins files by tasks that share nothing but a file system. This process is their *driver*. */
import type { RunContext, RunHooks } from "../cloud/context.ts";
import { attempt } from "../cloud/errors.ts";
import type { Settings } from "../decimate/options.ts";
import type { FileOptions } from "../delivery/overrides.ts";
import { planTiles } from "../delivery/tile_plan.ts";
import type { FileJob, FilesSummary } from "../library/file_job.ts";
import { thinFiles } from "../library/thin_files.ts";
import { drive } from "./driver/drive.ts";
import { type StepRunner, Steps } from "./driver/steps.ts";
import { checkWork, openWork } from "./open_work.ts";
import { type ClusterSettings, splitOptions } from "./options.ts";
import { planJob } from "./plan_job.ts";
import { LocalScheduler } from "./schedulers/local.ts";
import { listCommands, TasksListed } from "./schedulers/manual.ts";
import { seeThrough } from "./schedulers/scheduler.ts";
import { SlurmScheduler } from "./schedulers/slurm.ts";
import { WorkFolder } from "./work/folder.ts";
import type { Job, Scale } from "./work/job.ts";
import { stagingOf } from "./work/staging.ts";

/** For tests: many regions in a small cloud, and tasks without processes. */
export interface Rig {
  readonly scale?: Partial<Scale>;
  readonly runner?: StepRunner;
}

export async function thinOnCluster(
  names: readonly string[],
  output: string,
  given: RunHooks & FileOptions,
  spell: FileJob["spell"] = (name) => name,
  rig: Rig = {},
): Promise<FilesSummary> {
  const { cluster, others } = splitOptions(given, spell);
  const work = new WorkFolder(cluster.work);
  checkWork(work, cluster.resume, spell);
  return await thinFiles(names, output, others, spell, async (asked, settings, context) => {
    // Slurm tells a task its cores. Other tasks would each take all.
    const forTasks: Settings = {
      ...settings,
      threads: settings.threads ?? (cluster.cluster === "slurm" ? undefined : 1),
    };
    const planned = await planJob(asked, forTasks, work, context, rig.scale ?? {});
    const arraySize = cluster.cluster === "slurm" ? await SlurmScheduler.arraySize() : undefined;
    const job = openWork(work, planned, cluster.resume, context);
    const runner = rig.runner ?? await runnerFor(cluster, work, job, arraySize, context);
    try {
      const summary = await drive(new Steps(work, job, context, runner));
      context.progress("writing", 1);
      return job.isTiled
        ? { ...summary, tiles: planTiles(asked.inputs, output, asked.options.format).tiles }
        : summary;
    } catch (error) {
      if (!(error instanceof TasksListed)) {
        // Only if nothing waits in it.
        attempt(() => Deno.removeSync(stagingOf(job)));
        throw error;
      }
      return {
        input: job.expectedCount,
        kept: 0,
        bypassed: 0,
        dropped: 0,
        rounds: 0,
        spacing: 0,
        paused: true,
      };
    }
  });
}

async function runnerFor(
  { cluster, tasks, sbatch }: ClusterSettings,
  work: WorkFolder,
  { id, settings }: Job,
  arraySize: number | undefined,
  context: RunContext,
): Promise<StepRunner> {
  if (cluster === "manual") return listCommands(work, tasks);
  const slurm = arraySize === undefined ? undefined : new SlurmScheduler({
    name: `poissondisk-${id}`,
    sbatch,
    threads: settings.threads,
    arraySize,
  }, context);
  // An earlier driver may have left jobs.
  await slurm?.cancel();
  const scheduler = slurm ?? new LocalScheduler(settings);
  return (step, units, onProgress) => {
    const count = Math.min(units, tasks ?? scheduler.usualTasks);
    return seeThrough(scheduler, { work, step, count }, units, context.signal, onProgress);
  };
}
