/** How a length is written in a message. */

const SYMBOLS: Readonly<Record<string, string>> = {
  metre: "m",
  foot: "ft",
  "US survey foot": "ftUS",
};

export function lengthText(length: number, unit?: string): string {
  const digits = Number(length.toPrecision(4));
  return unit === undefined ? `${digits}` : `${digits} ${SYMBOLS[unit] ?? unit}`;
}
