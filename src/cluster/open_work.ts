/** Takes a work folder for a driver: a new one, or one to resume. */
import type { RunContext } from "../cloud/context.ts";
import { attempt, fileError, PoissonDiskError } from "../cloud/errors.ts";
import { optionDifference, optionsOf } from "../decimate/setup/identity.ts";
import { exists } from "../delivery/glob.ts";
import { saveValue, type WorkFolder } from "./work/folder.ts";
import { type Job, loadJob } from "./work/job.ts";

const LOCK = "driver.lock";
/** The folder of the notes on buffered tiles, which are made while the job is planned. */
export const COPIES = "copies";

/** Throws unless the folder is new or empty, or holds a run that is to be resumed. */
export function checkWork(
  work: WorkFolder,
  resume: boolean,
  spell: (name: string) => string,
): void {
  if (exists(work.pathOf("job"))) {
    if (resume) return;
    throw new PoissonDiskError(
      `${work.path} already holds a run; go on with it by ${
        spell("resume")
      }, or remove it, or name another`,
    );
  }
  const entries = attempt(() => [...Deno.readDirSync(work.path)]) ?? [];
  if (
    entries.some(({ name }) =>
      name !== LOCK && name !== COPIES && !/^job\.\w+\.partial$/.test(name)
    )
  ) {
    throw new PoissonDiskError(`the work folder ${work.path} is not empty; name a new one`);
  }
}

/** Holds the folder until `context` ends. Returns the job, under its first id if it is resumed. */
export function openWork(
  work: WorkFolder,
  planned: Job,
  resume: boolean,
  context: RunContext,
): Job {
  let lock: Deno.FsFile;
  try {
    Deno.mkdirSync(work.path, { recursive: true });
    lock = Deno.openSync(work.pathOf(LOCK), { write: true, create: true });
  } catch (error) {
    throw fileError("write", work.path, error);
  }
  context.defer(() => lock.close());
  // Some network file systems have no locks.
  if (attempt(() => lock.tryLockSync(true)) === false) {
    throw new PoissonDiskError(`another run is using the work folder ${work.path}`);
  }
  const earlier = exists(work.pathOf("job")) ? loadJob(work) : undefined;
  if (resume && !earlier) {
    context.warn(`there is no run in ${work.path} to resume; starting afresh`);
  }
  const difference = earlier && differenceOf(earlier, planned);
  if (difference) throw new PoissonDiskError(`cannot resume ${work.path}: ${difference}`);
  const job = { ...earlier ?? planned, settings: planned.settings };
  saveValue(work.pathOf("job"), job, "replace");
  return job;
}

function differenceOf(earlier: Job, now: Job): string | undefined {
  const [before, after] = [earlier, now].map((
    { settings, options: { overrides, ...options } },
  ) => ({
    ...JSON.parse(optionsOf(settings)),
    ...options,
    ...overrides,
  }));
  const option = optionDifference(before, after);
  if (option) return option;
  if (earlier.inputs.length !== now.inputs.length) {
    return `it had ${earlier.inputs.length} inputs and now has ${now.inputs.length}`;
  }
  for (const [at, { path, stamp }] of earlier.inputs.entries()) {
    if (path !== now.inputs[at].path) return `the input ${path} is now ${now.inputs[at].path}`;
    if (stamp !== now.inputs[at].stamp) return `the input ${path} has changed`;
  }
  const moved = [...earlier.outputs, ""].findIndex((path, at) => path !== (now.outputs[at] ?? ""));
  return moved < 0 ? undefined : `its output was ${earlier.outputs[moved] ?? earlier.outputs[0]}`;
}
