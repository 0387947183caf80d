/** Guards for output files: complete or absent, and never in place of an input. */
import type { RunContext } from "../cloud/context.ts";
import { fileError, UsageError } from "../cloud/errors.ts";
import { resolve } from "../deps.ts";

/**
 * A file beside `finalPath` that takes that name on `publish`, and is otherwise removed. Its own
 * name is fixed, so that the next run reuses what a killed one left, and a lock keeps two live runs
 * apart.
 */
export class PendingFile {
  readonly path: string;
  #isPublished = false;

  constructor(readonly finalPath: string, context: RunContext) {
    this.path = `${finalPath}.poissondisk-partial`;
    try {
      if (statIfPresent(finalPath)?.isDirectory) throw new Error("it is a folder");
      const file = Deno.openSync(this.path, { write: true, create: true });
      context.defer(() => file.close());
      if (!tryLock(file)) throw new Error("another run or stage is writing it");
      file.truncateSync();
    } catch (error) {
      throw fileError("write", finalPath, error);
    }
    context.defer(() => {
      if (!this.#isPublished && statIfPresent(this.path)) Deno.removeSync(this.path);
    });
  }

  publish(): void {
    Deno.renameSync(this.path, this.finalPath);
    this.#isPublished = true;
  }
}

/** False only if somebody else holds the lock. */
function tryLock(file: Deno.FsFile): boolean {
  try {
    // On Windows a lock would shut out this run's own writer too.
    return Deno.build.os === "windows" || file.tryLockSync(true);
  } catch {
    // Some network file systems have no locks.
    return true;
  }
}

/** Throws if `output` is one of `inputs`, also through a link. */
export function refuseToReplace(output: string, inputs: readonly string[]): void {
  const existing = statIfPresent(output);
  const input = inputs.find((input) => {
    if (resolve(input) === resolve(output)) return true;
    const other = existing?.ino ? statIfPresent(input) : undefined;
    return other !== undefined && other.ino === existing!.ino && other.dev === existing!.dev;
  });
  if (input !== undefined) {
    throw new UsageError(`cannot write ${output}: it would replace the input ${input}`);
  }
}

function statIfPresent(path: string): Deno.FileInfo | undefined {
  try {
    return Deno.statSync(path);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw fileError("read", path, error);
  }
}
