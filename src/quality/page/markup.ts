/** HTML and SVG from templates in which every plain value is escaped. */
import { loadHtmlEscape } from "../../deps.ts";
import { formatNumber } from "../numbers.ts";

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

export function section(title: string, note: string, body: Content): Markup {
  return markup`<section><h2>${title}</h2><p class="note">${note}</p>${body}</section>`;
}

/** One figure of a list of the class `figures`. */
export function card(
  name: Content,
  value: number,
  unit: string | undefined,
  meaning: string,
): Markup {
  const suffix = unit && !Number.isNaN(value) && markup` <span>${unit}</span>`;
  return markup`<div><dt>${name}</dt>
    <dd><b>${formatNumber(value)}${suffix}</b><small>${meaning}</small></dd></div>`;
}
