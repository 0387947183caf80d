/** Lengths that carry their own unit, such as `10cm`. */

const METRES_IN: Readonly<Record<string, number>> = {
  mm: 0.001,
  cm: 0.01,
  dm: 0.1,
  m: 1,
  km: 1000,
  in: 0.0254,
  ft: 0.3048,
  ftus: 1200 / 3937,
};

export const UNIT_NAMES = "mm, cm, dm, m, km, in, ft or ftUS";

/** Nothing unless the text is a number with a known unit. */
export function metresIn(text: string): number | undefined {
  const [, digits, unit] = /^\s*\+?([\d.]+(?:e[+-]?\d+)?)\s*([a-z]+)\s*$/i.exec(text) ?? [];
  const metres = Number(digits) * METRES_IN[unit?.toLowerCase()];
  // So that 7cm is the very number 0.07.
  return Number.isFinite(metres) ? Number(metres.toPrecision(15)) : undefined;
}
