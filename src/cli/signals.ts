/** Turns the signals that end a process into a stop that lets the run clean up. */
import { attempt } from "../cloud/errors.ts";
import { ignoreHangUp, ignoresHangUp } from "../cloud/libc.ts";

/** SIGBREAK is Ctrl-Break on Windows. */
const STOPPING_SIGNALS: readonly Deno.Signal[] = ["SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"];

/** A second Ctrl-C ends the process at once. */
export function stopOnSignals(): Disposable & { readonly signal: AbortSignal } {
  const controller = new AbortController();
  const listeners = new DisposableStack();
  const isUnderNohup = ignoresHangUp();
  for (const name of STOPPING_SIGNALS) {
    const stop = (): void => {
      // A terminal that closes sends SIGHUP twice: once itself, and once through the shell.
      if (controller.signal.aborted && name !== "SIGHUP") Deno.exit(1);
      controller.abort(new DOMException("interrupted; no output was written", "AbortError"));
    };
    // No system has them all.
    attempt(() => {
      Deno.addSignalListener(name, stop);
      listeners.defer(() => Deno.removeSignalListener(name, stop));
    });
  }
  // Deno undoes `nohup` as soon as anything listens to any signal.
  if (isUnderNohup) ignoreHangUp();
  return { signal: controller.signal, [Symbol.dispose]: () => listeners.dispose() };
}
