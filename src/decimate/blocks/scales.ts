/** The scales of rows and pages, where the spacing varies: see `kernel/spacings.ts`. */
import { viewOf } from "../../cloud/field_codec.ts";
import { CostTerms, traitPlaces } from "../../kernel/cost_terms.ts";
import { unclearedScratch } from "../../kernel/scratch.ts";
import type { Spacings } from "../../kernel/spacings.ts";
import { wordsOf } from "../../store/bytes.ts";
import type { Page } from "./block.ts";
import type { Model } from "./neighbourhood.ts";
import { type NewPage, rowsStart } from "./page.ts";

type PageScales = NonNullable<Page["scales"]>;

/** The rows have `words` each, which is more than the model's if they end with widths. */
export function spacingsOf(
  { format: { idAt, words: modelWords }, terms }: Model,
  rows: Int32Array,
  words = modelWords,
): Spacings {
  const count = rows.length / words, at = idAt + 1 + traitPlaces(terms).scale;
  const scales = terms.scale ? unclearedScratch(Float64Array, count) : undefined,
    view = viewOf(rows);
  for (let row = 0; scales && row < count; row++) {
    scales[row] = view.getFloat64(4 * (row * words + at), true);
  }
  if (!terms.stretches || count === 0) return { scales };
  const traits = new Float32Array(
    rows.buffer,
    rows.byteOffset + 4 * (idAt + 1),
    rows.length - idAt - 1,
  );
  return { scales, terms: new CostTerms(terms, traits, words) };
}

/** The usual scale is that at which as many points would be kept if all had it. */
export function scalesIn(scales: Float64Array): PageScales {
  let widest = 1, density = 0;
  for (let point = 0; point < scales.length; point++) {
    widest = Math.max(widest, scales[point]);
    density += 1 / (scales[point] * scales[point]);
  }
  return { widest, usual: Math.min(widest, Math.sqrt(scales.length / density) || 1) };
}

export function scalesOfPage(
  model: Model,
  { bytes, rowCount }: NewPage,
  words: number,
): PageScales | undefined {
  if (!model.terms.scale) return undefined;
  const rows = wordsOf(bytes.subarray(rowsStart(rowCount))).subarray(0, rowCount * words);
  return scalesIn(spacingsOf(model, rows, words).scales!);
}

/** No point of these pages reaches farther than this multiple of a common length. */
export function widestScale({ pages }: { pages: readonly Page[] }): number {
  return pages.reduce((most, { scales }) => Math.max(most, scales?.widest ?? 1), 1);
}

/** The same for all but a few, which a step that only has to be about right can leave out. */
export function ampleScale({ pages }: { pages: readonly Page[] }): number {
  return pages.reduce(
    (most, { scales }) => Math.max(most, scales ? Math.min(scales.widest, 2 * scales.usual) : 1),
    1,
  );
}
