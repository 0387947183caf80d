/** Numbers for people. */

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
