/** Reads a text file of names, one to a line. */
import type { RunContext } from "../cloud/context.ts";
import { fileError } from "../cloud/errors.ts";
import { dirname, isAbsolute, join } from "../deps.ts";
import { shownName } from "../remote/url.ts";
import { exists, isPattern } from "./glob.ts";
import { readText } from "./read_text.ts";

/** A relative name is looked for beside the list, and then in the working folder. */
export function namesInList(list: string): string[] {
  const names = linesOf(readText(list)).flatMap((name, index) => {
    if (name === "") return [];
    if (/^[a-z][a-z\d+]+:\/\//i.test(name)) return [name];
    const places = isAbsolute(name) ? [name] : [join(dirname(list), name), name];
    const path = places.find(exists);
    if (path !== undefined) return [path];
    if (name.startsWith("#")) return [];
    if (isPattern(name) && !name.startsWith("@")) return [places[0]];
    const cause = `line ${index + 1} names no file or folder: ${name.slice(0, 200)}`;
    throw fileError("read", list, new Error(cause));
  });
  if (names.length === 0) throw fileError("read", list, new Error("it lists no file"));
  return names;
}

/** A list on a server names other files on servers. */
export async function urlsInList(url: string, context: RunContext): Promise<string[]> {
  const { fetchText, urlOfLink } = await import("./remote_listing.ts");
  try {
    const names = linesOf(await fetchText(url, context)).filter((name) => /^[^#]/.test(name));
    if (names.length === 0) throw new Error("it lists no file");
    return names.map((name) => urlOfLink(name, url));
  } catch (error) {
    throw fileError("read", shownName(url), error);
  }
}

function linesOf(text: string): string[] {
  // Windows quotes the paths that it copies.
  return text.split(/\r\n?|\n/).map((line) => line.trim().replace(/^"(.*)"$/, "$1"));
}
