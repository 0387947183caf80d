/** Turns what a user typed into a list of files: the one place that knows the kinds of input. */
import type { RunContext } from "../cloud/context.ts";
import { PoissonDiskError } from "../cloud/errors.ts";
import { fileIdentity } from "../cloud/file_identity.ts";
import { resolve } from "../deps.ts";
import { isEpt } from "../formats/input.ts";
import { isUrl, shownName } from "../remote/url.ts";
import { exists, isFolder, isPattern, matchingPaths } from "./glob.ts";
import { type InputFile, someOf } from "./input_file.ts";

export const INDEX_EXTENSION = /\.vp[cz]$/i;

/** Whether a name is that of a `.vpc` or `.vpz`, of other STAC items, or of a STAC API's list of them. */
export function isIndex(name: string): boolean {
  const shown = shownName(name);
  return INDEX_EXTENSION.test(shown) || (/\.(geo)?json$/i.test(shown) && !isEpt(name)) ||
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
 * The files that the names stand for, in order. A file is listed once, also if
 * links lead to it, unless one name for it was typed twice.
 */
export async function listInputs(
  names: readonly string[],
  context: RunContext,
): Promise<InputFile[]> {
  const inputs: InputFile[] = [];
  /** By file: the path that was typed for it, or null if a folder or the like led to it. */
  const seen = new Map<string, string | null>();
  const repeated: string[] = [];
  for (const name of names) {
    for (const file of await filesOf(name, context)) {
      const isLocal = !isUrl(file.path), identity = isLocal ? fileIdentity(file.path) : file.path;
      const typed = file.path !== name ? null : isLocal ? resolve(name) : name;
      const isWanted = !seen.has(identity) || (typed !== null && seen.get(identity) === typed);
      if (isWanted) inputs.push(file);
      else repeated.push(shownName(file.path));
      seen.getOrInsert(identity, typed);
    }
  }
  if (repeated.length > 0) context.warn(`named more than once, and read once: ${someOf(repeated)}`);
  return inputs;
}

async function filesOf(name: string, context: RunContext): Promise<InputFile[]> {
  const list = listIn(name);
  const warn = (message: string): void => context.warn(`${name}: ${message}`);
  if (list !== undefined) {
    const { namesInList, urlsInList } = await import("./list_file.ts");
    const names = isUrl(list) ? await urlsInList(list, context) : namesInList(list);
    return await filesOfEach(names, context);
  }
  if (isPattern(name)) {
    const matches = await matchingPaths(name);
    if (matches.length === 0) throw new PoissonDiskError(`no file matches ${name}`);
    const { withoutDerived } = await import("./companions.ts");
    return await filesOfEach(await withoutDerived(matches, warn), context);
  }
  if (isFolder(name)) {
    const { pointFilesIn } = await import("./folder.ts");
    return (await pointFilesIn(name, warn)).map((path) => ({ path }));
  }
  if (isIndex(name)) return (await import("./read_index.ts")).readIndex(name, context);
  return [{ path: name }];
}

async function filesOfEach(names: readonly string[], context: RunContext): Promise<InputFile[]> {
  const groups: InputFile[][] = [];
  for (const name of names) groups.push(await filesOf(name, context));
  return groups.flat();
}
