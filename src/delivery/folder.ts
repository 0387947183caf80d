/** Lists a folder of tiles. */
import { fileError } from "../cloud/errors.ts";
import { shellWord } from "../cloud/shell_word.ts";
import { join } from "../deps.ts";
import { formatOfInput, readableFormat } from "../formats/input.ts";
import { withoutDerived, withoutNotes } from "./companions.ts";
import { isFolder } from "./glob.ts";
import type { Warn } from "./input_file.ts";

/** The point files directly in a folder, sorted by name. Throws if there is none. */
export async function pointFilesIn(folder: string, warn: Warn): Promise<string[]> {
  const names = namesIn(folder);
  const readable = names.filter((name) => formatOfInput(name)).map((name) => join(folder, name))
    .filter((path) => !isFolder(path));
  if (readable.length > 0) return await withoutDerived(withoutNotes(readable, warn), warn);
  // This refuses it, and says how to read EPT.
  if (names.includes("ept.json")) readableFormat(join(folder, "ept.json"));
  const pattern = shellWord(join(folder, "**", "*.laz"));
  const advice = `for its subfolders, give a quoted pattern such as ${pattern}`;
  throw fileError("read", folder, new Error(`the folder holds no point file; ${advice}`));
}

/** Hidden names are left out, such as the `._tile.laz` that macOS leaves on foreign disks. */
function namesIn(folder: string): string[] {
  try {
    return [...Deno.readDirSync(folder)].map(({ name }) => name)
      .filter((name) => !name.startsWith(".")).sort();
  } catch (error) {
    throw fileError("read", folder, error);
  }
}
