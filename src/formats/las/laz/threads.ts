import type { RunContext } from "../../../cloud/context.ts";

/** The part of the run's memory that reading or writing one LAZ file may take. */
export const MEMORY_SHARE = 1 / 4;
/** A worker's own heap, with the codec's. */
const WORKER_BYTES = 32e6;
/** A worker has two jobs under way, and each is held in up to three forms. */
const COPIES_PER_WORKER = 6;

/** How many workers the memory allows, when a job has up to `jobBytes` of records. */
export function affordableThreads(context: RunContext, jobBytes: number): number {
  const workerBytes = WORKER_BYTES + COPIES_PER_WORKER * jobBytes;
  const affordable = Math.floor(context.memory * MEMORY_SHARE / workerBytes);
  return Math.max(1, Math.min(context.threads, affordable));
}
