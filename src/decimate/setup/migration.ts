/** Reads the run states that earlier releases saved. */
import type { RunState } from "../state.ts";

/** Format 1 calls a page a part, and a blob a page. */
const FORMAT_1_KEYS: Readonly<Record<string, string>> = {
  parts: "pages",
  deepColorRuns: "deepColorExtents",
};

/** The state as this release knows it, from the JSON of any format version. */
export function currentState(saved: unknown): RunState | undefined {
  const isFormat1 = saved instanceof Object && "parts" in saved;
  return (isFormat1 ? renamed(saved) : saved) as RunState | undefined;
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
