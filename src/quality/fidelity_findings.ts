/** How true the kept points are to the input, and what they keep of it, in words. */
import type { Assessment } from "./assessment.ts";
import { classLabel } from "./classes.ts";
import { formatNumber, formatShare } from "./numbers.ts";
import { formatLength, namesOf, type Unit, unitOfGround } from "./unit.ts";

export function deviationName({ kept }: Assessment): string {
  return kept.isPlan ? "Vertical error" : "Deviation";
}

/** Vertical errors are in the unit of heights. */
export function deviationUnit({ kept, frame }: Assessment): Unit {
  return kept.isPlan ? namesOf(frame.heightUnit) : frame.unit;
}

export function describeDeviation(assessment: Assessment): string {
  const { kept, measurement: { deviation: { rms, p99, max, measured } } } = assessment;
  const subject = `${deviationName(assessment)} of the input from ` +
    (kept.isPlan ? "the triangulation of the kept points" : "the kept surface");
  if (measured === 0) return `${subject}: too few points to measure it.`;
  const [typical, most, largest] = [rms, p99, max].map((length) =>
    formatLength(length, deviationUnit(assessment))
  );
  return `${subject}: RMS ${typical}, 99 % within ${most}, largest ${largest}.`;
}

/** Where the largest deviation is, and which points have none. Nothing if there is nothing to say. */
export function describeExtremes(assessment: Assessment): string | undefined {
  const { source, kept, frame, measurement: { deviation, quality } } = assessment;
  const { worst, max, measured, outside } = deviation;
  const isWhole = measured + outside === source.count;
  return [
    worst && max > 0 &&
    `The largest is at ${frame.describePlace(worst, 10 * (quality.radius || max))}.`,
    kept.isPlan && (isWhole || outside > 0) &&
    `${isWhole ? "" : "At least "}${describeOutside(outside, source.count)}`,
    !isWhole && measured > 0 &&
    `It was measured at ${formatNumber(measured)} of ${formatNumber(source.count)} input points, ` +
      "and may be larger at others.",
  ].filter(Boolean).join(" ") || undefined;
}

function describeOutside(outside: number, count: number): string {
  if (outside === 0) return "No input point lies outside the triangulation.";
  const points = outside === 1 ? "1 input point" : `${formatNumber(outside)} input points`;
  return `${points} (${formatShare(outside, count)}) ${
    outside === 1 ? "lies" : "lie"
  } outside the triangulation.`;
}

export function describeRoughness({ roughness, frame }: Assessment): string {
  const { before, after, places, tried } = roughness;
  if (Number.isNaN(before)) return "Roughness: too few kept points lie on a surface to measure it.";
  const ratio = before > 0 ? `, or ${(after / before).toFixed(2)} times as much` : "";
  const [input, output] = [before, after].map((length) => formatLength(length, frame.unit, 3));
  return `Roughness: ${input} before and ${output} after${ratio}, ` +
    `at the ${formatNumber(places)} of ${formatNumber(tried)} sampled places that have a surface.`;
}

/** Nothing unless the input is airborne. */
export function describePlanDensity(assessment: Assessment): string | undefined {
  const { before, after, planArea, isAirborne, frame } = assessment;
  if (!isAirborne || Number.isNaN(planArea)) return undefined;
  const unit = unitOfGround(frame.lengthUnit);
  const [input, output] = [before, after].map(({ count }) => formatNumber(count / planArea, 3));
  return `Density in plan: ${input} points ${unit.perArea} before and ${output} after, ` +
    `on ${formatNumber(planArea, 3)} ${unit.area} of ground.`;
}

export interface ClassCount {
  readonly number: number;
  readonly label: string;
  /** NaN for a cloud that has no classes. */
  readonly before: number;
  readonly after: number;
}

/** Empty unless some point has been given a class. */
export function classCounts({ before, after }: Assessment): ClassCount[] {
  const numbers = new Set([...before.classes?.keys() ?? [], ...after.classes?.keys() ?? []]);
  if (![...numbers].some((number) => number > 0)) return [];
  return [...numbers].sort((a, b) => a - b).map((number) => {
    const [input, output] = [before, after].map(({ classes, count }) =>
      classes || count === 0 ? classes?.get(number) ?? 0 : NaN
    );
    return { number, label: classLabel(number), before: input, after: output };
  });
}

export const CLASS_HEADINGS: readonly string[] = ["Class", "Before", "After", "Kept"];

export function classCells({ label, before, after }: ClassCount): string[] {
  const share = before > 0 && after >= 0 ? formatShare(after, before) : "–";
  return [label, formatNumber(before), formatNumber(after), share];
}
