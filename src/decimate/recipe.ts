/** Which steps a run takes. This is the one place where the options decide that. */
import { pickCandidates } from "./darts/candidates.ts";
import { throwDarts } from "./darts/throw_darts.ts";
import { preThin } from "./eliminate/pre_thin.ts";
import { eliminate } from "./eliminate/round.ts";
import { fillHoles } from "./holes/fill.ts";
import { partPairs } from "./holes/pairs.ts";
import { storeAll } from "./ingest/pages.ts";
import { dropStrays } from "./noise/drop.ts";
import { sampleStrays } from "./noise/warning.ts";
import type { Settings } from "./options.ts";
import { keepPreferred, trimOutdone } from "./prefer/prefer.ts";
import type { Plan, Recipe, Step } from "./state.ts";

/** A kept store saves these names, so they must stay. */
export const STEPS = {
  dropStrays,
  sampleStrays,
  storeAll,
  pickCandidates,
  throwDarts,
  preThin,
  eliminate,
  partPairs,
  fillHoles,
  keepPreferred,
  trimOutdone,
} satisfies Record<string, Step>;

type Method = Recipe & { readonly steps: readonly (keyof typeof STEPS)[] };

export function recipeFor(settings: Settings, plan: Plan): Recipe {
  const { steps: [store, ...choose], ...method } = methodFor(settings, plan);
  const steps: Method["steps"] = settings.noise === "drop"
    ? ["dropStrays", store, ...choose]
    : [store, "sampleStrays", ...choose];
  return { ...method, steps };
}

/** The first step of each stores the points. */
function methodFor({ mode, prefer }: Settings, plan: Plan): Method {
  const { target, eligible, areTermsNeutral } = plan, hasCount = target !== undefined;
  if (eligible <= (target ?? 0)) return { steps: ["storeAll"], promise: "count" };
  if (prefer !== undefined) {
    return hasCount
      ? { steps: ["storeAll", "keepPreferred", "trimOutdone"], promise: "count" }
      : { steps: ["storeAll", "keepPreferred"], promise: "spacing" };
  }
  if ((mode === "even" || mode === "best") && (!hasCount || areTermsNeutral)) {
    return {
      steps: ["pickCandidates", "throwDarts", "partPairs", "fillHoles"],
      promise: "spacing",
      anneals: mode === "best",
    };
  }
  const isAsPublished = mode === "paper";
  return hasCount ? { steps: ["preThin", "eliminate"], promise: "count", isAsPublished } : {
    steps: ["preThin", "eliminate", "partPairs", "fillHoles"],
    promise: "spacing",
    isAsPublished,
  };
}
