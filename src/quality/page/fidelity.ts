/** The parts of the page that say how true the kept points are, and what they keep of each class. */
import type { Assessment } from "../assessment.ts";
import {
  CLASS_HEADINGS,
  classCells,
  classCounts,
  describeExtremes,
  deviationName,
  deviationUnit,
} from "../fidelity_findings.ts";
import { formatNumber } from "../numbers.ts";
import {
  type DeviationScale,
  deviationScale,
  drawDeviationMaps,
  OUTSIDE_COLOR,
} from "../pictures/deviation_maps.ts";
import type { Unit } from "../unit.ts";
import { scaleLinear } from "./chart.ts";
import { cssColor, figure, ramp } from "./gallery.ts";
import { card, type Markup, markup, section } from "./markup.ts";

export async function fidelitySection(assessment: Assessment): Promise<Markup> {
  const { kept: { isPlan = false }, frame, measurement: { deviation } } = assessment;
  const scale = await deviationScale(deviation);
  const maps = await drawDeviationMaps(deviation, scale, isPlan);
  const figures = maps.map(({ name, worst, ...picture }) =>
    figure(
      { ...picture, caption: name, alt: `${deviationName(assessment)}: ${name}` },
      frame.unit,
      worst &&
        markup`<span class="worst" style="left:${100 * worst[0]}%;top:${100 * worst[1]}%"></span>`,
    )
  );
  return section(
    "Fidelity",
    isPlan
      ? "The vertical error of an input point is its height above or below the Delaunay triangulation of the kept points."
      : "The deviation of an input point is its distance to the plane through its six nearest kept points. It includes the point's own noise.",
    [
      markup`<dl class="figures">${deviationCards(assessment)}${roughnessCards(assessment)}</dl>`,
      markup`<div class="${isPlan ? "wide" : "row"}">${figures}</div>`,
      deviation.measured > 0 && legend(scale, deviationName(assessment), deviationUnit(assessment)),
      markup`<p class="note centred">${describeExtremes(assessment)}
        ${maps.some(({ worst }) => worst) && "The ring marks the largest."}
        ${
        deviation.outside > 0 &&
        markup`Points outside: <i style="background:${cssColor(OUTSIDE_COLOR)}"></i>`
      }</p>`,
    ],
  );
}

function deviationCards(assessment: Assessment): Markup[] {
  const { rms, p99, max } = assessment.measurement.deviation;
  const [name, { length }] = [deviationName(assessment), deviationUnit(assessment)];
  return [
    card(`${name}, RMS`, rms, length, "Over the input's points. Lower is better."),
    card(`${name}, 99 %`, p99, length, "99 % of the input is within this."),
    card(`${name}, largest`, max, length, "To set against a tolerance."),
  ];
}

function roughnessCards(
  { roughness: { before, after, places, tried }, frame }: Assessment,
): Markup[] {
  if (Number.isNaN(before)) {
    return [card("Roughness", NaN, "", "Too few kept points lie on a surface.")];
  }
  const [found, all] = [places, tried].map((count) => formatNumber(count));
  const where = `Scatter about the surface. ${found} of ${all} sampled places have one.`;
  const ratio = before > 0 ? `${(after / before).toFixed(2)} times as much, about` : "About";
  const toThreeDigits = (length: number): number => Number(length.toPrecision(3));
  return [
    card("Roughness before", toThreeDigits(before), frame.unit.length, where),
    card(
      "Roughness after",
      toThreeDigits(after),
      frame.unit.length,
      `${ratio} the same surface. Lower is better.`,
    ),
  ];
}

function legend({ high, colors }: DeviationScale, name: string, unit: Unit): Markup {
  const ticks = scaleLinear([0, high], [0, 1]).ticks(5).map((value) => ({
    value,
    share: value / high,
  }));
  return ramp(
    colors,
    ticks,
    `${name} (${unit.length}): the largest along each line of sight. The lightest colour is ${
      formatNumber(high, 3)
    } and more.`,
  );
}

export function classSection(assessment: Assessment): Markup | false {
  const rows = classCounts(assessment).map((counts) =>
    markup`<tr>${classCells(counts).map((cell) => markup`<td>${cell}</td>`)}</tr>`
  );
  return rows.length > 0 && section(
    "Classes",
    "The points of each class, all counted.",
    markup`<table class="classes">
      <tr>${CLASS_HEADINGS.map((heading) => markup`<th>${heading}</th>`)}</tr>${rows}</table>`,
  );
}
