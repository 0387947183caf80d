/** Reads a text file of names, one to a line. */
import type { RunContext } from "../cloud/context.ts";
import { fileError } from "../cloud/errors.ts";
import { dirname, isAbsolute, join } from "../deps.ts";
import { shownName } from "../remote/url.ts";
import { exists, isPattern } from "./glob.ts";
import { checkFileCount, decodeText, readListing } from "./read_text.ts";

/** A relative name is looked for beside the list, and then in the working folder. */
export function namesInList(list: string): string[] {
  try {
    return listed(readListing(list), (name, line) => {
      if (/^[a-z][a-z\d+]+:\/\//i.test(name)) return name;
      const places = isAbsolute(name) ? [name] : [join(dirname(list), name), name];
      const path = places.find(exists);
      if (path !== undefined || name.startsWith("#")) return path;
      if (isPattern(name) && !name.startsWith("@")) return places[0];
      throw new Error(`line ${line} names no file or folder: ${name.slice(0, 200)}`);
    });
  } catch (error) {
    throw fileError("read", list, error);
  }
}

/** A list on a server names other files on servers. */
export async function urlsInList(url: string, context: RunContext): Promise<string[]> {
  const { fetchListing, urlOfLink } = await import("./remote_listing.ts");
  try {
    const { bytes, base } = await fetchListing(url, context);
    return listed(bytes, (name) => name.startsWith("#") ? undefined : urlOfLink(name, base));
  } catch (error) {
    throw fileError("read", shownName(url), error);
  }
}

/** `locate` gets each line that is not empty, and gives nothing for a comment. */
function listed(
  bytes: Uint8Array,
  locate: (name: string, line: number) => string | undefined,
): string[] {
  const paths: string[] = [];
  let line = 0;
  for (const [, text] of decodeText(bytes).matchAll(/([^\r\n]*)(?:\r\n?|\n|$)/g)) {
    line++;
    // Windows quotes the paths that it copies.
    const name = text.trim().replace(/^"(.*)"$/, "$1"), path = name && locate(name, line);
    if (path) checkFileCount(paths.push(path));
  }
  if (paths.length === 0) throw new Error("it lists no file");
  return paths;
}
