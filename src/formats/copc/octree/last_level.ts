/** Decides which level is the last, and takes whatever points the even ones above it left. */
import { readRuns, type Run, sizeOfRuns } from "./scratch_file.ts";

/** Keys are 32-bit integers, with a sign. */
export const DEEPEST = 30;
/** A node is compressed in memory, so it takes no more than this from the last level on. */
export const MOST_NODE_BYTES = 128e6;

/** A node of this many points is not worth splitting. */
const SMALL_NODE = 20_000;
/**
 * A level is the same depth everywhere, so splitting a few dense nodes also splits all the sparse
 * ones into crumbs that compress badly. That is worth it while the fullest node has this many
 * points for each node of the level.
 */
const POINTS_PER_NODE_SPLIT = 100;
/** Beyond this many nodes in a level, not even `MOST_NODE_BYTES` makes another. */
const MOST_NODES_SPLIT = 200_000;
const PROBES = 256;
const POSITION_BYTES = 12;

/** `heaps` are the records that are left for each node of the level. */
export function isLastLevel(heaps: readonly (readonly Run[])[], recordSize: number): boolean {
  let limit = Math.max(SMALL_NODE, POINTS_PER_NODE_SPLIT * heaps.length);
  if (heaps.length <= MOST_NODES_SPLIT) limit = Math.min(limit, MOST_NODE_BYTES / recordSize);
  return heaps.every((heap) => {
    const count = sizeOfRuns(heap) / recordSize;
    // No depth parts copies of one position, so they call for none.
    return count <= limit || count * (1 - commonestShare(heap, recordSize)) <= limit;
  });
}

/** About what share of the records, beyond the first, lie at the commonest position. */
function commonestShare(heap: readonly Run[], recordSize: number): number {
  const count = sizeOfRuns(heap) / recordSize;
  const times = new Map<string, number>();
  let [run, before] = [0, 0];
  for (let probe = 0; probe < PROBES; probe++) {
    // Probes at regular steps could fall in with a period of the input.
    const jitter = probe * probe * Math.SQRT2 % 1;
    const at = Math.floor((probe + jitter) / PROBES * count) * recordSize;
    while (at >= before + heap[run].size) before += heap[run++].size;
    const { file, start } = heap[run];
    const position = readRuns([{ file, start: start + at - before, size: POSITION_BYTES }]).join();
    times.set(position, (times.get(position) ?? 0) + 1);
  }
  return (Math.max(...times.values()) - 1) / (PROBES - 1);
}
