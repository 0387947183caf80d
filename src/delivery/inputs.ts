/** Turns what a user typed into a list of files: the one place that knows the kinds of input. */
import { PoissonDiskError } from "../cloud/errors.ts";
import { resolve } from "../deps.ts";
import { exists, isFolder, isPattern, matchingPaths } from "./glob.ts";
import { type InputFile, someOf, type Warn } from "./input_file.ts";

export const INDEX_EXTENSION = /\.vpc$/i;

/** Whether a name stands for other files: a folder, a pattern, an `@list` or an index. */
export function namesSeveral(name: string): boolean {
  return listIn(name) !== undefined || INDEX_EXTENSION.test(name) || isPattern(name) ||
    isFolder(name);
}

/** The file of names that `@FILE` stands for, unless a file is called just that. */
export function listIn(name: string): string | undefined {
  return /^@./.test(name) && !exists(name) ? name.slice(1) : undefined;
}

/**
 * The files that the names stand for, in order. None is opened. A file is listed once, unless it
 * was typed twice.
 */
export async function listInputs(names: readonly string[], warn: Warn): Promise<InputFile[]> {
  const inputs: InputFile[] = [];
  const [typed, found] = [new Set<string>(), new Set<string>()];
  const repeated: string[] = [];
  for (const name of names) {
    for (const file of await filesOf(name, warn)) {
      const [key, isTyped] = [resolve(file.path), file.path === name];
      if (found.has(key) || (typed.has(key) && !isTyped)) repeated.push(file.path);
      else inputs.push(file);
      (isTyped ? typed : found).add(key);
    }
  }
  if (repeated.length > 0) warn(`named more than once, and read once: ${someOf(repeated)}`);
  return inputs;
}

async function filesOf(name: string, warn: Warn): Promise<InputFile[]> {
  const list = listIn(name);
  if (list !== undefined) {
    return await filesOfEach((await import("./list_file.ts")).namesInList(list), warn);
  }
  if (isPattern(name)) {
    const matches = await matchingPaths(name);
    if (matches.length === 0) throw new PoissonDiskError(`no file matches ${name}`);
    return await filesOfEach(matches, warn);
  }
  if (isFolder(name)) {
    return (await import("./folder.ts")).pointFilesIn(name, warn).map((path) => ({ path }));
  }
  if (INDEX_EXTENSION.test(name)) return (await import("./read_index.ts")).readIndex(name);
  return [{ path: name }];
}

async function filesOfEach(names: readonly string[], warn: Warn): Promise<InputFile[]> {
  const groups: InputFile[][] = [];
  for (const name of names) groups.push(await filesOf(name, warn));
  return groups.flat();
}
