/** Tells a delivery's point files from what else its folder holds. */
import { attempt, fileError } from "../cloud/errors.ts";
import { join } from "../deps.ts";
import { formatOfInput } from "../formats/input.ts";
import { isFolder } from "./glob.ts";
import { someOf, type Warn } from "./input_file.ts";

/** Beside other point files these are notes and tables of contents. */
const MAY_BE_NOTES = /\.(txt|csv|tsv)(\.gz)?$/i;
const COPC = /\.copc\.laz$/i;

/** The point files directly in a folder, sorted by name. Throws if there is none. */
export function pointFilesIn(folder: string, warn: Warn): string[] {
  const readable = namesIn(folder).filter((name) => formatOfInput(name))
    .filter((name) => !isFolder(join(folder, name)));
  if (readable.length === 0) {
    const advice = `for its subfolders, give a quoted pattern such as "${
      join(folder, "**", "*.laz")
    }"`;
    throw fileError("read", folder, new Error(`the folder holds no point file; ${advice}`));
  }
  const without = (names: string[], isLeftOut: (name: string) => boolean, as: string): string[] => {
    const leftOut = names.filter(isLeftOut);
    if (leftOut.length === 0 || leftOut.length === names.length) return names;
    warn(`${folder}: left out ${someOf(leftOut)}, as ${as}; name a file to read it`);
    return names.filter((name) => !isLeftOut(name));
  };
  // QGIS writes such a copy beside each file that it shows.
  const lowerCase = new Set(readable.map((name) => name.toLowerCase()));
  const isCopy = (name: string): boolean =>
    COPC.test(name) &&
    [".las", ".laz"].some((end) => lowerCase.has(name.replace(COPC, end).toLowerCase()));
  const points = without(
    readable,
    (name) => MAY_BE_NOTES.test(name),
    "text beside the point files",
  );
  // A table with no header and no points has no bytes. In any other format that is damage.
  const isEmptyTable = (name: string): boolean =>
    formatOfInput(name)?.name === "text" &&
    attempt(() => Deno.statSync(join(folder, name)).size) === 0;
  return without(
    without(points, isEmptyTable, "empty"),
    isCopy,
    "COPC beside a LAS or LAZ file of the same name",
  )
    .map((name) => join(folder, name));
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
