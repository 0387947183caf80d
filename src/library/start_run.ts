import { RunContext, type RunHooks } from "../cloud/context.ts";
import { parseOptions, type Settings } from "../decimate/options.ts";

/** Splits a caller's options into checked settings and the context of the run. */
export function startRun(
  options: RunHooks & object,
  spell?: (name: string) => string,
): { settings: Settings; context: RunContext } {
  const { signal, onProgress, onWarning, ...given } = options ?? {};
  const settings = parseOptions(given, spell);
  const { threads, memory, temp_dir: tempDir } = settings;
  signal?.throwIfAborted();
  return {
    settings,
    context: new RunContext({ signal, onProgress, onWarning, threads, memory, tempDir }),
  };
}
