/** A measurement in words, for the terminal and for the page. */
import type { CloudMeasurement } from "./measure_clouds.ts";
import { diskRatio, type Quality } from "./measures.ts";
import { formatNumber, formatShare } from "./numbers.ts";
import { formatLength, type Unit } from "./unit.ts";

export interface Figure {
  readonly key: keyof Quality;
  /** What people see in place of a key that would mislead them. */
  readonly label?: string;
  readonly name: string;
  readonly meaning: string;
  /** Which of the unit's names follows the number. */
  readonly unit?: keyof Unit;
}

export const FIGURES: readonly Figure[] = [
  {
    key: "min",
    name: "Closest pair",
    unit: "length",
    meaning: "Least distance between points. Higher is better.",
  },
  {
    key: "p01",
    name: "Spacing",
    unit: "length",
    meaning: "99 % of points are this far apart. Higher is better.",
  },
  {
    key: "gap",
    name: "Gap",
    unit: "length",
    meaning: "99.9 % of the input is this near a point. Lower is better.",
  },
  {
    key: "rmse",
    label: "unevenness",
    name: "Unevenness",
    meaning: "Scatter of neighbour counts, in points. Lower is better.",
  },
  { key: "r2", name: "Fit", meaning: "How well disc area predicts them. 1 is best." },
  {
    key: "radius",
    name: "Disc radius",
    unit: "length",
    meaning: "A typical disc this size holds 30 neighbours.",
  },
  {
    key: "density",
    name: "Surface density",
    unit: "perArea",
    meaning: "Points on the surfaces, from that fit.",
  },
  {
    key: "area",
    name: "Surface area",
    unit: "area",
    meaning: "Of all surfaces, walls and leaves too: not the area in plan.",
  },
];

export interface Verdict {
  /** Null when there are too few points to say. */
  readonly isPoissonDisk: boolean | null;
  readonly headline: string;
  readonly reason: string;
}

/** Whether no two points are closer than the holes are wide. */
export function judge({ quality, measured }: CloudMeasurement, unit: Unit): Verdict {
  const { min, gap, count } = quality;
  if (Number.isNaN(min + gap)) {
    const reason = "Telling a Poisson-disk set takes two points, and an input.";
    return { isPoissonDisk: null, headline: "Too few points to judge.", reason };
  }
  if (min === 0) {
    const reason = "Some of its points lie in the same place.";
    return { isPoissonDisk: false, headline: "This is not a Poisson-disk set.", reason };
  }
  const ratio = diskRatio(quality);
  const [pair, holes] = [min, gap].map((length) => formatLength(length, unit));
  if (ratio >= 1) {
    const where = measured < count ? ", where it was measured" : "";
    const reason = `Its closest pair (${pair}) is no closer than its holes are wide (${holes}).`;
    return { isPoissonDisk: true, headline: `This is a Poisson-disk set${where}.`, reason };
  }
  // Rounded down, so that a near miss never reads as 100 %.
  const share = `${Math.floor(1000 * ratio) / 10} %`;
  const reason =
    `Its closest pair (${pair}) is only ${share} as far apart as its holes are wide (${holes}).`;
  return { isPoissonDisk: false, headline: "This is not a Poisson-disk set.", reason };
}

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
