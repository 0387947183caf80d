/** Chooses the reader or writer for a stage that gives only a filename. */
import { didYouMean } from "../../cloud/spelling.ts";
import { isPattern } from "../../delivery/glob.ts";
import { namesSeveral } from "../../delivery/inputs.ts";
import { isTiled } from "../../delivery/tile_plan.ts";
import { extname } from "../../deps.ts";
import { formatOfInput } from "../../formats/input.ts";
import { formatOfPath } from "../../formats/registry.ts";
import { isUrl, shownName } from "../../remote/url.ts";
import { PDAL_EXTENSIONS } from "../pdal/catalog.ts";
import { mistakeAt } from "../place.ts";
import type { OptionValues } from "../stage_options.ts";

type Role = "readers" | "writers";

/** Stands in until the files that a name stands for have been listed. */
export const READER_OF_GROUP = "readers.?";
/** Writes each tile in the format of its input. */
export const WRITER_OF_TILES = "writers.tiles";

export function inferType(options: OptionValues, role: Role, place: string): string {
  const [filename] = options.get("filename") ?? [];
  if (!filename) {
    const hints = [...options.keys()].map((key) => didYouMean(key, ["type", "filename"]));
    throw mistakeAt(place, `a stage needs a type or a filename${hints.find(Boolean) ?? ""}`);
  }
  // PDAL also takes an object that holds a path and the headers to fetch it with.
  const path = /^\{.*"path":"([^"]*)"/.exec(filename)?.[1] ?? filename;
  const name = formatName(shownName(path).toLowerCase(), role);
  const isOurs = path === filename && (isUrl(path.replace(/^@/, "")) || !path.includes("://"));
  const extensionDecides = name !== undefined && name !== "stac" && isPattern(path);
  if (role === "readers" && isOurs && !extensionDecides && namesSeveral(path)) {
    return READER_OF_GROUP;
  }
  if (role === "writers" && isOurs && !isUrl(path) && isTiled(path)) return WRITER_OF_TILES;
  if (name) return `${role}.${name}`;
  const advice = /^(readers|filters|writers)\.\w+$/.test(filename)
    ? `write a stage as {"type": "${filename}"}`
    : "give the stage a type";
  throw mistakeAt(place, `no ${role.slice(0, -1)} is known for the file ${filename}; ${advice}`);
}

function formatName(path: string, role: Role): string | undefined {
  const extension = extname(path);
  if (role === "writers") {
    if (path === "devnull" || path === "/dev/null") return "null";
    if (extension === "" || extension === ".json") return "text";
  } else {
    if (path.endsWith("ept.json") || path.startsWith("ept://")) return "ept";
    if (path.startsWith("i3s://")) return "i3s";
  }
  const format = role === "readers" ? formatOfInput(path) : formatOfPath(path);
  if (format && (role === "readers" || format.writer)) return format.name;
  const [name] = Object.entries(PDAL_EXTENSIONS[role])
    .find(([, extensions]) => extensions.split(" ").some((end) => path.endsWith(end))) ?? [];
  return name;
}
