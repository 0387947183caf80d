/** Guards for output files: complete or absent, and never in place of an input. */
import type { RunContext } from "../cloud/context.ts";
import { fileError, UsageError } from "../cloud/errors.ts";
import { resolve } from "../deps.ts";

/** A file beside `finalPath` that takes that name on `publish`, and is otherwise removed. */
export class PendingFile {
  readonly path: string;

  constructor(readonly finalPath: string, context: RunContext) {
    this.path = `${finalPath}.${Deno.pid}.partial`;
    try {
      if (statIfPresent(finalPath)?.isDirectory) throw new Error("it is a folder");
      Deno.createSync(this.path).close();
    } catch (error) {
      throw fileError("write", finalPath, error);
    }
    context.defer(() => {
      if (statIfPresent(this.path)) Deno.removeSync(this.path);
    });
  }

  publish(): void {
    Deno.renameSync(this.path, this.finalPath);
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
