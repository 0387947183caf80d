/** Keeps every core decoding across the borders of LAZ tiles, however small they are. */
import { BATCH_POINTS, type PointBatch } from "../cloud/batch.ts";
import type { PointCloud } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import { shareWorkers } from "../workers/shared_pools.ts";

/** The points decoded ahead take about this share of the memory budget. */
const MEMORY_SHARE = 1 / 16;
const USUAL_RECORD_BYTES = 40;
const JOBS_PER_THREAD = 3;
/** A file that is being opened may hold a descriptor. */
const MOST_FILES_AHEAD = 48;

interface Reading {
  /** Asked for already. It takes two to set a LAZ reader going on all threads. */
  readonly asked: Promise<IteratorResult<PointBatch>>[];
  readonly rest: AsyncIterator<PointBatch>;
}

/**
 * The same clouds, to be read in order: reading one starts those after it that `isDecoded` picks.
 * They were opened with `context`, which nothing else uses.
 */
export function readingAhead(
  clouds: readonly PointCloud[],
  isDecoded: (cloud: PointCloud) => boolean,
  context: RunContext,
): PointCloud[] {
  const mostJobs = JOBS_PER_THREAD * context.threads;
  const started = new Map<number, Reading>();
  let workers: Disposable | undefined;

  function start(index: number): Reading {
    const rest = clouds[index].batches()[Symbol.asyncIterator]();
    const asked = isDecoded(clouds[index]) ? [rest.next(), rest.next()] : [rest.next()];
    // A failure is thrown when the file's turn comes.
    for (const step of asked) step.catch(() => {});
    return { asked, rest };
  }

  function startAfter(index: number): void {
    const end = Math.min(clouds.length, index + 1 + Math.min(mostJobs, MOST_FILES_AHEAD));
    let room = MEMORY_SHARE * context.memory / USUAL_RECORD_BYTES;
    for (let next = index + 1; next < end; next++) {
      if (!isDecoded(clouds[next])) continue;
      room -= Math.min(clouds[next].header.expectedCount ?? Infinity, mostJobs * BATCH_POINTS);
      if (room < 0) return;
      if (!started.has(next)) started.set(next, start(next));
    }
  }

  async function* read(index: number): AsyncIterable<PointBatch> {
    workers ??= shareWorkers(context);
    const { asked, rest } = started.get(index) ?? start(index);
    started.delete(index);
    startAfter(index);
    const next = (): Promise<IteratorResult<PointBatch>> => asked.shift() ?? rest.next();
    try {
      for (let step = await next(); !step.done; step = await next()) yield step.value;
    } finally {
      await rest.return?.();
      if (index === clouds.length - 1) stopWorkers();
    }
  }

  function stopWorkers(): void {
    workers?.[Symbol.dispose]();
    workers = undefined;
  }

  context.defer(async () => {
    await Promise.allSettled([...started.values()].map(({ rest }) => rest.return?.()));
    stopWorkers();
  });
  return clouds.map((cloud, index) => ({ ...cloud, batches: () => read(index) }));
}
