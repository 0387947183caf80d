/** Opens a run's input files. */
import type { PointCloud } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import { stayResponsive } from "../cloud/file_io.ts";
import { speltAlike } from "../crs/same.ts";
import { SRS_OPTIONS } from "../formats/common_options.ts";
import { openCloud, readableFormat } from "../formats/input.ts";
import type { Format } from "../formats/registry.ts";
import { eachInput, type InputFile } from "./input_file.ts";
import { checkFileOptions, type FileOptions, optionsFor } from "./overrides.ts";

/** One cloud for each file. `writers` are the formats that the run writes. */
export async function openInputs(
  inputs: readonly InputFile[],
  writers: readonly Format[],
  options: FileOptions,
  context: RunContext,
): Promise<PointCloud[]> {
  const readers = inputs.map(({ path }) => readableFormat(path));
  await checkFileOptions(options, { readers, writers });
  const clouds = await eachInput(inputs, async (input) => {
    await stayResponsive(context.signal);
    return await openInput(input, options, context);
  });
  return await speltAlike(clouds);
}

export function openInput(
  { path, crs, headerOnly }: InputFile,
  options: FileOptions,
  context: RunContext,
): Promise<PointCloud> {
  const given = {
    ...optionsFor("readers", readableFormat(path), options),
    ...headerOnly && { count: "0" },
  };
  const takesIndexed = crs !== undefined && SRS_OPTIONS.every((name) => !(name in given));
  return openCloud(path, context, takesIndexed ? { ...given, default_srs: crs } : given);
}
