/** Opens a run's input files. */
import type { PointCloud } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import { openCloud, readableFormat } from "../formats/input.ts";
import type { Format } from "../formats/registry.ts";
import { checkFileOptions, type FileOptions, optionsFor } from "./overrides.ts";

/** One cloud for each file. `writers` are the formats that the run writes. */
export async function openInputs(
  paths: readonly string[],
  writers: readonly Format[],
  options: FileOptions,
  context: RunContext,
): Promise<PointCloud[]> {
  const readers = paths.map((path) => readableFormat(path));
  await checkFileOptions(options, { readers, writers });
  const clouds: PointCloud[] = [];
  for (const [index, path] of paths.entries()) {
    clouds.push(await openCloud(path, context, optionsFor("readers", readers[index], options)));
  }
  return clouds;
}
