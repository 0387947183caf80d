/** Rows of pictures behind tabs that need no script. */
import { formatNumber } from "../numbers.ts";
import { type Comparison, PICTURE_SIZE } from "../pictures/comparisons.ts";
import { type DensityScale, shareOfScale } from "../pictures/density.ts";
import type { Rgb } from "../pictures/renderer.ts";
import type { View } from "../pictures/view.ts";
import { formatLength, type Unit } from "../unit.ts";
import { type Content, type Markup, markup } from "./markup.ts";

/** `group` names the tabs within the page, and `noteOf` gives the words under a row. */
export function gallery(
  group: string,
  comparisons: readonly Comparison[],
  unit: Unit,
  noteOf?: (comparison: Comparison) => Content,
): Markup {
  if (comparisons.length === 0) return markup`<p class="absent">There are no points to draw.</p>`;
  const tabs = comparisons.map((comparison, index) =>
    markup`<input type="radio" name="${group}" id="${group}-${index}" ${index === 0 && "checked"}>
      <label for="${group}-${index}">${comparison.name}</label>
      <div class="tab"><div class="row">
        ${compared(comparison, "Before", comparison.before, unit)}
        ${compared(comparison, "After", comparison.after, unit)}
        ${compared(comparison, "A random pick of as many", comparison.random, unit)}
      </div>${noteOf?.(comparison)}</div>`
  );
  return markup`<div class="tabs">${tabs}</div>`;
}

function compared(
  { name, view }: Comparison,
  caption: string,
  png: Uint8Array,
  unit: Unit,
): Markup {
  return figure({ view, png, caption, alt: `${caption}: ${name}`, size: PICTURE_SIZE }, unit);
}

interface Figure {
  readonly view: View;
  readonly png: Uint8Array;
  readonly size: { readonly width: number; readonly height: number };
  readonly caption: string;
  readonly alt: string;
}

/** A picture with a scale bar, and any `marks` over it. */
export function figure(
  { view, png, size, caption, alt }: Figure,
  unit: Unit,
  marks?: Content,
): Markup {
  const length = roundNumbers(view.span / 20, view.span / 4).at(-1)!;
  return markup`<figure><img alt="${alt}" width="${size.width}"
      height="${size.height}" src="data:image/png;base64,${png.toBase64()}">
    <figcaption>${caption}</figcaption>
    <span class="scale-bar" style="width:${100 * length / view.span}%">${
    formatLength(length, unit)
  }</span>${marks}
    </figure>`;
}

export function densityLegend(scale: DensityScale, unit: Unit): Markup {
  const steps = roundNumbers(scale.low, scale.high, scale.high > 500 * scale.low ? [1] : undefined);
  const ticks = steps.map((value) => ({ value, share: shareOfScale(scale, value) }));
  return ramp(scale.colors, ticks, `Points ${unit.perArea}`);
}

/** A colour scale. Each tick lies at its `share` of the width. */
export function ramp(
  colors: readonly Rgb[],
  ticks: readonly { value: number; share: number }[],
  meaning: string,
): Markup {
  const labels = ticks.map(({ value, share }) =>
    markup`<span style="left:${100 * share}%">${formatNumber(value)}</span>`
  );
  const gradient = `linear-gradient(90deg,${colors.map(cssColor).join()})`;
  return markup`<div class="ramp" style="background:${gradient}">${labels}</div>
    <p class="note centred">${meaning}</p>`;
}

export function cssColor(color: Rgb): string {
  return `rgb(${color.join(" ")})`;
}

/** The numbers from `low` to `high` that are one of `digits` times a power of ten. */
function roundNumbers(low: number, high: number, digits = [1, 2, 5]): number[] {
  const numbers: number[] = [];
  for (let power = Math.floor(Math.log10(low)); 10 ** power <= high && power < 309; power++) {
    numbers.push(...digits.map((digit) => digit * 10 ** power));
  }
  return numbers.filter((value) => value >= low && value <= high);
}
