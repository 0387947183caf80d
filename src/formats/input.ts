/** Opens point files of any format. */
import type { PointBatch } from "../cloud/batch.ts";
import type { PointCloud } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import { fileError } from "../cloud/errors.ts";
import { stayResponsive } from "../cloud/file_io.ts";
import type { FormatOptions } from "../cloud/format.ts";
import { mergeClouds } from "../cloud/merge.ts";
import { type Format, formatOfPath, FORMATS } from "./registry.ts";

/** Opens one file. Every error of the cloud, now or while reading, names the file. */
export async function openCloud(
  path: string,
  context: RunContext,
  options: FormatOptions = {},
  format: Format | undefined = formatOfPath(path),
): Promise<PointCloud> {
  try {
    if (Deno.statSync(path).isDirectory) throw new Error("it is a folder");
    if (!format) {
      const known = FORMATS.flatMap(({ extensions }) => extensions).join(" ");
      throw new Error(`unknown format; the extensions that can be read are ${known}`);
    }
    const cloud = await (await format.reader()).open(path, options, context);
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

/** Opens files as one cloud. */
export async function openClouds(
  paths: readonly string[],
  context: RunContext,
): Promise<PointCloud> {
  const clouds: PointCloud[] = [];
  for (const path of paths) clouds.push(await openCloud(path, context));
  return mergeClouds(clouds);
}
