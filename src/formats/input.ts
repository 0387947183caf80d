/** Opens point files of any format. */
import type { PointBatch } from "../cloud/batch.ts";
import type { PointCloud } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import { fileError } from "../cloud/errors.ts";
import { stayResponsive } from "../cloud/file_io.ts";
import type { FormatOptions } from "../cloud/format.ts";
import { parseCommonOptions, withCommonOptions } from "./common_options.ts";
import { type Format, formatOfPath, FORMATS } from "./registry.ts";

export const GZIPPED = /\.gz$/i;

/** The format that a name promises, looking through `.gz`. */
export function formatOfInput(path: string): Format | undefined {
  return formatOfPath(path.replace(GZIPPED, ""));
}

/** The format that reads `path`. Throws, naming the file, if it is missing or there is none. */
export function readableFormat(path: string, format = formatOfInput(path)): Format {
  try {
    const { isDirectory, isFile } = Deno.statSync(path);
    if (isDirectory) throw new Error("it is a folder");
    if (!isFile) throw new Error("it is a pipe or a device; save its points to a file first");
    if (format) return format;
    const known = FORMATS.flatMap(({ extensions }) => extensions).join(" ");
    throw new Error(`unknown format; the extensions that can be read are ${known}`);
  } catch (error) {
    throw fileError("read", path, error);
  }
}

/** Opens one file. Every error of the cloud, now or while reading, names the file. */
export async function openCloud(
  path: string,
  context: RunContext,
  options: FormatOptions = {},
  format?: Format,
): Promise<PointCloud> {
  const common = parseCommonOptions(options);
  try {
    const reader = await readableFormat(path, format).reader();
    // A system that is replaced is not read: it may be damaged, and no point has left it.
    const own = common.replacesCrs ? { ...options, nosrs: "true" } : options;
    const open = (file: string, context: RunContext): Promise<PointCloud> =>
      reader.open(file, own, context);
    const whole = GZIPPED.test(path)
      ? await (await import("./gzip.ts")).openGzipped(path, context, open)
      : await open(path, context);
    const cloud = withCommonOptions(whole, common);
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
          throw fileError("read", path, error);
        }
      },
    };
  } catch (error) {
    throw fileError("read", path, error);
  }
}
