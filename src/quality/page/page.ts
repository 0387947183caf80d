/** The report as one HTML file that needs no script and no network. */
import { crsName } from "../../cloud/crs.ts";
import { basename } from "../../deps.ts";
import type { Assessment } from "../assessment.ts";
import { describeCount, describeSampling, describeSubset, FIGURES, judge } from "../findings.ts";
import type { Frame } from "../frame.ts";
import { formatNumber } from "../numbers.ts";
import { type Comparison, drawComparisons } from "../pictures/comparisons.ts";
import { unitOfGround } from "../unit.ts";
import { convergenceChart, neighborChart, type Round, spacingHistogram } from "./charts.ts";
import { classSection, fidelitySection } from "./fidelity.ts";
import { densityLegend, gallery } from "./gallery.ts";
import { card, type Markup, markup, section } from "./markup.ts";
import { STYLE } from "./style.ts";

export interface Report extends Assessment {
  /** The inputs and the result, as the user named them. */
  readonly sourceName: string;
  readonly keptName: string;
  /** What narrowed both, such as an expression, by a heading for it. */
  readonly selection: Readonly<Record<string, string | undefined>>;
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
    await fidelitySection(report),
    evenness(report),
    classSection(report),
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
<title>Thinning report: ${basename(report.keptName)}</title>
<style>${STYLE}</style></head>
<body>${summary(report)}${sections}</body></html>
`.source;
}

function summary({ sourceName, keptName, selection, source, kept, measurement }: Report): Markup {
  const crs = kept.cloud.header.crs ?? source.cloud.header.crs;
  const sampling = describeSampling(measurement);
  const facts = { Before: sourceName, After: keptName, ...selection, CRS: crs && crsName(crs) };
  return markup`<h1>Thinning report</h1>
    <dl class="files">${
    Object.entries(facts).map(([name, fact]) => fact && markup`<dt>${name}</dt><dd>${fact}</dd>`)
  }</dl>
    <p class="${measurement.subset ? "good" : "warning"}">
      <b>${describeCount(kept.count, source.count)}</b> ${describeSubset(measurement)}</p>
    ${sampling && markup`<p class="warning">${sampling}</p>`}`;
}

function evenness(report: Report): Markup {
  const { measurement, frame } = report;
  const verdict = judge(measurement, frame.unit);
  const inPlan = planCards(report);
  const figures = FIGURES.filter(({ key }) =>
    inPlan.length === 0 || (key !== "density" && key !== "area")
  )
    .map(({ key, label, name, meaning, unit }) => {
      const heading = [name, !label && markup` <code>${key}</code>`];
      return card(heading, measurement.quality[key], unit && frame.unit[unit], meaning);
    });
  return section(
    "Evenness",
    `${frame.describe()} Compare figures only between results of one count from one input.`,
    markup`<p class="${verdict.isPoissonDisk ? "good" : "warning"}">
      <b>${verdict.headline}</b> ${verdict.reason}</p>
    <dl class="figures">${figures}${inPlan}</dl>`,
  );
}

/** For airborne data these take the place of the surfaces' area and density. */
function planCards({ source, kept, planArea, isAirborne, frame }: Report): Markup[] {
  if (!isAirborne || Number.isNaN(planArea)) return [];
  const { area, perArea } = unitOfGround(frame.lengthUnit);
  return [
    card(
      "Density in plan, before",
      source.count / planArea,
      perArea,
      "Input points on the ground that they cover.",
    ),
    card(
      "Density in plan, after",
      kept.count / planArea,
      perArea,
      "Kept points on the same ground.",
    ),
    card("Area in plan", planArea, area, "The ground that the input covers."),
  ];
}

function describePlace({ view: { centre, span } }: Comparison, frame: Frame): Markup {
  return markup`<p class="note">The centre is at ${frame.describePlace(centre, span)}.</p>`;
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
