/** Opens point files of any format. */
import type { PointBatch } from "../cloud/batch.ts";
import type { PointCloud } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import { fileError } from "../cloud/errors.ts";
import { stayResponsive } from "../cloud/file_io.ts";
import type { FormatOptions } from "../cloud/format.ts";
import type { RangedFile } from "../cloud/ranged_file.ts";
import { isUrl, shownName } from "../remote/url.ts";
import { parseCommonOptions, withCommonOptions } from "./common_options.ts";
import { type Format, formatOfPath, FORMATS } from "./registry.ts";

export const GZIPPED = /\.gz$/i;

/** The format that a name promises, looking through `.gz`. */
export function formatOfInput(path: string): Format | undefined {
  return formatOfPath(shownName(path).replace(GZIPPED, ""));
}

/** Whether a name is that of an Entwine Point Tile dataset. */
export function isEpt(path: string): boolean {
  return /(^|[/\\])ept\.json$|^ept:\/\//i.test(shownName(path));
}

/** The format that reads `path`. Throws, naming the file, if it is missing or there is none. */
export function readableFormat(path: string, format = formatOfInput(path)): Format {
  try {
    if (!format && isEpt(path)) {
      throw new Error(
        "it is an Entwine Point Tile (EPT) dataset, which is read through PDAL: name it in a " +
          "pipeline, as the filename of readers.ept before filters.poissondisk, " +
          "or convert it first with pdal translate",
      );
    }
    if (!isUrl(path)) requireFile(path);
    else if (!format && /\/$|\*/.test(shownName(path))) {
      throw new Error("a folder on a server cannot be listed; give its files in a list or a .vpc");
    }
    if (format) return format;
    const known = FORMATS.flatMap(({ extensions }) => extensions).join(" ");
    throw new Error(`unknown format; the extensions that can be read are ${known}`);
  } catch (error) {
    throw fileError("read", shownName(path), error);
  }
}

function requireFile(path: string): void {
  const { isDirectory, isFile } = Deno.statSync(path);
  if (isDirectory) throw new Error("it is a folder");
  if (!isFile) throw new Error("it is a pipe or a device; save its points to a file first");
}

/** Whether it is LAS, LAZ or COPC and not gzipped, so that a part can be read without the rest. */
export function isBareLas(path: string, format = readableFormat(path)): boolean {
  return ["las", "copc"].includes(format.name) && !GZIPPED.test(shownName(path));
}

/** A path or a URL, of which next to nothing has been read. */
export async function openRangedFile(path: string, context: RunContext): Promise<RangedFile> {
  return isUrl(path)
    ? (await import("../remote/remote_file.ts")).openRemote(path, context)
    : (await import("../cloud/ranged_file.ts")).completeFile(path);
}

/**
 * Opens one file or URL. Any format takes the option `bounds`. Every error of the cloud, now or
 * while reading, names the file.
 */
export async function openCloud(
  path: string,
  context: RunContext,
  options: FormatOptions = {},
  format?: Format,
): Promise<PointCloud> {
  const common = parseCommonOptions(options);
  try {
    // A system that is replaced is not read: it may be damaged, and no point has left it.
    const own = common.replacesCrs ? { ...options, nosrs: "true" } : options;
    const whole = await openInBounds(path, readableFormat(path, format), own, context);
    const cloud = await withCommonOptions(whole, common, context);
    return {
      ...cloud,
      async *batches(): AsyncIterable<PointBatch> {
        try {
          for await (const batch of cloud.batches()) {
            await stayResponsive(context.signal);
            yield batch;
          }
        } catch (error) {
          context.signal.throwIfAborted();
          throw fileError("read", shownName(path), error);
        }
      },
    };
  } catch (error) {
    throw fileError("read", shownName(path), error);
  }
}

async function openInBounds(
  path: string,
  format: Format,
  options: FormatOptions,
  context: RunContext,
): Promise<PointCloud> {
  if (!options.bounds) return await openAnywhere(path, format, options, context);
  const { cropped, parseBox } = await import("../cloud/box.ts");
  const box = parseBox(options.bounds);
  return cropped(await openAnywhere(path, format, options, context), box);
}

async function openAnywhere(
  path: string,
  format: Format,
  options: FormatOptions,
  context: RunContext,
): Promise<PointCloud> {
  const name = shownName(path);
  const open = async (file: string, context: RunContext): Promise<PointCloud> =>
    (await format.reader()).open(file, options, context);
  const openLocal = async (file: string, context: RunContext): Promise<PointCloud> =>
    GZIPPED.test(name)
      ? (await import("./gzip.ts")).openGzipped(file, context, open)
      : open(file, context);
  if (!isUrl(path) && !options.bounds) return await openLocal(path, context);

  const file = await openRangedFile(path, context);
  const ranged = isBareLas(path, format) && await import("./copc/reader.ts");
  const { fetchWhole } = await import("../cloud/ranged_file.ts");
  const { openCopy } = await import("./copy.ts");
  return await openCopy(
    file.path,
    name,
    context,
    async (_, context) =>
      ranged
        ? ranged.openRanged(file, options, context)
        : openLocal(await fetchWhole(file), context),
  );
}
