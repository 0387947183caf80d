/** The report's charts. */
import { DISC_SHARES, type Measurement } from "../measures.ts";
import { mean, quantile } from "../statistics.ts";
import { formatLength, type Unit } from "../unit.ts";
import { Chart } from "./chart.ts";
import { type Markup, markup } from "./markup.ts";

/** A row of a store's view `rounds`. */
export interface Round {
  readonly round: number;
  readonly remaining: number;
  readonly removed: number;
  readonly w_up: number;
  readonly dirty: number;
  readonly voxels_skipped: number;
  readonly seconds: number;
}

const SPACING_BINS = 70;
/** Each band's style, and the share of the points that lies beyond it on either side. */
const BANDS = { outer: 0.01, middle: 0.1, inner: 0.25 };
const TOO_FEW = markup`<p class="absent">There are too few distinct points for this chart.</p>`;

export function spacingHistogram({ spacings, quality }: Measurement, unit: Unit): Markup {
  const median = quantile(spacings, 0.5);
  const most = Math.min(4 * median || Infinity, 1.25 * quantile(spacings, 0.99));
  if (!(most > 0 && most < Infinity)) return TOO_FEW;
  const step = most / SPACING_BINS;
  const counts = new Uint32Array(SPACING_BINS);
  for (const spacing of spacings) if (spacing < most) counts[Math.floor(spacing / step)]++;
  const shares = Array.from(counts, (count) => 100 * count / spacings.length);
  const chart = new Chart(
    { label: `Distance to the nearest kept point (${unit.length})`, most },
    { label: "Share of kept points (%)", most: Math.max(...shares) },
  );
  return chart.draw([
    shares.map((share, bin) => share > 0 && chart.bar(bin * step, (bin + 0.88) * step, share)),
    chart.rule(quality.min, "alert"),
    chart.rule(quality.p01, "fit"),
    chart.rule(median, "line"),
  ], {
    alert: `closest pair ${formatLength(quality.min, unit)}`,
    fit: `1st percentile ${formatLength(quality.p01, unit)}`,
    line: `median ${formatLength(median, unit)}`,
  });
}

export function neighborChart({ neighborCounts, line, quality }: Measurement, unit: Unit): Markup {
  if (!(quality.radius > 0)) return TOO_FEW;
  const largest = Math.PI * quality.radius ** 2;
  const curve = (summary: (counts: Float64Array) => number): number[][] =>
    neighborCounts.map((counts, disc) => [largest * DISC_SHARES[disc], summary(counts)]);
  const fitted = [DISC_SHARES[0], 1].map((share) => [
    largest * share,
    line.intercept + line.slope * share,
  ]);
  const chart = new Chart({ label: `Disc area (${unit.area})`, most: largest }, {
    label: "Neighbours in the disc",
    most: Math.max(fitted[1][1], quantile(neighborCounts.at(-1)!, 1 - BANDS.outer)),
    whole: true,
  });
  const bands = Object.entries(BANDS).map(([style, tail]) => {
    const lower = curve((counts) => quantile(counts, tail));
    const upper = curve((counts) => quantile(counts, 1 - tail));
    return markup`<polygon class="${style}" points="${
      chart.points([...lower, ...upper.reverse()])
    }"/>`;
  });
  return chart.draw([
    bands,
    markup`<polyline class="line" points="${chart.points(curve(mean))}"/>`,
    markup`<polyline class="fit" points="${chart.points(fitted)}"/>`,
  ], { outer: "1–99 %", middle: "10–90 %", inner: "25–75 %", line: "mean", fit: "regression" });
}

/** The points that remain after each round. */
export function convergenceChart(rounds: readonly Round[]): Markup {
  const steps = rounds.map(({ round, remaining }) => [round, remaining]);
  const chart = new Chart(
    { label: "Round", most: rounds.at(-1)!.round, whole: true },
    { label: "Points remaining", most: steps[0][1], whole: true },
  );
  return chart.draw([
    markup`<polyline class="line" points="${chart.points(steps)}"/>`,
    steps.map(([round, remaining]) =>
      markup`<circle class="bar" cx="${chart.x(round)}" cy="${chart.y(remaining)}" r="3.5"/>`
    ),
  ]);
}
