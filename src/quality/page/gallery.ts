/** Rows of pictures behind tabs that need no script. */
import { type Comparison, PICTURE_SIZE } from "../pictures/comparisons.ts";
import { type DensityScale, shareOfScale } from "../pictures/density.ts";
import { formatLength, type Unit } from "../unit.ts";
import { type Content, formatNumber, type Markup, markup } from "./markup.ts";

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
        ${figure(comparison, "Before", comparison.before, unit)}
        ${figure(comparison, "After", comparison.after, unit)}
        ${figure(comparison, "A random pick of as many", comparison.random, unit)}
      </div>${noteOf?.(comparison)}</div>`
  );
  return markup`<div class="tabs">${tabs}</div>`;
}

function figure({ name, view }: Comparison, caption: string, png: Uint8Array, unit: Unit): Markup {
  const length = roundNumbers(view.span / 20, view.span / 4).at(-1)!;
  return markup`<figure><img alt="${caption}: ${name}" width="${PICTURE_SIZE.width}"
      height="${PICTURE_SIZE.height}" src="data:image/png;base64,${png.toBase64()}">
    <figcaption>${caption}</figcaption>
    <span class="scale-bar" style="width:${100 * length / view.span}%">${
    formatLength(length, unit)
  }</span>
    </figure>`;
}

export function densityLegend(scale: DensityScale, unit: Unit): Markup {
  const steps = roundNumbers(scale.low, scale.high, scale.high > 500 * scale.low ? [1] : undefined);
  const ticks = steps.map((density) =>
    markup`<span style="left:${100 * shareOfScale(scale, density)}%">${
      formatNumber(density)
    }</span>`
  );
  const colors = scale.colors.map((color) => `rgb(${color.join(" ")})`).join();
  return markup`<div class="ramp" style="background:linear-gradient(90deg,${colors})">${ticks}</div>
    <p class="note centred">Points ${unit.perArea}</p>`;
}

/** The numbers from `low` to `high` that are one of `digits` times a power of ten. */
function roundNumbers(low: number, high: number, digits = [1, 2, 5]): number[] {
  const numbers: number[] = [];
  for (let power = Math.floor(Math.log10(low)); 10 ** power <= high && power < 309; power++) {
    numbers.push(...digits.map((digit) => digit * 10 ** power));
  }
  return numbers.filter((value) => value >= low && value <= high);
}
