/** Reads the run states that earlier releases saved. */
import type { Settings } from "../options.ts";
import type { RunState } from "../state.ts";

/** Format 1 calls a page a part, and a blob a page. */
const FORMAT_1_KEYS: Readonly<Record<string, string>> = {
  parts: "pages",
  deepColorRuns: "deepColorExtents",
};

/** The state as this release knows it, from the JSON of any format version. */
export function currentState(saved: unknown): RunState | undefined {
  const isFormat1 = saved instanceof Object && "parts" in saved;
  return isFormat1 ? withCandidates(renamed(saved) as RunState) : saved as RunState | undefined;
}

/** Under format 1 the default mode was `fast`, so a command that names none still resumes such a run. */
export function withFormerDefaults(settings: Settings, stored: { mode?: string }): Settings {
  return settings.hasDefaultMode && stored.mode === "fast"
    ? { ...settings, mode: "fast" }
    : settings;
}

/** After a pass of refinement, format 1 held the kept points as marks among the candidates. */
function withCandidates(state: RunState): RunState {
  if (state.next !== "refine" || state.candidates) return state;
  const candidates = state.pages.map((page) => ({
    ...page,
    ranks: undefined,
    live: page.rowCount,
  }));
  return { ...state, candidates, pass: 0 };
}

function renamed(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(renamed);
  if (!(value instanceof Object)) return value;
  const nameOf = (key: string): string =>
    key === "page" ? ("table" in value ? "blob" : "rows") : FORMAT_1_KEYS[key] ?? key;
  return Object.fromEntries(
    Object.entries(value).map(([key, inner]) => [nameOf(key), renamed(inner)]),
  );
}
