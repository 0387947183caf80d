/** Gives every point of a full cloud some fields of its nearest point in a thin one. */
import type { PointBatch } from "../cloud/batch.ts";
import type { CloudHeader, PointCloud } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import { mergeHeaders } from "../cloud/merge.ts";
import { speltAlike } from "../crs/same.ts";
import { WorkerPool } from "../workers/pool.ts";
import { fieldsNamed, headerWith, targetIn, warnOfUnlikeTimes } from "./fields.ts";
import { forgetPart, jobs } from "./jobs.ts";
import { batchOf } from "./label.ts";
import { labellerFromDisk, labellerInMemory } from "./labellers.ts";
import { MOST_INDEXED_POINTS } from "./nearest_index.ts";
import { metricFor } from "./positions.ts";
import { readThinPoints } from "./thin_points.ts";

/** Deno, and the main thread's reading and writing. */
const BASE_BYTES = 280e6;
/** A worker's heap, the batches on their way to it, and the workers that decode and encode LAZ. */
const WORKER_BYTES = 150e6;
/** What a thin point takes in a search tree, beyond its row in the temporary file. */
const TREE_BYTES = 45;
/** For the part of the thin cloud that each thread holds. */
const LEAST_PART_BYTES = 20e6;
/** Fewer points are done before workers would have started. */
const LEAST_POINTS_FOR_WORKERS = 1e6;

/** What a transfer did. */
export interface TransferFigures {
  /** The points of the full cloud, all of which were written. */
  points: number;
  /** The points of the thin cloud that have a position. */
  thin: number;
  /** Points of the full cloud without a position, whose fields were left empty or zero. */
  unmatched: number;
  /** The farthest that any point is from its nearest thin one, in the unit of `radius`. */
  largestDistance: number;
}

export interface TransferSettings {
  readonly fields: readonly string[];
  readonly isPlan: boolean;
  /** For tests, which need many parts in a small cloud. */
  readonly partPoints?: number;
}

export interface Transfer {
  /** The full clouds with the fields. Read each once, in order, before `context` ends. */
  readonly clouds: readonly PointCloud[];
  /** Of all the full clouds together. */
  readonly whole: CloudHeader;
  /** Complete once all have been read. */
  readonly figures: Readonly<TransferFigures>;
}

export async function startTransfer(
  thin: PointCloud,
  full: readonly PointCloud[],
  settings: TransferSettings,
  context: RunContext,
): Promise<Transfer> {
  const headers = (await speltAlike([thin, ...full])).map(({ header }) => header);
  const { crs } = mergeHeaders(headers), whole = mergeHeaders(headers.slice(1));
  const { isPlan } = settings, fields = fieldsNamed(settings.fields, thin.header);
  if (fields.some(({ name }) => name === "GpsTime")) warnOfUnlikeTimes(thin.header, whole, context);

  const { memory } = context, threads = threadsFor(whole, context);
  const pool = new WorkerPool(jobs, threads, context.signal);
  context.defer(() => pool[Symbol.dispose]());
  context.defer(forgetPart);
  pool.startAll();

  const { rows, box, ranges } = await readThinPoints(thin, fields, isPlan, context);
  const searcher = { pool, memory, metric: await metricFor(crs, isPlan, box, context) };
  const partBytes = Math.max(LEAST_PART_BYTES, (memory - BASE_BYTES) / threads - WORKER_BYTES);
  const partPoints = settings.partPoints ??
    Math.min(MOST_INDEXED_POINTS, Math.floor(partBytes / (TREE_BYTES + rows.layout.recordSize)));
  const labeller = rows.count <= partPoints
    ? labellerInMemory(rows, full, searcher)
    : labellerFromDisk(rows, partPoints, full, searcher, context);

  const figures = { points: 0, thin: rows.count, unmatched: 0, largestDistance: 0 };
  const clouds = full.map(({ header }, number) => {
    const targets = fields.map((dimension, field) =>
      targetIn(header, { dimension, range: ranges[field] }, context)
    );
    async function* batches(): AsyncIterable<PointBatch> {
      for await (const { records, unmatched, largestSquared } of labeller.label(number, targets)) {
        const batch = batchOf(records);
        figures.points += batch.length;
        figures.unmatched += unmatched;
        figures.largestDistance = Math.max(figures.largestDistance, Math.sqrt(largestSquared));
        const share = figures.points / Math.max(figures.points + 1, whole.expectedCount ?? 2e7);
        context.progress("writing", labeller.headStart + (1 - labeller.headStart) * share);
        yield batch;
      }
    }
    return { header: headerWith(header, targets), batches };
  });
  return { clouds, whole, figures };
}

function threadsFor({ expectedCount = Infinity }: CloudHeader, context: RunContext): number {
  if (expectedCount < LEAST_POINTS_FOR_WORKERS) return 1;
  const affordable = (context.memory - BASE_BYTES) / (WORKER_BYTES + 3 * LEAST_PART_BYTES);
  return Math.max(1, Math.min(context.threads, Math.floor(affordable)));
}
