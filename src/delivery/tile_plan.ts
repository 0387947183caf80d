/** Decides where each input's survivors go. */
import { attempt, UsageError } from "../cloud/errors.ts";
import { didYouMean } from "../cloud/spelling.ts";
import { basename, dirname, join } from "../deps.ts";
import { formatOfInput, GZIPPED } from "../formats/input.ts";
import { formatOfPath, FORMATS } from "../formats/registry.ts";
import { isUrl, shownName } from "../remote/url.ts";
import { isFolder } from "./glob.ts";
import type { InputFile } from "./input_file.ts";
import { INDEX_EXTENSION } from "./inputs.ts";

/** Plain data, which survives JSON. */
export interface TilePlan {
  readonly folder: string;
  /** One for each input, in the inputs' order. */
  readonly tiles: readonly string[];
  /** The `.vpc` or `.vpz` file, if one is wanted. */
  readonly index?: string;
}

const FOLDER_END = Deno.build.os === "windows" ? /[/\\]$/ : /\/$/;

/** Whether an output's name asks for tiles: a folder, or an index. */
export function isTiled(output: string): boolean {
  return FOLDER_END.test(output) || INDEX_EXTENSION.test(output) ||
    (!formatOfPath(output) && isFolder(output));
}

/**
 * `format` is an extension, such as `laz`, or gives one for each input. `formatOption` is how the
 * user spells that option.
 */
export function planTiles(
  inputs: readonly InputFile[],
  output: string,
  format?: string | ((input: string) => string | undefined),
  formatOption = "format",
): TilePlan {
  if (isUrl(output)) throw new UsageError(`cannot write ${shownName(output)}: outputs are local`);
  const index = INDEX_EXTENSION.test(output) ? output : undefined;
  const folder = index ? dirname(index) : output;
  const owners = new Map<string, string>();
  const tiles = inputs.map(({ path }) => {
    const type = typeof format === "function" ? format(path) : format;
    const extension = type === undefined ? undefined : extensionOf(type, formatOption);
    const name = tileName(path, extension, formatOption);
    // Tiles get copied to disks that ignore letter case.
    const key = name.normalize().toLowerCase();
    if (owners.has(key)) {
      throw new UsageError(
        `the inputs ${owners.get(key)} and ${shownName(path)} would both be written as ${
          join(folder, name)
        }`,
      );
    }
    owners.set(key, shownName(path));
    return join(folder, name);
  });
  return { folder, tiles, index };
}

function extensionOf(format: string, option: string): string {
  const known = FORMATS.filter(({ writer }) => writer).flatMap(({ extensions }) => extensions)
    .map((extension) => extension.slice(1));
  const given = String(format).toLowerCase().replace(/^\./, "");
  const extension = known.find((known) => known === given || known === `${given}.laz`);
  if (extension) return `.${extension}`;
  throw new UsageError(
    `${option} must be one of ${known.join(", ")}, not ${JSON.stringify(format)}` +
      didYouMean(given, known),
  );
}

function tileName(path: string, extension: string | undefined, option: string): string {
  const name = fileNameOf(path).replace(GZIPPED, "");
  // An unknown format is refused when the input is opened.
  const format = formatOfInput(path);
  if (!format) return name;
  if (extension === undefined) {
    if (format.writer) return name;
    throw new UsageError(
      `cannot write a tile for ${shownName(path)}: ${format.name} files can only be read; ` +
        `give ${option} a type that can be written, such as laz`,
    );
  }
  const own = format.extensions.find((end) => name.toLowerCase().endsWith(end))!;
  return name.slice(0, -own.length) + extension;
}

/** Whatever a server's link spells, its tile stays in the folder. */
function fileNameOf(path: string): string {
  if (!isUrl(path)) return basename(path);
  const last = shownName(path).split("/").at(-1)!;
  return (attempt(() => decodeURIComponent(last)) ?? last).replace(/[/\\:]/g, "_");
}
