/** Reads the records of a LAZ or COPC file, decoding several chunks at once. */
import { BATCH_POINTS, PointBatch } from "../../../cloud/batch.ts";
import type { RunContext } from "../../../cloud/context.ts";
import { PoissonDiskError } from "../../../cloud/errors.ts";
import { readExactly } from "../../../cloud/file_io.ts";
import { mapInOrder } from "../../../workers/in_order.ts";
import { leasePool, sharesWorkers } from "../../../workers/shared_pools.ts";
import type { LasSource } from "../source.ts";
import { type LoadedChunk, openChunk } from "./chunk_decoder.ts";
import { type Chunk, readChunkTable, readScheme } from "./chunk_table.ts";
import { jobs, pointsIn } from "./decode_jobs.ts";
import type { Scheme } from "./items.ts";
import { affordableThreads, MEMORY_SHARE } from "./threads.ts";

type Arrivals = Iterable<number> | AsyncIterable<number>;

/** Fewer points are decoded before workers would have started. */
const LEAST_POINTS_FOR_WORKERS = 300_000;
/** A chunk with more bytes of records is decoded piece by piece, on the caller's thread. */
const MOST_JOB_BYTES = 16 << 20;
/** A chunk is held as read, and in the codec's memory, which grows by doubling. */
const CHUNK_COPIES = 3;
/** The codec allocates less than 1 GiB at once. */
const MOST_CHUNK_BYTES = 900e6;

/** Checks that the file can be decoded, and gives a way to read it from point `start` on. */
export function openCompressed(
  file: Deno.FsFile,
  source: LasSource,
  start: number,
  context: RunContext,
): () => AsyncIterable<PointBatch> {
  const scheme = readScheme(file, source);
  for (const chunk of readChunkTable(file, source, scheme)) checkChunkSize(chunk, context);

  return async function* (): AsyncIterable<PointBatch> {
    // The table is read again rather than held, since there may be hundreds of open inputs.
    const chunks = chunksOf(source, scheme);
    let [skipped, toSkip] = [0, start];
    while (skipped < chunks.length && chunks[skipped].count <= toSkip) {
      toSkip -= chunks[skipped++].count;
    }
    for await (const batch of decodeChunks(source, scheme, chunks.slice(skipped), context)) {
      if (toSkip < batch.length) yield batch.slice(toSkip);
      toSkip = Math.max(0, toSkip - batch.length);
    }
  };
}

/** `arrivals` gives ever higher offsets, below which the chunks can be read. By default all can. */
export async function* decodeChunks(
  source: LasSource,
  scheme: Scheme,
  chunks: readonly Chunk[],
  context: RunContext,
  arrivals: Arrivals = [Infinity],
): AsyncIterable<PointBatch> {
  for await (const records of decode(source.path, chunks, scheme, context, arrivals)) {
    const batch = new PointBatch(source.layout, records);
    for (let from = 0; from < batch.length; from += BATCH_POINTS) {
      yield batch.slice(from, from + BATCH_POINTS);
    }
  }
}

function chunksOf(source: LasSource, scheme: Scheme): Chunk[] {
  using file = Deno.openSync(source.path);
  return readChunkTable(file, source, scheme);
}

function checkChunkSize({ size }: Chunk, { memory }: RunContext): void {
  const megabytes = (bytes: number): string => `${Math.ceil(bytes / 1e6)}MB`;
  const needed = size * CHUNK_COPIES / MEMORY_SHARE;
  if (size > MOST_CHUNK_BYTES) {
    throw new PoissonDiskError(
      `a LAZ chunk of ${megabytes(size)} is over the limit of ${megabytes(MOST_CHUNK_BYTES)}`,
    );
  }
  if (size > MOST_JOB_BYTES && needed > memory) {
    throw new PoissonDiskError(
      `a LAZ chunk of ${megabytes(size)} needs the option memory to be ${
        megabytes(needed)
      } or more`,
    );
  }
}

async function* decode(
  path: string,
  chunks: readonly Chunk[],
  scheme: Scheme,
  context: RunContext,
  arrivals: Arrivals,
): AsyncIterable<Uint8Array> {
  const { recordSize } = scheme;
  const mostPoints = Math.floor(MOST_JOB_BYTES / recordSize);
  const batchPoints = Math.min(BATCH_POINTS, mostPoints);
  const groups = groupChunks(chunks, batchPoints);
  const jobPoints = groups.map(pointsIn).filter((count) => count <= mostPoints);
  const largestJob = jobPoints.reduce((a, b) => Math.max(a, b), batchPoints);
  const threads = pointsIn(chunks) < LEAST_POINTS_FOR_WORKERS && !sharesWorkers(context)
    ? 1
    : affordableThreads(context, largestJob * recordSize);
  using lease = leasePool(jobs, threads, context);
  const { pool } = lease;

  function* inPieces(chunk: Chunk): Iterable<Uint8Array> {
    const read = openChunk(loadChunks(path, [chunk])[0], scheme);
    for (let left = chunk.count; left > 0; left -= batchPoints) {
      const records = new Uint8Array(Math.min(left, batchPoints) * recordSize);
      read(records);
      yield records;
    }
  }
  // One of many files may be read for its first batch alone, and the others keep the workers busy.
  const width = { capacity: sharesWorkers(context) ? 1 : pool.capacity };
  const decoded = mapInOrder(asTheyArrive(groups, arrivals), width, async (chunks) => {
    if (pointsIn(chunks) > mostPoints) return inPieces(chunks[0]);
    return [await pool.run("decode", { chunks: loadChunks(path, chunks), scheme })];
  });
  for await (const pieces of decoded) {
    width.capacity = pool.capacity;
    yield* pieces;
  }
}

function loadChunks(path: string, chunks: readonly Chunk[]): LoadedChunk[] {
  using file = Deno.openSync(path);
  return chunks.map((chunk) => ({
    ...chunk,
    bytes: readExactly(file, chunk.start, new Uint8Array(chunk.size)),
  }));
}

async function* asTheyArrive(groups: Chunk[][], arrivals: Arrivals): AsyncIterable<Chunk[]> {
  const endOf = ({ start, size }: Chunk): number => start + size;
  let next = 0;
  for await (const offset of arrivals) {
    while (next < groups.length && endOf(groups[next].at(-1)!) <= offset) yield groups[next++];
  }
}

/** Runs of chunks with up to `mostPoints` together. A larger chunk is alone. */
function groupChunks(chunks: readonly Chunk[], mostPoints: number): Chunk[][] {
  const groups: Chunk[][] = [];
  let points = Infinity;
  for (const chunk of chunks) {
    if (points + chunk.count > mostPoints) {
      groups.push([]);
      points = 0;
    }
    groups.at(-1)!.push(chunk);
    points += chunk.count;
  }
  return groups;
}
