/** The options of `transferFiles` and `nearestIndices`. */
import type { RunContext, RunHooks } from "../cloud/context.ts";
import { UsageError } from "../cloud/errors.ts";
import { didYouMean } from "../cloud/spelling.ts";
import type { ThinOptions } from "../decimate/options.ts";
import type { FileOptions } from "../delivery/overrides.ts";
import { startRun } from "./start_run.ts";

/** What to carry from the thin cloud to the full one. The others mean what they do in thinning. */
export interface TransferOptions
  extends
    Pick<ThinOptions, "distance" | "memory" | "threads" | "temp_dir">,
    Pick<FileOptions, "crs" | "overrides" | "format"> {
  /** The dimensions' names, as a list or between commas. Each is added, or replaced. */
  readonly fields: string | readonly string[];
}

/** Checks the options that a search shares with thinning, of which it takes those `allowed`. */
export function startSearch(
  options: RunHooks & object,
  allowed: readonly (keyof ThinOptions)[],
  spell = (name: string): string => name,
): { isPlan: boolean; context: RunContext } {
  const known: string[] = [...allowed, "signal", "onProgress", "onWarning"];
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined || known.includes(name)) continue;
    const hint = didYouMean(spell(name), allowed.map(spell));
    throw new UsageError(`unknown option ${spell(name)}${hint}`);
  }
  // Thinning's check insists on an amount to keep.
  const { settings, context } = startRun({ ...options, ratio: 1 } as RunHooks, spell);
  return { isPlan: settings.distance === "2d", context };
}

export function fieldNames(fields: unknown, spell: (name: string) => string): string[] {
  const names = typeof fields === "string" ? fields.split(",").map((name) => name.trim()) : fields;
  const isName = (name: unknown): boolean => typeof name === "string" && name !== "";
  if (Array.isArray(names) && names.length > 0 && names.every(isName)) return names;
  throw new UsageError(
    `${spell("fields")} must name the fields to transfer, such as Classification,Intensity`,
  );
}
