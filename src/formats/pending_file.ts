/** Guards for output files: complete or absent, and never in place of an input. */
import type { RunContext } from "../cloud/context.ts";
import { attempt, fileError, UsageError } from "../cloud/errors.ts";
import { fileIdentity } from "../cloud/file_identity.ts";
import { pathKey } from "../cloud/file_io.ts";
import { PartialFile } from "../cloud/partial_file.ts";
import { dirname, resolve } from "../deps.ts";
import { isUrl } from "../remote/url.ts";

/**
 * A file to be written at `path`, which `publishTogether` turns into `finalPath`. Otherwise it is
 * removed when the run ends. It keeps no file open, so a run can have thousands.
 */
export class PendingFile {
  readonly path: string;
  /** The file that is made or replaced: `finalPath`, or where that leads if it is a link. */
  readonly target: string;
  readonly partial: PartialFile;

  constructor(readonly finalPath: string, context: RunContext) {
    try {
      if (isUrl(finalPath)) {
        throw new UsageError("only local files can be written; upload it afterwards");
      }
      // What replaces a private file is private while it is written.
      const mode = (replacedBy(finalPath)?.mode ?? 0o666) & 0o666 | 0o600;
      this.target = endOfLinks(finalPath);
      this.partial = new PartialFile(this.target, mode);
    } catch (error) {
      throw fileError("write", finalPath, error);
    }
    this.path = this.partial.path;
    context.defer(() => this.partial[Symbol.dispose]());
  }
}

/** The file that an output at `path` would replace. Throws if that is no ordinary file. */
export function replacedBy(path: string): Deno.FileInfo | undefined {
  const existing = statIfPresent(path);
  if (existing?.isDirectory) throw new Error("it is a folder");
  if (existing && !existing.isFile) throw new Error("it is a pipe or a device, not a file");
  return existing;
}

/** The last link may lead to a file that is not there yet. */
function endOfLinks(path: string): string {
  if (!attempt(() => Deno.lstatSync(path))?.isSymlink) return resolve(path);
  return attempt(() => Deno.realPathSync(path)) ??
    endOfLinks(resolve(Deno.realPathSync(dirname(path)), Deno.readLinkSync(path)));
}

/** Throws if `output` is one of `inputs`, also through a link or in another letter case. */
export function refuseToReplace(output: string, inputs: readonly string[]): void {
  const key = pathKey(output), identity = statIfPresent(output) && fileIdentity(output);
  const input = inputs.find((input) =>
    !isUrl(input) && (pathKey(input) === key || (identity && fileIdentity(input) === identity))
  );
  if (input !== undefined) {
    throw new UsageError(`cannot write ${output}: it would replace the input ${input}`);
  }
}

function statIfPresent(path: string): Deno.FileInfo | undefined {
  try {
    return Deno.statSync(path);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw fileError("write", path, error);
  }
}
