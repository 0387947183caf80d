import { loadGarbageCollector } from "../deps.ts";

/** A collection takes about 10 ms. */
const BYTES_BETWEEN_SWEEPS = 24e6;

let unswept = 0;
let collector: ReturnType<typeof loadGarbageCollector> | undefined;

/**
 * Call it with the size of each DuckDB result or worker's buffer that is done with. Such memory is
 * freed only when its small handle is collected, and DuckDB's bindings do not even tell the
 * collector how much hangs on one, so left alone it piles up by the hundred megabytes.
 */
export async function discarded(bytes: number): Promise<void> {
  if ((unswept += bytes) < BYTES_BETWEEN_SWEEPS) return;
  unswept = 0;
  (await (collector ??= loadGarbageCollector()))();
}
