/** The frame of an SVG chart: its axes, its grid and its legend. */
import { type LinearScale, loadScales } from "../../deps.ts";
import { type Content, type Markup, markup } from "./markup.ts";

export const { scaleLinear } = await loadScales();

const WIDTH = 540;
const HEIGHT = 330;
const PLOT = { left: 74, right: WIDTH - 20, top: 12, bottom: HEIGHT - 48 };

/** An axis from zero. */
export interface Axis {
  readonly label: string;
  readonly most: number;
  /** Whether only whole numbers get a tick. */
  readonly whole?: boolean;
}

export class Chart {
  readonly x: LinearScale;
  readonly y: LinearScale;

  constructor(readonly across: Axis, readonly upward: Axis) {
    this.x = scaleLinear([0, across.most || 1], [PLOT.left, PLOT.right]);
    this.y = scaleLinear([0, upward.most || 1], [PLOT.bottom, PLOT.top]).nice();
  }

  /** The `points` attribute of a line or polygon through these values. */
  points(values: readonly (readonly number[])[]): string {
    return values.map(([x, y]) => `${this.x(x).toFixed(1)},${this.y(y).toFixed(1)}`).join(" ");
  }

  /** A bar that stands on the axis between two values. */
  bar(from: number, to: number, height: number): Markup {
    const corners = this.points([[from, 0], [from, height], [to, height], [to, 0]]);
    return markup`<polygon class="bar" points="${corners}"/>`;
  }

  /** A line of the full height. */
  rule(at: number, style: string): Markup {
    const x = this.x(at).toFixed(1);
    return markup`<path class="${style}" d="M${x} ${PLOT.top}V${PLOT.bottom}"/>`;
  }

  /** `legend` gives the meaning of each style that the marks use. */
  draw(marks: Content, legend: Readonly<Record<string, string>> = {}): Markup {
    const { across, upward } = this;
    const columns = ticksOf(this.x, across).map(([x, text]) =>
      markup`<path class="grid" d="M${x} ${PLOT.bottom}v5"/>
        <text x="${x}" y="${PLOT.bottom + 19}" text-anchor="middle">${text}</text>`
    );
    const rows = ticksOf(this.y, upward).map(([y, text]) =>
      markup`<path class="grid" d="M${PLOT.left} ${y}H${PLOT.right}"/>
        <text x="${PLOT.left - 8}" y="${y + 4}" text-anchor="end">${text}</text>`
    );
    const keys = Object.entries(legend).map(([style, meaning]) =>
      markup`<li><svg viewBox="0 0 20 10"><path class="${style}" d="M0 5H20"/></svg>${meaning}</li>`
    );
    return markup`<svg class="chart" viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img"
        aria-label="${upward.label} against ${across.label}">${columns}${rows}${marks}
      <text x="${(PLOT.left + PLOT.right) / 2}" y="${HEIGHT - 6}" text-anchor="middle"
        >${across.label}</text>
      <text transform="translate(12 ${(PLOT.top + PLOT.bottom) / 2}) rotate(-90)"
        text-anchor="middle">${upward.label}</text></svg>
      <ul class="legend">${keys}</ul>`;
  }
}

/** Each tick's place and text. */
function ticksOf(scale: LinearScale, { whole }: Axis): [number, string][] {
  const format = whole ? (value: number) => value.toLocaleString("en-US") : scale.tickFormat(6);
  return scale.ticks(6).filter((value) => !whole || Number.isInteger(value))
    .map((value) => [Math.round(scale(value)), format(value)]);
}
