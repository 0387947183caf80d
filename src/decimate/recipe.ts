/** Which steps a run takes. This is the one place where the options decide that. */
import type { TermSettings } from "../kernel/cost_terms.ts";
import { pickCandidates } from "./darts/candidates.ts";
import { narrowAtEdges } from "./darts/edges.ts";
import { throwDarts } from "./darts/throw_darts.ts";
import { fillQuotas, storeBySquares } from "./density/density.ts";
import { preThin } from "./eliminate/pre_thin.ts";
import { eliminate } from "./eliminate/round.ts";
import { keepAll } from "./emit/keep_all.ts";
import { fillHoles } from "./holes/fill.ts";
import { partPairs } from "./holes/pairs.ts";
import { storeAll } from "./ingest/pages.ts";
import { dropStrays } from "./noise/drop.ts";
import { sampleStrays } from "./noise/warning.ts";
import type { Settings } from "./options.ts";
import { keepPreferred, trimOutdone } from "./prefer/prefer.ts";
import { rejoinFollowers, setFollowersAside } from "./pulses/pulses.ts";
import type { Reading } from "./source/read_points.ts";
import type { Plan, Recipe, Run, Step } from "./state.ts";
import { radiusExpression } from "./survey/radius.ts";
import { checkTolerance, chooseForTolerance } from "./tolerance/steps.ts";
import { storeTerrain } from "./tolerance/terrain_rows.ts";

/** A kept store saves these names, so they must stay. */
export const STEPS = {
  dropStrays,
  sampleStrays,
  keepAll,
  storeAll,
  pickCandidates,
  narrowAtEdges,
  throwDarts,
  preThin,
  eliminate,
  partPairs,
  fillHoles,
  keepPreferred,
  trimOutdone,
  storeBySquares,
  fillQuotas,
  setFollowersAside,
  rejoinFollowers,
  storeTerrain,
  chooseForTolerance,
  checkTolerance,
} satisfies Record<string, Step>;

/** To keep this share of the points, it is enough to part the closest pairs. */
const NEARLY_ALL = 0.97;

interface Method extends Recipe {
  readonly steps: readonly (keyof typeof STEPS)[];
  /** How its steps need the points read, beyond what the options say themselves. */
  readonly reading?: Pick<Reading, "scale"> & { readonly terms?: Partial<TermSettings> };
}

export function recipeFor(run: Run, plan: Plan): { recipe: Recipe; reading: Reading } {
  const { settings } = run;
  const { steps: [store, ...choose], reading: more, ...method } = methodFor(run, plan);
  const dropsNoise = settings.noise === "drop";
  let steps: Method["steps"] = dropsNoise ? [store, ...choose] : [store, "sampleStrays", ...choose];
  if (settings.pulses === "whole") steps = ["setFollowersAside", ...steps, "rejoinFollowers"];
  if (dropsNoise) steps = ["dropStrays", ...steps];
  const terms = { ...plan.reading.terms, ...more?.terms };
  return { recipe: { ...method, steps }, reading: { ...plan.reading, ...more, terms } };
}

/** The first step of each stores the points. */
function methodFor({ settings, keepsHistory }: Run, plan: Plan): Method {
  const { mode, prefer, tolerance, distance } = settings,
    { target, eligible, reading: { metric } } = plan;
  const hasCount = target !== undefined, reading = spacingFor(settings, plan);
  if (eligible <= (target ?? 0)) {
    const needsPoints = keepsHistory || settings.order === "progressive";
    return { steps: [needsPoints ? "storeAll" : "keepAll"], promise: "count" };
  }
  if (tolerance !== undefined) {
    return {
      steps: [
        distance === "2d" ? "storeTerrain" : "storeAll",
        "chooseForTolerance",
        "checkTolerance",
      ],
      promise: "tolerance",
      reading,
      care: mode === "best" ? "most" : mode === "fast" ? "least" : "usual",
    };
  }
  if (settings.density !== undefined) {
    const height = settings.pulses === "whole" && prefer === undefined && !metric?.isGeocentric;
    const steps = ["storeBySquares", "fillQuotas"] as const;
    return { steps, promise: "density", reading: { terms: { height } } };
  }
  if (prefer !== undefined) {
    return hasCount
      ? { steps: ["storeAll", "keepPreferred", "trimOutdone"], promise: "count", reading }
      : { steps: ["storeAll", "keepPreferred"], promise: "spacing", reading };
  }
  // Elimination goes by one threshold, and cannot follow a radius that varies.
  if (mode === "even" || mode === "best" || reading.scale?.radius !== undefined) {
    if (hasCount && target >= NEARLY_ALL * eligible && plan.areTermsNeutral) {
      return { steps: ["storeAll", "partPairs", "fillHoles"], promise: "spacing" };
    }
    // In plan the surface is found by the heights, which a geocentric Z is not.
    const height = metric?.isPlan === true && !metric.isGeocentric;
    const edges = reading.terms?.stretches ? ["narrowAtEdges"] as const : [];
    return {
      steps: ["pickCandidates", ...edges, "throwDarts", "partPairs", "fillHoles"],
      promise: "spacing",
      anneals: mode === "best",
      reading: { ...reading, terms: { ...reading.terms, height } },
    };
  }
  const isAsPublished = mode === "paper";
  return hasCount ? { steps: ["preThin", "eliminate"], promise: "count", isAsPublished } : {
    steps: ["preThin", "eliminate", "partPairs", "fillHoles"],
    promise: "spacing",
    isAsPublished,
  };
}

/** With a count, the cost terms make the spacing vary. A radius outranks them. */
function spacingFor(settings: Settings, plan: Plan): NonNullable<Method["reading"]> {
  const radius = radiusExpression(settings), { terms: { normals, color } } = plan.reading;
  if (radius !== undefined) {
    return { scale: { radius, base: plan.radius! }, terms: { scale: true } };
  }
  if (plan.target === undefined || plan.areTermsNeutral) return {};
  const weighs = plan.lightest < plan.heaviest, stretches = normals !== "off" || color;
  return { ...weighs && { scale: { base: plan.heaviest } }, terms: { scale: true, stretches } };
}
