/** Leaves the tasks to any other scheduler, as a file of commands. */
import { attempt } from "../../cloud/errors.ts";
import type { WorkFolder } from "../work/folder.ts";
import { shellLine, taskCommand } from "./scheduler.ts";

/** Ends the driver, which is resumed once the commands have run. */
export class TasksListed extends Error {}

export function listCommands(
  work: WorkFolder,
  tasks = Infinity,
): (step: string, units: number) => Promise<void> {
  const path = work.pathOf("tasks.txt");
  attempt(() => Deno.removeSync(path));
  return async (step, units) => {
    const count = Math.min(units, tasks), command = shellLine(taskCommand({ work, step, count }));
    const missing = new Set(work.missingUnits(step, units).map((unit) => unit % count));
    if (missing.size === 0) return;
    await Deno.writeTextFile(
      path,
      Array.from(missing, (task) => `${command} ${task} ${count}\n`).join(""),
    );
    throw new TasksListed();
  };
}
