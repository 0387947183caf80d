/** A measurement in words, for the terminal and for the page. */
import type { CloudMeasurement } from "./measure_clouds.ts";
import type { Quality } from "./measures.ts";
import { formatNumber, formatShare } from "./page/markup.ts";

export const FIGURES: readonly { key: keyof Quality; name: string; meaning: string }[] = [
  { key: "min", name: "Closest pair", meaning: "Least distance between points. Higher is better." },
  { key: "p01", name: "Spacing", meaning: "99 % of points are this far apart. Higher is better." },
  {
    key: "gap",
    name: "Gap",
    meaning: "99.9 % of the input is this near a point. Lower is better.",
  },
  { key: "rmse", name: "Unevenness", meaning: "Scatter of neighbour counts. Lower is better." },
  { key: "r2", name: "Fit", meaning: "How well disc area predicts them. 1 is best." },
  { key: "radius", name: "Disc radius", meaning: "A typical disc this size holds 30 neighbours." },
  { key: "density", name: "Density", meaning: "Points per square unit, from that fit." },
  { key: "area", name: "Covered area", meaning: "Square units that the points cover." },
];

export function describeCount(count: number, inputCount: number): string {
  const share = inputCount > 0 ? ` (${formatShare(count, inputCount)})` : "";
  return `${formatNumber(count)} of ${formatNumber(inputCount)} points kept${share}.`;
}

export function describeSubset({ subset, measured, quality }: CloudMeasurement): string {
  if (!subset) {
    return "Some points are not the input's: they were moved, rounded, added or repeated.";
  }
  return `Every point ${measured < quality.count ? "measured " : ""}is a point of the input.`;
}

/** Nothing if the whole cloud was measured. */
export function describeSampling({ measured, quality }: CloudMeasurement): string | undefined {
  if (measured === quality.count) return undefined;
  const share = formatShare(measured, quality.count);
  return `Measured in sampled regions that hold ${share} of the kept points. ` +
    "The figures are estimates, and a closer pair may lie elsewhere.";
}
