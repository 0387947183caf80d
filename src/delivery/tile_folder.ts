/** Readies the place where tiles go, before any work is done. */
import type { RunContext } from "../cloud/context.ts";
import { attempt, fileError } from "../cloud/errors.ts";
import { fileIdentity } from "../cloud/file_identity.ts";
import { dirname, resolve } from "../deps.ts";
import { refuseToReplace, replacedBy } from "../formats/pending_file.ts";
import { isUrl } from "../remote/url.ts";
import { exists } from "./glob.ts";

/** Makes a folder and its parents. Those that are still empty when the run ends go again. */
export function makeFolder(folder: string, context: RunContext): void {
  const missing: string[] = [];
  for (let path = resolve(folder); !exists(path) && path !== dirname(path); path = dirname(path)) {
    missing.push(path);
  }
  context.defer(() => missing.forEach((path) => attempt(() => Deno.removeSync(path))));
  try {
    Deno.mkdirSync(folder, { recursive: true });
  } catch (error) {
    const isFile = error instanceof Deno.errors.AlreadyExists;
    throw fileError("write", folder, isFile ? new Error("it is a file, not a folder") : error);
  }
}

/** Throws if an output is a folder, or one of `inputs`. It looks at each file once, not at each pair. */
export function checkOutputs(outputs: readonly string[], inputs: readonly string[]): void {
  const inputOfKey = new Map(
    inputs.filter((path) => !isUrl(path)).map((path) => [fileIdentity(path), path]),
  );
  for (const output of outputs) {
    const input = inputOfKey.get(fileIdentity(output));
    if (input !== undefined) refuseToReplace(output, [input]);
    try {
      replacedBy(output);
    } catch (error) {
      throw fileError("write", output, error);
    }
  }
}
