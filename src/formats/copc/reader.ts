/** Reads LAZ and COPC chunk by chunk: only those that are needed, and each once it has arrived. */
import type { PointBatch } from "../../cloud/batch.ts";
import { parseBox } from "../../cloud/box.ts";
import type { PointCloud } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { PoissonDiskError, UsageError } from "../../cloud/errors.ts";
import type { FormatOptions } from "../../cloud/format.ts";
import { completeFile, fetchWhole, type RangedFile } from "../../cloud/ranged_file.ts";
import { type Chunk, readChunkTable, readScheme } from "../las/laz/chunk_table.ts";
import { pointsIn } from "../las/laz/decode_jobs.ts";
import { decodeChunks } from "../las/laz/decompress.ts";
import type { Scheme } from "../las/laz/items.ts";
import { badOption } from "../las/options.ts";
import { fetchOutline } from "../las/outline.ts";
import * as las from "../las/reader.ts";
import { type LasSource, lasSourceOf } from "../las/source.ts";
import { isKind } from "../las/vlr.ts";
import { NoOctree } from "./damage.ts";
import { COPC_HIERARCHY_VLR, COPC_INFO_VLR } from "./format.ts";
import { chunksInWindow, type Window } from "./hierarchy.ts";

/** `bounds` chooses nodes here. `openCloud` then takes the points inside, as for any format. */
export const OPTIONS = [...las.OPTIONS, "bounds", "resolution"];

export function open(
  path: string,
  options: FormatOptions,
  context: RunContext,
): Promise<PointCloud> {
  return openRanged(completeFile(path), options, context);
}

export async function openRanged(
  file: RangedFile,
  options: FormatOptions,
  context: RunContext,
): Promise<PointCloud> {
  const window = windowOf(options);
  if (options.start !== undefined && window.resolution > 0) {
    throw new UsageError("give start or resolution, not both");
  }
  const isPlain = options.start === undefined && options.salvage === undefined;
  if (!isPlain || !await fetchOutline(file, COPC_HIERARCHY_VLR)) await fetchWhole(file);
  const whole = await las.open(file.path, options, context);
  const source = lasSourceOf(whole.header.origins[0])!;
  if (!source.header.compressed && window.resolution > 0) {
    throw new PoissonDiskError("it is not COPC: it is not compressed");
  }
  if (!source.header.compressed || options.start !== undefined) return whole;

  // The list is made again rather than held, since there may be thousands of open inputs.
  const choose = (): Promise<Choice> => chooseChunks(file, source, window, context);
  return {
    header: { ...whole.header, expectedCount: pointsIn((await choose()).chunks) },
    async *batches(): AsyncIterable<PointBatch> {
      const { scheme, chunks } = await choose();
      const spans = chunks.map(({ start, size }) => ({ start, end: start + size }));
      yield* decodeChunks(source, scheme, chunks, context, file.fetchInOrder(spans));
    },
  };
}

function windowOf({ bounds, resolution: text = "0" }: FormatOptions): Window {
  const resolution = Number(text.trim() || NaN);
  if (!(resolution >= 0)) throw badOption("resolution", text, "a distance of 0 or more");
  return { box: bounds ? parseBox(bounds) : undefined, resolution };
}

interface Choice {
  readonly scheme: Scheme;
  readonly chunks: readonly Chunk[];
}

async function chooseChunks(
  file: RangedFile,
  source: LasSource,
  window: Window,
  context: RunContext,
): Promise<Choice> {
  using local = Deno.openSync(file.path);
  const scheme = readScheme(local, source);
  const chunks = readChunkTable(local, source, scheme);
  const isCopc = source.vlrs.some((vlr) => isKind(vlr, COPC_INFO_VLR));
  if (window.resolution === 0 && !(window.box && isCopc)) return { scheme, chunks };
  try {
    return { scheme, chunks: await chunksInWindow(file, source, chunks, window) };
  } catch (error) {
    // Programs that know no COPC copy its records into the plain LAZ that they write.
    if (!(error instanceof NoOctree) || window.resolution > 0) throw error;
    context.warn(`${source.path}: ${error.message}; all of it is read to find what is in bounds`);
    return { scheme, chunks };
  }
}
