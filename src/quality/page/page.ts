/** The report as one HTML file that needs no script and no network. */
import { crsName } from "../../cloud/crs.ts";
import { basename } from "../../deps.ts";
import { describeCount, describeSampling, describeSubset, FIGURES, judge } from "../findings.ts";
import type { Frame } from "../frame.ts";
import type { CloudMeasurement } from "../measure_clouds.ts";
import { type Comparison, drawComparisons } from "../pictures/comparisons.ts";
import type { SampledCloud } from "../sample.ts";
import { convergenceChart, neighborChart, type Round, spacingHistogram } from "./charts.ts";
import { densityLegend, gallery } from "./gallery.ts";
import { type Content, formatNumber, type Markup, markup } from "./markup.ts";
import { STYLE } from "./style.ts";

export interface Report {
  readonly sourcePath: string;
  readonly keptPath: string;
  readonly source: SampledCloud;
  readonly kept: SampledCloud;
  /** In which both clouds are. */
  readonly frame: Frame;
  readonly measurement: CloudMeasurement;
  /** Given only with a store. */
  readonly rounds?: readonly Round[];
}

const ROUND_HEADINGS: Readonly<Record<keyof Round, string>> = {
  round: "Round",
  remaining: "Remaining",
  removed: "Removed",
  w_up: "Cost limit",
  dirty: "Put off",
  voxels_skipped: "Voxels skipped",
  seconds: "Seconds",
};

/** Reads both clouds once more, for the close-ups. */
export async function renderPage(report: Report): Promise<string> {
  const { source, kept, measurement, rounds, frame, frame: { unit } } = report;
  const pictures = await drawComparisons(source, kept, measurement);
  const sections = [
    section(
      "Density",
      "All on one colour scale. An even result is one colour wherever the input had enough points. A random pick stays as uneven as the input.",
      [
        gallery("overview", pictures.overviews, unit),
        pictures.overviews.length > 0 && densityLegend(pictures.scale, unit),
        kept.sample.length < 3 * kept.count && markup`<p class="note centred">Drawn from random
          samples, which add speckle and can leave holes in sparse places.</p>`,
      ],
    ),
    section(
      "Close-up",
      "The single points in a thin slice along the surface, where the input is typical, dense and sparse.",
      gallery("close-up", pictures.closeUps, unit, (closeUp) => describePlace(closeUp, frame)),
    ),
    markup`<div class="charts">${[
      section(
        "Spacing",
        "An even cloud has one narrow peak and nothing near zero.",
        spacingHistogram(measurement, unit),
      ),
      section(
        "Neighbours against area",
        "On an even surface the bands are narrow and follow the line.",
        neighborChart(measurement, unit),
      ),
    ]}</div>`,
    rounds &&
    section(
      "Convergence",
      "The points left after each round. Round 0 is what was removed before elimination began.",
      convergence(rounds),
    ),
  ];
  return markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>Thinning report: ${basename(report.keptPath)}</title>
<style>${STYLE}</style></head>
<body>${summary(report)}${sections}</body></html>
`.source;
}

function section(title: string, note: string, body: Content): Markup {
  return markup`<section><h2>${title}</h2><p class="note">${note}</p>${body}</section>`;
}

function summary({ sourcePath, keptPath, source, kept, measurement, frame }: Report): Markup {
  const crs = kept.cloud.header.crs ?? source.cloud.header.crs;
  const sampling = describeSampling(measurement);
  const verdict = judge(measurement, frame.unit);
  const figures = FIGURES.map(({ key, name, meaning, unit }) => {
    const value = measurement.quality[key];
    const suffix = unit && !Number.isNaN(value) && markup` <span>${frame.unit[unit]}</span>`;
    return markup`<div><dt>${name} <code>${key}</code></dt>
      <dd><b>${formatNumber(value)}${suffix}</b><small>${meaning}</small></dd></div>`;
  });
  return markup`<h1>Thinning report</h1>
    <dl class="files"><dt>Before</dt><dd>${sourcePath}</dd><dt>After</dt><dd>${keptPath}</dd>
      ${crs && markup`<dt>CRS</dt><dd>${crsName(crs)}</dd>`}</dl>
    <p class="${verdict.isPoissonDisk ? "good" : "warning"}">
      <b>${verdict.headline}</b> ${verdict.reason}</p>
    <p class="${measurement.subset ? "good" : "warning"}">
      <b>${describeCount(kept.count, source.count)}</b> ${describeSubset(measurement)}</p>
    ${sampling && markup`<p class="warning">${sampling}</p>`}
    <dl class="figures">${figures}</dl>
    <p class="note">${frame.describe()} Compare figures only between results of
      one count from one input.</p>`;
}

function describePlace({ view: { centre, span } }: Comparison, frame: Frame): Markup {
  const decimals = Math.min(12, Math.max(0, 3 - Math.floor(Math.log10(span))));
  return markup`<p class="note">The centre is at ${frame.describePlace(centre, decimals)}.</p>`;
}

function convergence(rounds: readonly Round[]): Markup {
  if (rounds.length === 0) return markup`<p class="absent">The store holds no rounds.</p>`;
  const keys = Object.keys(ROUND_HEADINGS) as (keyof Round)[];
  const rows = rounds.map((round) =>
    markup`<tr>${keys.map((key) => markup`<td>${formatNumber(round[key], 3)}</td>`)}</tr>`
  );
  return markup`<div class="charts"><div>${convergenceChart(rounds)}</div>
    <div class="scroll"><table>
      <tr>${keys.map((key) => markup`<th>${ROUND_HEADINGS[key]}</th>`)}</tr>${rows}
    </table></div></div>`;
}
