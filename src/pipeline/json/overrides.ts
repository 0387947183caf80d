/** Options from outside the JSON: overrides, which outrank it, and option files, which do not. */
import { UsageError } from "../../cloud/errors.ts";
import { didYouMean } from "../../cloud/spelling.ts";
import type { PipelineOptions } from "../api.ts";
import { at, mistakeAt } from "../place.ts";
import { membersOf, parseDocument } from "./document.ts";
import { readTextFile } from "./read_text.ts";
import { labelOf, optionTexts, type StageSpec } from "./stage_spec.ts";

export function applyOverrides(
  specs: readonly StageSpec[],
  overrides: PipelineOptions["overrides"] = {},
): void {
  const targetsOf = ({ type, tag }: StageSpec): string[] => tag ? [type, `stage.${tag}`] : [type];
  const byTag = (key: string): number => +key.startsWith("stage.");
  for (const key of Object.keys(overrides).sort((a, b) => byTag(a) - byTag(b))) {
    if (overrides[key] === undefined) continue;
    const place = `override ${key}`;
    const [, target, option] = /^(\w+\.\w+)\.(\w+)$/.exec(key) ?? [];
    if (!option) {
      throw mistakeAt(place, "expected a name like filters.poissondisk.ratio or stage.TAG.ratio");
    }
    const matches = specs.filter((spec) => targetsOf(spec).includes(target));
    if (matches.length === 0) {
      const hint = didYouMean(target, specs.flatMap(targetsOf));
      throw mistakeAt(place, `the pipeline has no ${target}${hint}`);
    }
    for (const { options, optionPlaces } of matches) {
      options.set(option, optionTexts(overrides[key]));
      optionPlaces.set(option, place);
    }
  }
}

/** Replaces a stage's `option_file` by the options in it, and returns the files that it read. */
export async function applyOptionFiles(
  spec: StageSpec,
  signal: AbortSignal,
): Promise<readonly string[]> {
  const paths = spec.options.get("option_file") ?? [];
  spec.options.delete("option_file");
  for (const path of paths) {
    for (const [name, values] of await at(labelOf(spec), () => readOptionFile(path, signal))) {
      if (spec.options.has(name)) continue;
      spec.options.set(name, values);
      spec.optionPlaces.set(name, path);
    }
  }
  return paths;
}

async function readOptionFile(
  path: string,
  signal: AbortSignal,
): Promise<Iterable<[string, string[]]>> {
  const text = await readTextFile(path, signal);
  if (text.trimStart().startsWith("-")) {
    const { options, others } = takeOptions(wordsOf(text), /^--(\w+)/);
    if (others.length === 0) return Object.entries(options);
    throw mistakeAt(path, `expected --name=value, not ${others[0]}`);
  }
  const document = await parseDocument(text, path);
  if (document.root.type !== "object") throw mistakeAt(path, "expected an object of options");
  return [...membersOf(document.root, document)]
    .map(([name, value]) => [name, optionTexts(document.valueOf(value))]);
}

/** Splits at spaces, except between quotes, which are removed. */
function wordsOf(text: string): string[] {
  const words = text.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? [];
  return words.map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"));
}

/** Takes each `--name=value` or `--name value` whose start matches `flag`, which captures `name`. */
export function takeOptions(
  words: readonly string[],
  flag: RegExp,
): { options: Record<string, string[]>; others: string[] } {
  const options: Record<string, string[]> = Object.create(null);
  const others: string[] = [];
  for (let index = 0; index < words.length; index++) {
    const [start, name] = flag.exec(words[index]) ?? [];
    const rest = words[index].slice(start?.length);
    if (!name || !/^(=|$)/.test(rest)) {
      others.push(words[index]);
      continue;
    }
    const value = rest ? rest.slice(1) : words[++index];
    if (value === undefined || (!rest && value.startsWith("--"))) {
      throw new UsageError(`--${name} needs a value`);
    }
    (options[name] ??= []).push(value);
  }
  return { options, others };
}
