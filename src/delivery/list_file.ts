/** Reads a text file of names, one to a line. */
import { fileError } from "../cloud/errors.ts";
import { dirname, isAbsolute, join } from "../deps.ts";
import { exists, isPattern } from "./glob.ts";
import { readText } from "./read_text.ts";

/** A relative name is looked for beside the list, and then in the working folder. */
export function namesInList(list: string): string[] {
  const names = readText(list).split(/\r\n?|\n/).flatMap((line, index) => {
    // Windows quotes the paths that it copies.
    const name = line.trim().replace(/^"(.*)"$/, "$1");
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
