/** What a run tells its caller. */
import { copiesToKeep, droppedIn, recordsToKeep, type Run, type RunState } from "../state.ts";
import { type Guarantee, guaranteeOf } from "./guarantee.ts";
import { medianSpacing } from "./spacing.ts";

/** What a run did. */
export interface ThinSummary {
  /** Records read. */
  readonly input: number;
  /** Points that the thinning kept; in a paused run, those left so far. */
  readonly kept: number;
  /** Points that failed `where`, which all survive beside the kept ones. */
  readonly bypassed: number;
  /** Points dropped for non-finite coordinates, as noise, or by `only`. A mark deletes none. */
  readonly dropped: number;
  /** With `only`, how many of those failed it. */
  readonly excluded?: number;
  /** With `noise=drop`, how many of those were withheld or of class 7 or 18. */
  readonly flagged?: number;
  /** With `noise=drop`, how many of those were strays. */
  readonly strays?: number;
  /** With `pulses=whole`, how many pulses took part. */
  readonly pulses?: number;
  /** With `pulses=whole`, how many of them were kept. `spacing` is that of their first returns. */
  readonly keptPulses?: number;
  /** Rounds done, without pre-thinning. */
  readonly rounds: number;
  /** The median distance from a kept point to the nearest other, estimated from a sample. */
  readonly spacing: number;
  /** With `tolerance`: the largest and the RMS error of all points, in the unit of heights. */
  readonly largestError?: number;
  readonly rmsError?: number;
  /** Whether `max_rounds` stopped the run before its end, in which case there is no output. */
  readonly paused: boolean;
  /** What the result is certain to satisfy. Absent in a paused run. */
  readonly guarantee?: Guarantee;
}

const COUNTS = [
  "input",
  "kept",
  "bypassed",
  "dropped",
  "excluded",
  "flagged",
  "strays",
  "pulses",
  "keptPulses",
] as const;

/** The counts of several runs, added up. */
export function countsOf(
  summaries: readonly ThinSummary[],
): Pick<ThinSummary, typeof COUNTS[number]> {
  const sums = COUNTS.filter((name) => summaries.some((summary) => name in summary))
    .map((name) => [name, summaries.reduce((sum, summary) => sum + (summary[name] ?? 0), 0)]);
  return { input: 0, kept: 0, bypassed: 0, dropped: 0, ...Object.fromEntries(sums) };
}

/** The errors of the worst of several runs, if they had a tolerance. */
export function worstErrorsOf(
  summaries: readonly ThinSummary[],
): Pick<ThinSummary, "largestError" | "rmsError"> {
  const fitted = summaries.filter(({ largestError }) => largestError !== undefined);
  const worst = (name: "largestError" | "rmsError"): number =>
    fitted.reduce((most, summary) => Math.max(most, summary[name]!), 0);
  return fitted.length > 0
    ? { largestError: worst("largestError"), rmsError: worst("rmsError") }
    : {};
}

export async function summarise(run: Run, state: RunState): Promise<ThinSummary> {
  const { executor } = run,
    { plan, kept, fidelity } = state,
    { eligible, flagged, strays = 0 } = plan;
  const paused = state.recipe.steps.length > 0, { layer, copies } = recordsToKeep(state);
  return {
    input: executor.records,
    kept: layer.live + copies,
    bypassed: executor.records - eligible - (plan.followers ?? 0) - droppedIn(plan),
    dropped: droppedIn(plan),
    ...plan.excluded !== undefined && { excluded: plan.excluded },
    ...flagged !== undefined && { flagged, strays },
    ...run.settings.pulses === "whole" &&
      { pulses: eligible, keptPulses: kept.live + copiesToKeep(state) },
    rounds: state.round,
    spacing: state.spacing ??
      await executor.sample("spacing", (region) => medianSpacing(region, kept)),
    ...fidelity && { largestError: fidelity.largest, rmsError: fidelity.rms },
    paused,
    ...!paused && { guarantee: await guaranteeOf(run, state) },
  };
}
