/** Finds the files that a pattern names. Node's `glob` would ask to read the environment. */
import { fileError, UsageError } from "../cloud/errors.ts";
import { loadGlobs } from "../deps.ts";
import { isUrl } from "../remote/url.ts";

const IS_WINDOWS = Deno.build.os === "windows";
const WILDCARD = /[*?[]|\{.*,.*\}/;
const AFTER_SEPARATOR = IS_WINDOWS ? /(?<=[/\\])/ : /(?<=\/)/;
/** The last extension, and the last two, as in `.copc.laz`. */
const EXTENSIONS = [/\.[^.]+$/, /(\.[^.]+){2}$/];

/** Whether a name has a wildcard and is not itself a file's, or a URL with a query. */
export function isPattern(name: string): boolean {
  return WILDCARD.test(name) && !isUrl(name.replace(/^@/, "")) && !exists(name);
}

/** The paths that match, sorted. As in a shell, a wildcard matches no hidden name. */
export async function matchingPaths(pattern: string): Promise<string[]> {
  let paths = [""];
  // Each part but the last keeps the separator that ends it.
  const folders = pattern.split(AFTER_SEPARATOR);
  const last = folders.pop()!;
  for (const part of folders) {
    const [name, separator] = [part.slice(0, -1), part.slice(-1)];
    if (name === "**") paths = paths.flatMap((folder) => withSubfolders(folder, separator));
    else if (!WILDCARD.test(name)) paths = paths.map((folder) => folder + part);
    else paths = (await matchesIn(paths, name, (name) => [name])).map((path) => path + separator);
  }
  return [...new Set(await matchesIn(paths, last, withExtensionsInEitherCase))].filter(exists)
    .sort();
}

function withExtensionsInEitherCase(name: string): string[] {
  return [
    name,
    ...EXTENSIONS.flatMap((extension) => [
      name.replace(extension, (text) => text.toLowerCase()),
      name.replace(extension, (text) => text.toUpperCase()),
    ]),
  ];
}

/** A name matches if any of its spellings does. */
async function matchesIn(
  folders: readonly string[],
  pattern: string,
  spellingsOf: (name: string) => string[],
): Promise<string[]> {
  const matcher = await regExpOf(pattern);
  const matches = (name: string): boolean =>
    (pattern.startsWith(".") || !name.startsWith(".")) &&
    spellingsOf(name).some((spelling) => matcher.test(spelling));
  return folders.flatMap((folder) =>
    exists(folder + pattern)
      ? [folder + pattern]
      : entriesOf(folder).filter(({ name }) => matches(name)).map(({ name }) => folder + name)
  );
}

/** Links are not followed, since they may lead in a circle. */
function withSubfolders(folder: string, separator: string): string[] {
  const below = entriesOf(folder).filter(({ name, isDirectory }) => isDirectory && name[0] !== ".");
  return [
    folder,
    ...below.flatMap(({ name }) => withSubfolders(folder + name + separator, separator)),
  ];
}

function entriesOf(folder: string): Deno.DirEntry[] {
  try {
    return isFolder(folder || ".") ? [...Deno.readDirSync(folder || ".")] : [];
  } catch (error) {
    throw fileError("read", folder || ".", error);
  }
}

async function regExpOf(pattern: string): Promise<RegExp> {
  const { globToRegExp } = await loadGlobs();
  try {
    // Shells take `[^a]` for `[!a]`, and brackets in `tile+(1).las` for themselves.
    const options = { extended: false, globstar: false, caseInsensitive: IS_WINDOWS };
    return globToRegExp(pattern.replaceAll("[^", "[!"), options);
  } catch {
    throw new UsageError(`the pattern ${pattern} has a range that runs backwards`);
  }
}

/** Whether it is on this machine. */
export function exists(path: string): boolean {
  if (isUrl(path.replace(/^@/, ""))) return false;
  try {
    Deno.statSync(path);
    return true;
  } catch (error) {
    // Where a pattern is no valid name, or Deno may read only its folder, it is no file either.
    if (error instanceof Deno.errors.NotCapable && !WILDCARD.test(path)) throw error;
    return false;
  }
}

export function isFolder(path: string): boolean {
  return exists(path) && Deno.statSync(path).isDirectory;
}
