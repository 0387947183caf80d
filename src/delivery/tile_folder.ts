/** Readies the place where tiles go, before any work is done. */
import type { RunContext } from "../cloud/context.ts";
import { attempt, fileError } from "../cloud/errors.ts";
import { pathKey } from "../cloud/file_io.ts";
import { dirname, resolve } from "../deps.ts";
import { refuseToReplace, replacedBy } from "../formats/pending_file.ts";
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
  const inputOfKey = new Map(inputs.flatMap((path) => keysOf(path).map((key) => [key, path])));
  for (const output of outputs) {
    refuseToReplace(output, keysOf(output).flatMap((key) => inputOfKey.get(key) ?? []));
    try {
      replacedBy(output);
    } catch (error) {
      throw fileError("write", output, error);
    }
  }
}

/** Two names of one file have one of these in common. */
function keysOf(path: string): string[] {
  const file = attempt(() => Deno.statSync(path));
  if (!file) return [pathKey(path)];
  return [pathKey(path), file.ino ? `${file.dev} ${file.ino}` : pathKey(Deno.realPathSync(path))];
}
