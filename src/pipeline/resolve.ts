/** Decides whether a stage runs here or in PDAL, and refuses names that neither knows. */
import { namesCrs } from "../cloud/box.ts";
import { PoissonDiskError } from "../cloud/errors.ts";
import { didYouMean } from "../cloud/spelling.ts";
import { isUrl } from "../remote/url.ts";
import { filenameOf, isReader, isRemote, isWriter, writesTiles } from "./graph.ts";
import { labelOf, STAGE_KEYS, type StageSpec } from "./json/stage_spec.ts";
import { PDAL_OPTIONS, PDAL_STAGES } from "./pdal/catalog.ts";
import type { Pdal } from "./pdal/program.ts";
import { at, errorAt, mistakeAt } from "./place.ts";
import { loadStage, registeredNames } from "./registry.ts";
import type { Stage } from "./stage.ts";

/** Options of every stage that mean something only inside PDAL. */
export const PDAL_PROCESS_OPTIONS: readonly string[] = ["log", "plugin"];

const COMMON_OPTIONS = ["user_data", "option_file", ...PDAL_PROCESS_OPTIONS];

/** The stage that runs `spec` here, or `undefined` if the installed PDAL is to run it. */
export async function resolveStage(spec: StageSpec, pdal: Pdal): Promise<Stage | undefined> {
  const stage = await loadStage(spec.type);
  if (!stage) await checkStageName(spec, pdal);
  const needy = stage ? await whatNeedsPdal(spec, stage, pdal) : "this stage";
  if (needy === undefined) return stage;

  const label = labelOf(spec);
  if (writesTiles(spec)) {
    throw mistakeAt(label, `${needy} needs PDAL, which cannot write tiles; name one file instead`);
  }
  if (spec.type === "filters.shell" && Deno.env.get("PDAL_ALLOW_SHELL") === undefined) {
    throw mistakeAt(label, "it runs commands, so it needs the variable PDAL_ALLOW_SHELL to be set");
  }
  const installed = await at(label, () => pdal.stageNames(needy));
  if (installed.includes(spec.type) || spec.options.has("plugin")) return undefined;
  throw errorAt(label, new PoissonDiskError(`${needy} needs a PDAL that has ${spec.type}`));
}

async function checkStageName(spec: StageSpec, pdal: Pdal): Promise<void> {
  const { type } = spec;
  if (PDAL_STAGES.includes(type) || spec.options.has("plugin")) return;
  const known = [...registeredNames(), ...PDAL_STAGES];
  // The installed PDAL may have plugins, or be newer than the catalog.
  if (pdal.allowed) known.push(...await pdal.stageNames(type).catch(() => []));
  if (known.includes(type)) return;
  const hint = didYouMean(type.includes(".") ? type : `filters.${type}`, known);
  throw mistakeAt(spec.optionPlaces.get("type") ?? spec.place, `unknown stage ${type}${hint}`);
}

/** The option or URL with which a built-in stage cannot run here, if there is one. */
async function whatNeedsPdal(
  spec: StageSpec,
  stage: Stage,
  pdal: Pdal,
): Promise<string | undefined> {
  const notAmong = (known: readonly string[]): string | undefined =>
    [...spec.options.keys()].find((name) => ![...known, ...COMMON_OPTIONS].includes(name));
  const known = [...stage.options, ...PDAL_OPTIONS.get(spec.type) ?? []];
  if (notAmong(known) !== undefined && PDAL_STAGES.includes(spec.type) && pdal.allowed) {
    known.push(...await pdal.optionsOf(spec.type));
  }
  const unknown = notAmong(known);
  if (unknown !== undefined) throw unknownOption(spec, unknown, known);
  const foreign = notAmong(stage.options);
  if (foreign !== undefined) return `the option ${foreign}`;
  if (spec.options.get("bounds")?.some(namesCrs)) {
    return "a coordinate system in bounds";
  }
  const filename = filenameOf(spec) ?? "";
  if (isReader(spec) && isUrl(filename)) return undefined;
  return (isReader(spec) || isWriter(spec)) && isRemote(filename) ? "a remote file" : undefined;
}

export function unknownOption(spec: StageSpec, name: string, known: readonly string[]): unknown {
  const hint = didYouMean(name, [...known, ...COMMON_OPTIONS, ...STAGE_KEYS]) ||
    `; it takes ${[...new Set(known)].join(", ")}`;
  return mistakeAt(labelOf(spec, name), `unknown option ${name}${hint}`);
}
