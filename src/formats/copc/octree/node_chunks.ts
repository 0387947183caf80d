/** Compresses nodes, several at once, and writes each as a LAZ chunk in the order they came. */
import type { RunContext } from "../../../cloud/context.ts";
import { stayResponsive, writeFully } from "../../../cloud/file_io.ts";
import { collectIfNear } from "../../../workers/garbage.ts";
import { WorkerPool } from "../../../workers/pool.ts";
import { encodeChunkTable, TABLE_OFFSET_SIZE, writeChunkTable } from "../../las/laz/chunk_table.ts";
import { CHUNK_POINTS, type RecordShape } from "../../las/laz/items.ts";
import { affordableThreads } from "../../las/laz/threads.ts";
import type { HierarchyEntry, NodeKey } from "../format.ts";
import type { FilledNode } from "./levels.ts";
import { type Chunks, jobs } from "./node_jobs.ts";
import { readRuns, sizeOfRuns } from "./scratch_file.ts";

/** Fewer points are compressed before workers would have started. */
const LEAST_POINTS_FOR_WORKERS = 200_000;
/** With more bytes of records than this under way, the next nodes wait. */
const MOST_BYTES_UNDER_WAY = 32e6;

interface GroupUnderWay {
  readonly keys: readonly NodeKey[];
  readonly counts: readonly number[];
  readonly bytes: number;
  readonly chunks: Promise<Chunks>;
}

/** Writes a file's points and chunk table at its position, and lists the nodes. */
export async function writeChunks(
  file: Deno.FsFile,
  groups: AsyncIterable<readonly FilledNode[]>,
  pointCount: number,
  shape: RecordShape,
  context: RunContext,
): Promise<HierarchyEntry[]> {
  const threads = pointCount < LEAST_POINTS_FOR_WORKERS
    ? 1
    : affordableThreads(context, CHUNK_POINTS * shape.recordSize);
  using pool = new WorkerPool(jobs, threads, context.signal);
  const entries: HierarchyEntry[] = [];
  const underWay: GroupUnderWay[] = [];
  let end = file.seekSync(TABLE_OFFSET_SIZE, Deno.SeekMode.Current);
  const pointsStart = end - TABLE_OFFSET_SIZE;

  const writeOldest = async (): Promise<void> => {
    const { keys, counts, chunks } = underWay.shift()!;
    const { bytes, sizes } = await chunks;
    writeFully(file, bytes);
    keys.forEach(({ depth, x, y, z }, node) => {
      const size = sizes[node];
      entries.push({ depth, x, y, z, start: size > 0 ? end : 0, size, count: counts[node] });
      end += size;
    });
    await stayResponsive(context.signal);
    await collectIfNear(context.memory);
  };
  const isBusy = (): boolean =>
    underWay.length >= pool.capacity ||
    underWay.reduce((sum, { bytes }) => sum + bytes, 0) > MOST_BYTES_UNDER_WAY;

  for await (const nodes of groups) {
    const counts = nodes.map(({ records }) => sizeOfRuns(records) / shape.recordSize);
    const records = readRuns(nodes.flatMap(({ records }) => records));
    const bytes = records.length;
    const chunks = pool.run("encode", { records, counts, shape });
    // A failure is thrown when the group's turn comes.
    chunks.catch(() => {});
    underWay.push({ keys: nodes.map(({ key }) => key), counts, bytes, chunks });
    while (isBusy()) await writeOldest();
  }
  while (underWay.length > 0) await writeOldest();

  const chunks = entries.filter(({ count }) => count > 0);
  const table = encodeChunkTable(chunks.map(({ size }) => size), chunks.map(({ count }) => count));
  writeChunkTable(file, pointsStart, table);
  return entries;
}
