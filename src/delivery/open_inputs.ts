/** Opens a run's input files. */
import type { PointCloud } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import { stayResponsive } from "../cloud/file_io.ts";
import { mergeClouds, mergeHeaders } from "../cloud/merge.ts";
import { speltAlike } from "../crs/same.ts";
import { SRS_OPTIONS } from "../formats/common_options.ts";
import { openCloud, readableFormat } from "../formats/input.ts";
import type { Format } from "../formats/registry.ts";
import { skippingCopies } from "./buffers/read_around.ts";
import { eachInput, type InputFile } from "./input_file.ts";
import { checkFileOptions, type FileOptions, optionsFor } from "./overrides.ts";

/** Fewer points are decoded before workers would have started. */
const LEAST_POINTS_FOR_WORKERS = 300_000;

/**
 * The inputs as one cloud. `writers` are the formats that the run writes. A point that several
 * files hold counts once, unless the run `keepsEveryRecord`.
 */
export async function openMerged(
  inputs: readonly InputFile[],
  writers: readonly Format[],
  options: FileOptions,
  context: RunContext,
  keepsEveryRecord = false,
): Promise<PointCloud> {
  const open = keepsEveryRecord ? openInputs : openTogether;
  const clouds = await open(inputs, writers, options, context);
  // What merging would mix matters only if it is written.
  return mergeClouds(await speltAlike(clouds), writers.length > 0 ? context : undefined);
}

/** One cloud for each file, under its own header, to be read in their order. */
export async function openInputs(
  inputs: readonly InputFile[],
  writers: readonly Format[],
  options: FileOptions,
  outer: RunContext,
): Promise<PointCloud[]> {
  const context = outer.within({});
  return await decodedAhead(await openEach(inputs, writers, options, context), context);
}

/**
 * The same for the parts of one cloud: a point that several files hold is in only one of them. With
 * `keepsCopies` it stays in the others too, under `COPY_FLAG`.
 */
export async function openTogether(
  inputs: readonly InputFile[],
  writers: readonly Format[],
  options: FileOptions,
  outer: RunContext,
  keepsCopies = false,
): Promise<PointCloud[]> {
  const context = outer.within({});
  const clouds = await openEach(inputs, writers, options, context);
  if (clouds.length === 1) return clouds;
  // Files in different systems are refused before any point is read to compare them.
  mergeHeaders((await speltAlike(clouds)).map(({ header }) => header));
  const { withoutBuffers } = await import("./buffers/buffers.ts");
  const use = { willSpool: writers.length > 0, keepsCopies };
  return await decodedAhead(await withoutBuffers(clouds, use, context), context);
}

async function openEach(
  inputs: readonly InputFile[],
  writers: readonly Format[],
  options: FileOptions,
  context: RunContext,
): Promise<PointCloud[]> {
  const readers = inputs.map(({ path }) => readableFormat(path));
  await checkFileOptions(options, { readers, writers });
  return await eachInput(inputs, async (input) => {
    await stayResponsive(context.signal);
    return await openInput(input, options, context);
  });
}

async function decodedAhead(clouds: PointCloud[], context: RunContext): Promise<PointCloud[]> {
  const compressed = clouds.filter(isLaz);
  const points = compressed.reduce((sum, { header }) => sum + (header.expectedCount ?? 0), 0);
  if (compressed.length < 2 || points < LEAST_POINTS_FOR_WORKERS) return clouds;
  return (await import("./read_ahead.ts")).readingAhead(clouds, isLaz, context);
}

function isLaz({ header, extents }: PointCloud): boolean {
  return !extents && header.origins[0]?.format === "las";
}

export async function openInput(
  { path, crs, headerOnly, copies }: InputFile,
  options: FileOptions,
  context: RunContext,
): Promise<PointCloud> {
  const given = {
    ...optionsFor("readers", readableFormat(path), options),
    ...headerOnly && { count: "0" },
  };
  const takesIndexed = crs !== undefined && SRS_OPTIONS.every((name) => !(name in given));
  const all = takesIndexed ? { ...given, default_srs: crs } : given;
  const cloud = await openCloud(path, context, all);
  return copies ? skippingCopies(cloud, copies) : cloud;
}
