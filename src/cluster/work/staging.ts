/** Finished outputs wait in a hidden folder beside their places, until the driver names them all. */
import { RunContext } from "../../cloud/context.ts";
import { attempt, causeOf, fileError, PoissonDiskError } from "../../cloud/errors.ts";
import { fileIdentity } from "../../cloud/file_identity.ts";
import { basename, dirname, join } from "../../deps.ts";
import { PendingFile } from "../../formats/pending_file.ts";
import { publishTogether } from "../../formats/publish.ts";
import type { Job } from "./job.ts";

const PUBLISHED_AT_ONCE = 1000;

export function stagingOf({ outputs, id }: Job): string {
  return join(dirname(outputs[0]), `.poissondisk-cluster-${id}`);
}

export function stagedPath(job: Job, output: string): string {
  return join(stagingOf(job), basename(output));
}

/** Has `write` make an output in a folder of its own, where no twin task meets it. */
export async function stage<Written extends { readonly file: PendingFile }>(
  job: Job,
  output: string,
  outer: RunContext,
  write: (path: string, context: RunContext) => Promise<Written>,
): Promise<Written> {
  const folder = join(stagingOf(job), `.${crypto.randomUUID()}`),
    path = join(folder, basename(output));
  const renamed = (message: string): string => message.replaceAll(path, output);
  const { signal, threads, memory } = outer;
  try {
    Deno.mkdirSync(folder);
  } catch (error) {
    throw fileError("write", output, error);
  }
  try {
    const onWarning = (message: string): void => outer.warn(renamed(message));
    await using context = new RunContext({
      signal,
      threads,
      memory,
      tempDir: job.settings.temp_dir,
      onWarning,
    });
    const written = await write(path, context);
    await publishTogether([written.file], context);
    Deno.renameSync(path, stagedPath(job, output));
    return written;
  } catch (error) {
    signal.throwIfAborted();
    throw new PoissonDiskError(renamed(causeOf(error)), { cause: error });
  } finally {
    attempt(() => Deno.removeSync(folder, { recursive: true }));
  }
}

/** The staged files stay, so that it can be done again if it is cut short. */
export async function publishStaged(job: Job, outer: RunContext): Promise<void> {
  for (let first = 0; first < job.outputs.length; first += PUBLISHED_AT_ONCE) {
    await using context = outer.within({});
    const files = job.outputs.slice(first, first + PUBLISHED_AT_ONCE).flatMap((output) => {
      const staged = stagedPath(job, output);
      if (fileIdentity(staged) === fileIdentity(output)) return [];
      const file = new PendingFile(output, context);
      try {
        Deno.removeSync(file.path);
        if (!attempt(() => Deno.linkSync(staged, file.path) ?? true)) {
          Deno.copyFileSync(staged, file.path);
        }
      } catch (error) {
        throw fileError("write", output, error);
      }
      return [file];
    });
    await publishTogether(files, context);
  }
}
