/** HTML and SVG from templates in which every plain value is escaped, and numbers for people. */
import { loadHtmlEscape } from "../../deps.ts";

const { escape } = await loadHtmlEscape();

/** Text that is already HTML. */
export class Markup {
  constructor(readonly source: string) {}
}

export type Content = Markup | string | number | false | undefined | readonly Content[];

/** A template tag. `false` and `undefined` give nothing, and lists are joined. */
export function markup(parts: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(parts.map((part, index) => part + sourceOf(values[index])).join(""));
}

function sourceOf(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (Array.isArray(content)) return content.map(sourceOf).join("");
  return content === false || content === undefined ? "" : escape(String(content));
}

/** Whole numbers in full and others to `digits` significant digits. NaN is a dash. */
export function formatNumber(value: number, digits = 4): string {
  if (Number.isNaN(value)) return "–";
  const inFull = Number.isInteger(value) || Math.abs(value) >= 10 ** digits;
  return value.toLocaleString(
    "en-US",
    inFull ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits },
  );
}

export function formatShare(part: number, whole: number): string {
  return `${formatNumber(100 * part / whole, 3)} %`;
}
