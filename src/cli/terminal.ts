/** Progress and warnings on stderr. The bar shows only on a terminal. */
import type { Progress, RunHooks } from "../cloud/context.ts";
import { loadProgressBar } from "../deps.ts";

export interface Terminal {
  readonly hooks: RunHooks;
  /** Takes the bar away. */
  close(): void;
}

/** A run shorter than this shows no bar, and a longer one has an estimate by then. */
const QUIET_MILLISECONDS = 300;
const STEPS = 1000;

export async function openTerminal(): Promise<Terminal> {
  const warn = (message: string): void => console.error(`warning: ${message}`);
  if (!Deno.stderr.isTerminal()) return { hooks: { onWarning: warn }, close(): void {} };

  const { SingleBar } = await loadProgressBar();
  const bar = new SingleBar({
    format: "[{bar}] {percentage}%  {phase}, {left} left",
    barsize: 30,
    clearOnComplete: true,
    linewrap: true,
    gracefulExit: false,
  });
  const started = performance.now();
  let isShown = false;
  const close = (): void => {
    if (isShown) bar.stop();
    isShown = false;
  };
  const onProgress = ({ phase, fraction }: Progress): void => {
    const elapsed = performance.now() - started;
    // The bar must be gone before the command prints its result.
    if (fraction >= 1) return close();
    if (elapsed < QUIET_MILLISECONDS || fraction === 0) return;
    const payload = { phase, left: duration(elapsed * (1 - fraction) / fraction / 1000) };
    if (isShown) bar.update(fraction * STEPS, payload);
    else bar.start(STEPS, fraction * STEPS, payload);
    isShown = true;
  };
  const onWarning = (message: string): void => {
    close();
    warn(message);
  };
  return { hooks: { onProgress, onWarning }, close };
}

function duration(seconds: number): string {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}
