/** Readers whose filename stands for several files: a folder, a pattern, an `@list` or an index. */
import { namesCrs, parseBox } from "../cloud/box.ts";
import type { RunContext } from "../cloud/context.ts";
import { isPattern, matchingPaths } from "../delivery/glob.ts";
import type { InputFile } from "../delivery/input_file.ts";
import { isIndex, listInputs, namesSeveral } from "../delivery/inputs.ts";
import { COMMON_READER_OPTIONS, SRS_OPTIONS } from "../formats/common_options.ts";
import { FORMATS } from "../formats/registry.ts";
import { inferType, READER_OF_GROUP } from "./json/infer_type.ts";
import { labelOf, type StageSpec } from "./json/stage_spec.ts";
import { at, mistakeAt } from "./place.ts";

/** Gives a reader that was written without a type the one that its files need. */
export async function typeOfGroup(
  spec: StageSpec,
  overridden: string[],
  context: RunContext,
): Promise<StageSpec> {
  if (spec.type !== READER_OF_GROUP) return spec;
  const [name] = spec.options.get("filename")!;
  const isMeantForPdal = isIndex(name) &&
    ([...spec.options.keys()].some((key) =>
      !["filename", ...COMMON_READER_OPTIONS].includes(key)
    ) ||
      overridden.some((key) => key.startsWith("readers.stac.")));
  if (isMeantForPdal) return { ...spec, type: "readers.stac" };
  const files = await at(spec.place, () => listInputs([name], context));
  const types = new Set(
    files.map(({ path }) => inferType(new Map([["filename", [path]]]), "readers", spec.place)),
  );
  if (types.has("readers.las")) types.delete("readers.copc");
  if (types.size === 1) return { ...spec, type: [...types][0] };
  const needed = [...types].join(" and ");
  throw mistakeAt(spec.place, `the files of ${name} need ${needed}; give a pattern for each`);
}

/** A reader for each file. A name that is a file, or a pattern that matches none, is left as it is. */
export function readersOfGroup(
  spec: StageSpec,
  name: string,
  context: RunContext,
): Promise<StageSpec[]> {
  return at(labelOf(spec), async () => {
    const files = await filesOf(name, spec, context);
    if (files.length === 0) return [spec];
    const isGivenCrs = SRS_OPTIONS.some((option) => spec.options.has(option));
    return files.map(({ path, crs }) => {
      const options = new Map(spec.options).set("filename", [path]);
      if (crs !== undefined && !isGivenCrs) options.set("default_srs", [crs]);
      return { ...spec, options };
    });
  });
}

async function filesOf(
  name: string,
  { type, options }: StageSpec,
  context: RunContext,
): Promise<InputFile[]> {
  const isOurs = FORMATS.some((format) => type === `readers.${format.name}`);
  if (isPattern(name) && !(isOurs && isIndex(name))) {
    const paths = await matchingPaths(name);
    return paths.length > 0 && isOurs
      ? await listInputs([name], context)
      : paths.map((path) => ({ path }));
  }
  // Some of PDAL's own readers take a folder or an index as their one input.
  if (!namesSeveral(name) || !(isOurs || name.startsWith("@"))) return [];
  const files = await listInputs([name], context);
  const bounds = type === "readers.copc" && options.get("bounds")?.join();
  if (!bounds || namesCrs(bounds)) return files;
  const { indexedOutside } = await import("../delivery/within_bounds.ts");
  const box = parseBox(bounds);
  const needed = files.filter((file) => !indexedOutside(file, box));
  return needed.length > 0 ? needed : [files[0]];
}
