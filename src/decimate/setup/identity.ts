/** What a kept store remembers of its run, so that it is never resumed as another. */
import type { CloudHeader } from "../../cloud/cloud.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import { stayResponsive } from "../../cloud/file_io.ts";
import { basename, loadZlib } from "../../deps.ts";
import type { RunIdentity } from "../../store/kept_store.ts";
import type { Settings } from "../options.ts";
import { readSlice, slicesOf, type Source } from "../source/pieces.ts";

/** These decide how a run goes, not what it keeps. */
const FREE_OPTIONS = [
  "store",
  "resume",
  "max_rounds",
  "memory",
  "threads",
  "temp_dir",
  "hasDefaultMode",
];

/** By content, so inputs may be moved or copied, but not changed. */
interface Fingerprint {
  readonly files: readonly { readonly name: string; readonly bytes: number }[];
  /** For each run of records: their number, and a CRC-32 of their layout and bytes. */
  readonly runs: readonly { readonly points: number; readonly crc: number }[];
}

export async function identifyRun(
  settings: Settings,
  header: CloudHeader,
  source: Source,
  signal: AbortSignal,
): Promise<RunIdentity> {
  const { crc32 } = await loadZlib();
  const runs = source.extents.map(({ layout }) => {
    const positions = layout.fields.filter(({ name }) => /^[XYZ]$/.test(name));
    const encodings = positions.map(({ scale = 1, offset = 0 }) => [scale, offset]);
    return { points: 0, crc: crc32(encodings.join()) };
  });
  for (const slice of slicesOf(source)) {
    await stayResponsive(signal);
    const { points, crc } = runs[slice.extent];
    runs[slice.extent] = { points: points + slice.count, crc: crc32(readSlice(slice).bytes, crc) };
  }
  const files = header.origins.map(({ path }) => ({
    name: basename(path),
    bytes: sizeOfFile(path),
  }));
  return {
    options: optionsOf(settings),
    inputs: JSON.stringify({ files, runs } satisfies Fingerprint),
  };
}

export function optionsOf(settings: Settings): string {
  const options = Object.entries(settings).filter(([name]) => !FREE_OPTIONS.includes(name));
  return JSON.stringify(Object.fromEntries(options));
}

function sizeOfFile(path: string): number {
  try {
    return Deno.statSync(path).size;
  } catch {
    // Points that a script or another program made come from no file.
    return 0;
  }
}

/** Throws, naming the difference, unless the two are one run. */
export function requireSameRun(store: string, stored: RunIdentity, given: RunIdentity): void {
  const difference = optionDifference(JSON.parse(stored.options), JSON.parse(given.options)) ??
    inputDifference(JSON.parse(stored.inputs), JSON.parse(given.inputs));
  if (difference) throw new PoissonDiskError(`cannot resume ${store}: ${difference}`);
}

function optionDifference(
  stored: Record<string, unknown>,
  given: Record<string, unknown>,
): string | undefined {
  const show = (value: unknown): string => JSON.stringify(value) ?? "not set";
  return Object.keys({ ...stored, ...given }).filter((name) => stored[name] !== given[name])
    .map((name) => `${name} was ${show(stored[name])} and is now ${show(given[name])}`)
    .join("; ") || undefined;
}

function inputDifference(stored: Fingerprint, given: Fingerprint): string | undefined {
  const differs = (index: number): boolean =>
    JSON.stringify(stored.runs[index]) !== JSON.stringify(given.runs[index]);
  const run = [...stored.runs, ...given.runs].findIndex((_, index) => differs(index));
  if (run < 0) return undefined;
  const namesOf = ({ files }: Fingerprint): string => files.map(({ name }) => name).join(", ");
  if (namesOf(stored) !== namesOf(given)) {
    return `the inputs differ: they were ${namesOf(stored)} and are now ${namesOf(given)}`;
  }
  const changed = given.files.find(({ bytes }, index) => bytes !== stored.files[index].bytes) ??
    (given.runs.length === given.files.length ? given.files[run] : undefined);
  return `the points of the input ${
    changed?.name ?? namesOf(given)
  } differ from those it was made from`;
}
