/** The report for a terminal, and as JSON. */
import type { Assessment } from "./assessment.ts";
import {
  CLASS_HEADINGS,
  classCells,
  classCounts,
  describeDeviation,
  describeExtremes,
  describePlanDensity,
  describeRoughness,
} from "./fidelity_findings.ts";
import { describeCount, describeSampling, describeSubset, FIGURES, judge } from "./findings.ts";
import { diskRatio } from "./measures.ts";
import type { Round } from "./page/charts.ts";
import { formatNumber } from "./numbers.ts";

/** To six digits. JSON turns a figure that is not finite into null. */
function rounded(value: number): number {
  return Number(value.toPrecision(6));
}

export function asJson(assessment: Assessment, rounds?: readonly Round[]): string {
  const { source, kept, frame, measurement, roughness, planArea } = assessment;
  const { quality, subset, measured, deviation } = measurement;
  const isWhole = deviation.measured + deviation.outside === source.count;
  return JSON.stringify({
    input: source.count,
    count: kept.count,
    subset,
    deviation: {
      rms: rounded(deviation.rms),
      p99: rounded(deviation.p99),
      max: rounded(deviation.max),
      measured: deviation.measured,
      ...kept.isPlan && { outside: isWhole ? deviation.outside : null },
      unit: (kept.isPlan ? frame.heightUnit : frame.lengthUnit)?.name ?? null,
    },
    roughness: {
      before: rounded(roughness.before),
      after: rounded(roughness.after),
      ratio: rounded(roughness.after / roughness.before),
      places: roughness.places,
    },
    ...Object.fromEntries(FIGURES.map(({ key }) => [key, rounded(quality[key])])),
    disk: rounded(diskRatio(quality)),
    poisson_disk: judge(measurement, frame.unit).isPoissonDisk,
    plan: {
      area: rounded(planArea),
      before: rounded(source.count / planArea),
      after: rounded(kept.count / planArea),
    },
    classes: Object.fromEntries(
      classCounts(assessment).map(({ number, before, after }) => [number, { before, after }]),
    ),
    unit: frame.lengthUnit?.name ?? null,
    sampled: measured < kept.count,
    measured,
    rounds,
  });
}

export function asText(assessment: Assessment): string {
  const { source, kept, frame, measurement } = assessment;
  const { headline, reason } = judge(measurement, frame.unit);
  const classes = classCounts(assessment).map(classCells);
  return [
    describeDeviation(assessment),
    describeExtremes(assessment),
    describeRoughness(assessment),
    describePlanDensity(assessment),
    `${headline} ${reason}`,
    `${describeCount(kept.count, source.count)} ${describeSubset(measurement)}`,
    describeSampling(measurement),
    ...figureLines(assessment),
    ...classes.length > 0 ? ["", ...tableLines([CLASS_HEADINGS, ...classes]), ""] : [],
    frame.describe(),
  ].filter((line) => line !== undefined).join("\n");
}

function figureLines({ frame, measurement: { quality } }: Assessment): string[] {
  const suffixes = FIGURES.map(({ unit }) =>
    unit && frame.lengthUnit ? ` ${frame.unit[unit]}` : ""
  );
  const width = Math.max(...suffixes.map(({ length }) => length));
  return FIGURES.map(({ key, label = key, meaning }, row) => {
    const value = formatNumber(quality[key]).padStart(18 - label.length);
    return `  ${label} ${value}${suffixes[row].padEnd(width)}  ${meaning}`;
  });
}

/** The first column is set to the left, and the others to the right. */
function tableLines(rows: readonly (readonly string[])[]): string[] {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows.map((row) =>
    row.map((cell, column) =>
      `  ${column ? cell.padStart(widths[column]) : cell.padEnd(widths[0])}`
    )
      .join("")
  );
}
