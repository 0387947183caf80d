/** POSIX filename patterns. Node's `glob` would make every run ask to read the environment. */
import { UsageError } from "../cloud/errors.ts";

const WILDCARD = /[*?[]/;
const SEPARATOR = Deno.build.os === "windows" ? /(?<=[/\\])/ : /(?<=\/)/;

/** The paths that match, sorted. Empty if the name has no wildcard or is itself a file's. */
export function matchingPaths(pattern: string): string[] {
  if (!WILDCARD.test(pattern) || exists(pattern)) return [];
  let paths = [""];
  // Each part keeps the separator that ends it.
  const parts = pattern.split(SEPARATOR);
  for (const [index, part] of parts.entries()) {
    const [name, separator] = index < parts.length - 1
      ? [part.slice(0, -1), part.slice(-1)]
      : [part, ""];
    paths = paths.flatMap((folder) =>
      namesIn(folder, name).map((match) => folder + match + separator)
    );
  }
  return paths.filter(exists).sort();
}

function namesIn(folder: string, pattern: string): string[] {
  if (!WILDCARD.test(pattern) || exists(folder + pattern)) return [pattern];
  if (!exists(folder || ".")) return [];
  const matcher = regExpOf(pattern);
  return [...Deno.readDirSync(folder || ".")].map(({ name }) => name)
    .filter((name) => matcher.test(name) && (pattern.startsWith(".") || !name.startsWith(".")));
}

function regExpOf(pattern: string): RegExp {
  const source = pattern.replace(/\[([!^]?)([^\]]+)\]|\*+|[?\\^$.+()[\]{}|]/g, (text, not, set) => {
    if (set) return `[${not && "^"}${set.replaceAll("\\", "\\\\")}]`;
    return text.startsWith("*") ? ".*" : text === "?" ? "." : `\\${text}`;
  });
  try {
    return new RegExp(`^${source}$`, "su");
  } catch {
    throw new UsageError(`the pattern ${pattern} has a range that runs backwards`);
  }
}

function exists(path: string): boolean {
  try {
    Deno.statSync(path);
    return true;
  } catch (error) {
    // Where a pattern is no valid name, or Deno may read only its folder, it is no file either.
    if (error instanceof Deno.errors.NotCapable && !WILDCARD.test(path)) throw error;
    return false;
  }
}
