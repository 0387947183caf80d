import process from "node:process";
import type { RunHooks } from "../../cloud/context.ts";
import { UsageError } from "../../cloud/errors.ts";
import { runTask } from "../../cluster/tasks/run_task.ts";

export const HELP = `Usage: poissondisk task WORK STEP TASK COUNT

Does one task's part of a step of a cluster run: of COUNT tasks, that numbered TASK, from 0.
thin --cluster starts these itself, or with --cluster manual lists them in WORK/tasks.txt.
A task skips what is done, and may be killed or run twice.

Example:
  poissondisk task /scratch/work 03-sort 7 64`;

export async function run(args: string[], hooks: RunHooks): Promise<void> {
  const [work, step, ...numbers] = args;
  const [task, count] = numbers.map((text) => /^\d+$/.test(text) ? Number(text) : NaN);
  if (args.length !== 4 || !(task < count)) {
    throw new UsageError(
      "task takes a work folder, a step, a number and a higher count; see task --help",
    );
  }
  const units = await runTask(work, step, task, count, hooks);
  const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
  console.log(
    `did ${units} unit${units === 1 ? "" : "s"} of ${step} in ${
      (performance.now() / 1000).toFixed(1)
    } s, ` +
      `with ${((userCPUTime + systemCPUTime) / 1e6).toFixed(2)} s of CPU and ${
        Math.ceil(maxRSS * 1024 / 1e6)
      } MB`,
  );
}
