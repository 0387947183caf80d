/** `filters.stats`: passes every point on, and describes them in PDAL's form of metadata. */
import type { PointBatch } from "../../cloud/batch.ts";
import { type Dimension, isText, POSITION } from "../../cloud/dimensions.ts";
import type { StageMetadata } from "../api.ts";
import type { Stage, Step } from "../stage.ts";
import type { StageOptions } from "../stage_options.ts";
import { isCarried } from "../tiles/label.ts";
import { commonHeader, dimensionName, type View } from "../views.ts";
import { WHERE_OPTIONS } from "../where.ts";
import { Moments } from "./moments.ts";
import { selectorStep } from "./selection.ts";

interface Summary {
  readonly name: string;
  readonly moments: Moments;
  readonly listing?: "values" | "counts";
  /** How often each value occurred. Filled only for a listing. */
  readonly occurrences: Map<number, number>;
}

export const STATS: Stage = {
  options: ["dimensions", "enumerate", "count", "advanced", ...WHERE_OPTIONS],
  configure(setup): Step {
    const advanced = setup.options.flag("advanced");
    let summaries: Summary[] = [];
    const keeps = (batch: PointBatch): Uint8Array => {
      for (const summary of summaries) addTo(summary, batch);
      return new Uint8Array(batch.length).fill(1);
    };
    const step = selectorStep(setup, () => ({ keeps }), true);
    return {
      streamable: true,
      connect(views): View[] | Promise<View[]> {
        summaries = newSummaries(setup.options, commonHeader(views).dimensions);
        return step.connect(views);
      },
      report: () => ({
        statistic: summaries.map((summary, position) => ({
          position,
          ...describe(summary, advanced),
        })),
        ...boundsOf(summaries),
      }),
    };
  },
};

function newSummaries(options: StageOptions, dimensions: readonly Dimension[]): Summary[] {
  const [chosen, enumerated, counted] = ["dimensions", "enumerate", "count"]
    .map((option) => options.list(option).map((name) => dimensionName(name, dimensions)));
  const wanted = [...chosen, ...enumerated, ...counted];
  return dimensions.filter((dimension) => !isText(dimension) && !isCarried(dimension))
    .filter(({ name, hidden }) => chosen.length === 0 && !hidden || wanted.includes(name))
    .map(({ name }) => ({
      name,
      moments: new Moments(),
      listing: counted.includes(name) ? "counts" : enumerated.includes(name) ? "values" : undefined,
      occurrences: new Map(),
    }));
}

function addTo({ name, moments, listing, occurrences }: Summary, batch: PointBatch): void {
  const values = batch.column(name);
  moments.add(values);
  if (!listing) return;
  for (const value of values) occurrences.set(value, (occurrences.get(value) ?? 0) + 1);
}

function describe(summary: Summary, advanced: boolean): StageMetadata {
  const { name, moments, listing, occurrences } = summary;
  const { count, minimum, maximum, mean, variance } = moments;
  const values = [...occurrences.keys()].sort((a, b) => a - b);
  const bins = values.map((value) => [value.toFixed(6), occurrences.get(value)]);
  return {
    name,
    count,
    ...count > 0 && { minimum, maximum, average: mean },
    ...count > 1 && { stddev: Math.sqrt(variance), variance },
    ...advanced && { skewness: moments.skewness, kurtosis: moments.excessKurtosis },
    ...listing === "values" && { values },
    ...listing === "counts" &&
      { bins: Object.fromEntries(bins), counts: bins.map((bin) => bin.join("/")) },
  };
}

function boundsOf(summaries: readonly Summary[]): StageMetadata {
  const bbox: Record<string, number> = {};
  for (const axis of POSITION) {
    const moments = summaries.find(({ name }) => name === axis)?.moments;
    if (!moments?.count) return {};
    bbox[`min${axis.toLowerCase()}`] = moments.minimum;
    bbox[`max${axis.toLowerCase()}`] = moments.maximum;
  }
  return { bbox: { native: { bbox } } };
}
