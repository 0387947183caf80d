/** Turns what a user typed into a list of files: the one place that knows the kinds of input. */
import type { RunContext } from "../cloud/context.ts";
import { PoissonDiskError } from "../cloud/errors.ts";
import { resolve } from "../deps.ts";
import { isUrl, shownName } from "../remote/url.ts";
import { exists, isFolder, isPattern, matchingPaths } from "./glob.ts";
import { type InputFile, someOf } from "./input_file.ts";

export const INDEX_EXTENSION = /\.vpc$/i;

/** Whether a name is that of a `.vpc`, of other STAC items, or of a STAC API's list of them. */
export function isIndex(name: string): boolean {
  const shown = shownName(name);
  return INDEX_EXTENSION.test(shown) || /(?<!ept)\.(geo)?json$/i.test(shown) ||
    (isUrl(name) && /\/(items|search)$/.test(shown));
}

/** Whether a name stands for other files: a folder, a pattern, an `@list` or an index. */
export function namesSeveral(name: string): boolean {
  return listIn(name) !== undefined || isIndex(name) || isPattern(name) || isFolder(name);
}

/** The file of names that `@FILE` stands for, unless a file is called just that. */
export function listIn(name: string): string | undefined {
  return /^@./.test(name) && !exists(name) ? name.slice(1) : undefined;
}

/**
 * The files that the names stand for, in order. None is opened. A file is listed once, unless it
 * was typed twice.
 */
export async function listInputs(
  names: readonly string[],
  context: RunContext,
): Promise<InputFile[]> {
  const inputs: InputFile[] = [];
  const [typed, found] = [new Set<string>(), new Set<string>()];
  const repeated: string[] = [];
  for (const name of names) {
    for (const file of await filesOf(name, context)) {
      const [key, isTyped] = [
        isUrl(file.path) ? file.path : resolve(file.path),
        file.path === name,
      ];
      if (found.has(key) || (typed.has(key) && !isTyped)) repeated.push(shownName(file.path));
      else inputs.push(file);
      (isTyped ? typed : found).add(key);
    }
  }
  if (repeated.length > 0) context.warn(`named more than once, and read once: ${someOf(repeated)}`);
  return inputs;
}

async function filesOf(name: string, context: RunContext): Promise<InputFile[]> {
  const list = listIn(name);
  if (list !== undefined) {
    const { namesInList, urlsInList } = await import("./list_file.ts");
    const names = isUrl(list) ? await urlsInList(list, context) : namesInList(list);
    return await filesOfEach(names, context);
  }
  if (isPattern(name)) {
    const matches = await matchingPaths(name);
    if (matches.length === 0) throw new PoissonDiskError(`no file matches ${name}`);
    return await filesOfEach(matches, context);
  }
  if (isFolder(name)) {
    const warn = (message: string): void => context.warn(message);
    return (await import("./folder.ts")).pointFilesIn(name, warn).map((path) => ({ path }));
  }
  if (isIndex(name)) return (await import("./read_index.ts")).readIndex(name, context);
  return [{ path: name }];
}

async function filesOfEach(names: readonly string[], context: RunContext): Promise<InputFile[]> {
  const groups: InputFile[][] = [];
  for (const name of names) groups.push(await filesOf(name, context));
  return groups.flat();
}
