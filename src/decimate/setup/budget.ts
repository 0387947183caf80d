/** Shares out the memory budget. None of this affects the result. */
import type { CloudHeader } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import type { Settings } from "../options.ts";
import { metricOf } from "../source/metric.ts";
import type { Source } from "../source/pieces.ts";

/** Deno, DuckDB's code and the main thread's buffers. */
const BASE_BYTES = 240e6;
/** Deno, DuckDB and one job can take this much, whatever the budget. */
const SURE_BYTES = 400e6;
/** A cloud of this many points has a block of which most are kept, whatever share is kept in all. */
const LARGE_CLOUD = 200e6;
/** For each point beyond that: DuckDB's lists of its blocks and rows, and the run's of its pages. */
const CATALOGUE_BYTES = 0.6;

/** A worker's heap, its scratch arrays and the jobs that wait for it. */
const WORKER_BYTES = 75e6;
/** What it takes more to settle a block of which most points are kept. */
const SETTLING_BYTES = 90e6;
/** Each worker beyond two leaves this much for the store's threads and the cache. */
const UPKEEP_BYTES = 35e6;
/** What decoding a source leaves behind, and encoding a like output takes. */
const CODING_BYTES = 105e6;
/** What it takes to measure the costs for a kept store, and the columns on their way to it. */
const LISTING_BYTES = 75e6;

/** The heap and buffers of a thread that reads and writes the store. */
const STORE_THREAD_BYTES = 45e6;
/** What DuckDB holds for each, above all a row group, which is larger in a kept store. */
const CONNECTION_BYTES = { temporary: 25e6, kept: 45e6 };
/** What DuckDB takes when it joins and sorts, as a multiple of its own limit. */
const SORTING_OVERHEAD = 1.8;

/** Of the memory that is left, since buffers on their way wait for the garbage collector. */
const CACHE_SHARE = 0.8;
/** A run that goes through DuckDB's files leaves more garbage, and gains little from more cache. */
const OVERFLOWING_CACHE_SHARE = 0.55;
/** A row and a share of the results, for a guess whether all will fit. */
const BYTES_PER_POINT = 20;

/** Below this, starting workers takes longer than the work. */
const LEAST_POINTS_FOR_WORKERS = 150_000;
/** What workers must save to make up for loading and compiling the code anew, in seconds. */
const WORKERS_START = 0.33;
/** Beyond this over the threads, the main thread does better to supply the workers than to be one. */
const MOST_SECONDS_TO_HELP = 20;

export interface Budget {
  readonly threads: number;
  /** Whether the main thread is one of them. */
  readonly callerHelps: boolean;
  /** Those that read and write the store, beside the workers. Without any, the main thread does. */
  readonly storeThreads: number;
  readonly databaseBytes: number;
  readonly cacheBytes: number;
  /** Whether the points are unlikely to fit in the cache. */
  readonly overflows: boolean;
}

/** The context for a cloud of this size. It warns if the budget may not hold. */
export function contextForSize(outer: RunContext, points: number): RunContext {
  const context = outer.withRoomFor(catalogueBytes(points));
  const needed = SURE_BYTES + catalogueBytes(points);
  if (context.memory < needed) {
    context.warn(
      `a large run can need ${Math.ceil(needed / 1e6)}MB, which is more than the memory given`,
    );
  }
  return context;
}

export async function budgetFor(
  context: RunContext,
  settings: Settings,
  { count }: Source,
  { crs }: CloudHeader,
  wasDecoded = false,
): Promise<Budget> {
  const isMeasured = settings.store !== undefined &&
    await metricOf(crs, settings.distance === "2d") !== undefined;
  return shareBudget(context, settings, count, { wasDecoded, isMeasured });
}

export function shareBudget(
  { memory, threads: cores }: Pick<RunContext, "memory" | "threads">,
  settings: Settings,
  points: number,
  { wasDecoded = false, isMeasured = false } = {},
): Budget {
  const isKept = settings.store !== undefined;
  // DuckDB sorts the progressive order, and joins measured points with their voxels.
  const isSorting = (isKept && isMeasured) || settings.order === "progressive";
  const connection = CONNECTION_BYTES[isKept ? "kept" : "temporary"];
  const databaseBytes = isSorting
    ? Math.max(110e6, 0.2 * memory)
    : Math.max(1.6 * connection, connection * memory / 500e6);
  const free = memory - BASE_BYTES - catalogueBytes(points) -
    (isSorting ? SORTING_OVERHEAD : 1) * databaseBytes;
  const reserve = (wasDecoded ? CODING_BYTES : 0) + (isKept ? LISTING_BYTES : 0);

  const keptShare = settings.ratio ??
    (settings.count === undefined ? undefined : settings.count / points);
  // How many a radius keeps is not known yet.
  const affordable = (free - reserve + 2 * UPKEEP_BYTES) /
    (workerBytes(settings, points, keptShare ?? 1) + UPKEEP_BYTES);
  const most = Math.max(1, Math.min(cores, Math.floor(affordable)));
  const seconds = expectedSeconds(settings, points);
  const paysForWorkers = points >= LEAST_POINTS_FOR_WORKERS &&
    (seconds * (1 - 1 / most) > WORKERS_START || settings.threads !== undefined);
  const threads = paysForWorkers ? most : 1;

  // A cache too small for a few blocks with their neighbours reads each page many times over.
  const leastCache = threads > 1 ? 32e6 : isSorting ? 16e6 : Math.min(80e6, 0.16 * memory);
  let left = free - threads * workerBytes(settings, points, keptShare ?? 0.2);
  const overflows = points * BYTES_PER_POINT > left;
  const room = Math.min((left - leastCache) / STORE_THREAD_BYTES, databaseBytes / connection);
  // The store's share of the work is a quarter, and more where it is kept.
  const wanted = threads > 1 ? Math.ceil(threads / 3) + +isKept : 0;
  const storeThreads = Math.max(0, Math.min(wanted, Math.floor(room)));
  // They start only when there is something to write.
  if (overflows || isKept) left -= storeThreads * STORE_THREAD_BYTES;
  const share = overflows ? OVERFLOWING_CACHE_SHARE : CACHE_SHARE;
  const cacheBytes = Math.max(leastCache, Math.min(share * left, left - reserve));
  const callerHelps = seconds < MOST_SECONDS_TO_HELP / threads && !overflows;
  return { threads, callerHelps, storeThreads, databaseBytes, cacheBytes, overflows };
}

function catalogueBytes(points: number): number {
  return CATALOGUE_BYTES * Math.max(0, points - LARGE_CLOUD);
}

function workerBytes({ mode }: Settings, points: number, keptShare: number): number {
  const fullness = Math.min(1, Math.max(2 * keptShare, points / LARGE_CLOUD));
  return WORKER_BYTES + (mode === "fast" || mode === "paper" ? 0 : SETTLING_BYTES * fullness);
}

/** About what a plain `even` run takes on one thread. Any other takes too long for that to matter. */
function expectedSeconds(settings: Settings, points: number): number {
  const { mode, ratio = 0.1, count = ratio * points, normals, color_sigma, weight } = settings;
  const isPlain = mode === "even" && settings.order === "input" && normals === "off" &&
    (color_sigma ?? weight ?? settings.tolerance ?? settings.store) === undefined;
  return isPlain ? (0.4 * points + 5 * Math.min(count, points)) / 1e6 : Infinity;
}
