/**
 * Collects garbage ahead of time. A buffer is freed only when its small handle
 * is collected, so left alone they pile up by the hundred megabytes. A collection takes about 20 ms.
 */
import { loadGarbageCollector } from "../deps.ts";

const BYTES_BETWEEN_SWEEPS = 24e6, MILLISECONDS_BETWEEN_LOOKS = 20;
/** With less of the budget left than this, dead buffers cannot wait. */
const LEAST_HEADROOM = 150e6;

/** The fewest bytes of buffers seen since `collectIfNear` last collected. */
let liveBuffers = 0;
let nextLook = 0;
let collector: ReturnType<typeof loadGarbageCollector> | undefined;

/** Call it between jobs. It costs nothing while the process is well within `budget`. */
export async function collectIfNear(budget: number): Promise<void> {
  if (performance.now() < nextLook) return;
  nextLook = performance.now() + MILLISECONDS_BETWEEN_LOOKS;
  const { rss, external: buffers } = Deno.memoryUsage();
  liveBuffers = Math.min(liveBuffers, buffers);
  if (rss < budget - LEAST_HEADROOM || buffers < liveBuffers + BYTES_BETWEEN_SWEEPS) return;
  await collect();
}

/** Call it between phases, so that the next one gets the memory of the last one's dead buffers. */
export async function collectLeftovers(): Promise<void> {
  if (Deno.memoryUsage().external > BYTES_BETWEEN_SWEEPS) await collect();
}

async function collect(): Promise<void> {
  liveBuffers = Infinity;
  (await (collector ??= loadGarbageCollector()))();
}
