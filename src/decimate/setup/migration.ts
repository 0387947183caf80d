/** Reads the run states that earlier releases saved. */
import { traitPlaces } from "../../kernel/cost_terms.ts";
import type { Disks } from "../../kernel/even.ts";
import type { Page } from "../blocks/block.ts";
import { rowFormatFor } from "../blocks/rows.ts";
import type { Settings } from "../options.ts";
import { layerOf } from "../passes/layer.ts";
import { measuredLayout } from "../source/metric.ts";
import type { Source } from "../source/pieces.ts";
import type { Plan, Recipe, RunState } from "../state.ts";

/** The state of formats 2 and 3, which named a phase and not the steps that were left. */
interface PhasedState
  extends Pick<RunState, "round" | "hasCosts" | "guess" | "clearance" | "strays"> {
  readonly plan: Omit<Plan, "model"> & { readonly disks?: Disks; readonly likelyRadius?: number };
  readonly next: "eliminate" | "refine" | "emit";
  readonly pages: readonly Page[];
  readonly candidates?: readonly Page[];
  readonly spares?: readonly Page[];
  readonly straySample?: { readonly ids: readonly number[]; readonly stands: number };
  /** Finished passes of refinement. */
  readonly pass: number;
}

/** Format 1 calls a page a part, and a blob a page. */
const FORMAT_1_KEYS: Readonly<Record<string, string>> = {
  parts: "pages",
  deepColorRuns: "deepColorExtents",
};

/** The state as this release knows it, from the JSON of any format version. */
export function currentState(
  saved: unknown,
  settings: Settings,
  source: Source,
): RunState | undefined {
  if (!(saved instanceof Object) || "recipe" in saved) return saved as RunState | undefined;
  const phased = "parts" in saved ? withCandidates(renamed(saved) as PhasedState) : saved;
  return withRecipe(phased as PhasedState, settings, source);
}

/** Under format 1 the default mode was `fast`, so a command that names none still resumes such a run. */
export function withFormerDefaults(settings: Settings, stored: { mode?: string }): Settings {
  return settings.hasDefaultMode && stored.mode === "fast"
    ? { ...settings, mode: "fast" }
    : settings;
}

function withRecipe(saved: PhasedState, settings: Settings, { extents }: Source): RunState {
  const { plan: { disks, likelyRadius, ...plan }, pages, candidates, spares, straySample } = saved;
  const { metric, terms } = plan.reading, { k, buffer } = settings;
  // Those releases took nothing but a number.
  const radius = settings.radius as number | undefined;
  const layouts = extents.map(({ layout }) => measuredLayout(layout, metric));
  const model = { format: rowFormatFor(layouts, traitPlaces(terms).width), terms, k, buffer };
  const { round, hasCosts, guess, strays } = saved, isFinished = saved.next === "emit";
  return {
    plan: { ...plan, model, radius },
    recipe: recipeOf(saved, settings),
    ...{ round, hasCosts, guess, strays, disks, likelyRadius },
    // With a count, a finished run had not noted how narrow its last hole was.
    clearance: isFinished ? radius : saved.clearance,
    kept: layerOf(model, pages),
    candidates: candidates && layerOf(model, candidates),
    spares: spares && layerOf(model, spares),
    straySample: straySample && { ids: straySample.ids, weight: straySample.stands },
  };
}

/** Where `even` and `best` had no disks, a pass that settled the points came first. It is left out. */
function recipeOf({ plan, next, round, pass }: PhasedState, { mode, radius }: Settings): Recipe {
  const fills = radius !== undefined || plan.disks !== undefined;
  const settled = (mode === "even" || mode === "best") && !plan.disks;
  const refining = fills ? ["partPairs", "fillHoles"] : [];
  const preferring = [...round === 0 ? ["keepPreferred"] : [], ...fills ? [] : ["trimOutdone"]];
  const steps = {
    eliminate: plan.reading.terms.preferred ? preferring : ["eliminate", ...refining],
    refine: refining.slice(Math.max(0, pass - +settled)),
    emit: [],
  }[next];
  const promise = fills ? "spacing" : "count";
  return { steps, promise, anneals: mode === "best", isAsPublished: mode === "paper" };
}

/** After a pass of refinement, format 1 held the kept points as marks among the candidates. */
function withCandidates(state: PhasedState): PhasedState {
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
