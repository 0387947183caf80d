/** What a kept store remembers of its run, so that it is never resumed as another. */
import type { CloudHeader } from "../../cloud/cloud.ts";
import type { Crs } from "../../cloud/crs.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import { stayResponsive } from "../../cloud/file_io.ts";
import { visibleBytes, visibleLayout } from "../../cloud/hidden.ts";
import { type Layout, sameLayout } from "../../cloud/layout.ts";
import { sameCrs } from "../../crs/same.ts";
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
  /** What the bytes mean: each run's fields, and the system. Stores before format 4 lack both. */
  readonly fields?: readonly string[];
  readonly crs?: Crs | null;
}

export async function identifyRun(
  settings: Settings,
  header: CloudHeader,
  source: Source,
  signal: AbortSignal,
): Promise<RunIdentity> {
  const { crc32 } = await loadZlib();
  const runs: { points: number; crc: number }[] = [], fields = new Set<string>();
  // Hidden dimensions do not count, so neighbours that differ only in them are one run.
  const runOfExtent = source.extents.map(({ layout }, index) => {
    const before = source.extents[index - 1]?.layout;
    const goesOn = before && !sameLayout(before, layout) &&
      sameLayout(visibleLayout(before), visibleLayout(layout));
    const positions = layout.fields.filter(({ name }) => /^[XYZ]$/.test(name));
    const encodings = positions.map(({ scale = 1, offset = 0 }) => [scale, offset]);
    if (!goesOn) runs.push({ points: 0, crc: crc32(encodings.join()) });
    fields.add(fieldsOf(visibleLayout(layout)));
    return runs[runs.length - 1];
  });
  for (const slice of slicesOf(source)) {
    await stayResponsive(signal);
    const run = runOfExtent[slice.extent];
    run.points += slice.count;
    run.crc = crc32(visibleBytes(readSlice(slice)), run.crc);
  }
  const files = header.origins.map(({ path }) => ({
    name: basename(path),
    bytes: sizeOfFile(path),
  }));
  return {
    options: optionsOf(settings),
    inputs: JSON.stringify(
      { files, runs, fields: [...fields], crs: header.crs ?? null } satisfies Fingerprint,
    ),
  };
}

function fieldsOf({ fields }: Layout): string {
  return fields.toSorted((a, b) => a.byteOffset - b.byteOffset).map((field) => {
    const { name, scale = 1, offset = 0, noData } = field;
    const isPlain = (scale === 1 && offset === 0 && noData === undefined) || /^[XYZ]$/.test(name);
    return isPlain ? name : `${name}(${[scale, offset, noData ?? "all valid"].join(", ")})`;
  }).join(" ");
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
export async function requireSameRun(
  store: string,
  stored: RunIdentity,
  given: RunIdentity,
): Promise<void> {
  const [before, now]: Fingerprint[] = [stored, given].map(({ inputs }) => JSON.parse(inputs));
  const difference = optionDifference(JSON.parse(stored.options), JSON.parse(given.options)) ??
    fieldDifference(before, now) ?? inputDifference(before, now) ??
    await systemDifference(before, now);
  if (difference) throw new PoissonDiskError(`cannot resume ${store}: ${difference}`);
}

export function optionDifference(
  stored: Record<string, unknown>,
  given: Record<string, unknown>,
): string | undefined {
  const show = (value: unknown): string => JSON.stringify(value) ?? "not set";
  return Object.keys({ ...stored, ...given }).filter((name) =>
    show(stored[name]) !== show(given[name])
  )
    .map((name) => `${name} was ${show(stored[name])} and is now ${show(given[name])}`)
    .join("; ") || undefined;
}

function fieldDifference(stored: Fingerprint, given: Fingerprint): string | undefined {
  const [before, now] = [stored, given].map(({ fields }) => fields?.join("; "));
  if (before === undefined || before === now || stored.files.length !== given.files.length) return;
  return `the input's fields were read as ${before} and are now read as ${now}`;
}

async function systemDifference(
  { crs: before }: Fingerprint,
  { crs: now }: Fingerprint,
): Promise<string | undefined> {
  if (before === undefined || JSON.stringify(before) === JSON.stringify(now)) return;
  if (before && now && await sameCrs(before, now)) return;
  const show = (crs?: Crs | null): string =>
    crs ? /"([^"]+)"/.exec(crs.text)?.[1] ?? crs.text : "not set";
  return `the input's coordinate system was ${show(before)} and is now ${show(now)}`;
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
