/** Coordinate reference systems as files give them. What they mean is worked out in src/crs. */

export interface Crs {
  /** WKT as the source gave it, or a code such as `EPSG:25831` or `EPSG:25831+5782`. */
  readonly text: string;
  /** Metres in a horizontal unit, if the source gives one beside a code. It overrides the code's. */
  readonly unit?: number;
  /** The same for heights. */
  readonly heightUnit?: number;
  /** The defining GeoTIFF keys of a system that `text` can only name. */
  readonly geoKeys?: string;
}

/** Equal for descriptions that differ at most in their layout. */
export function spellingOf({ text, unit, heightUnit, geoKeys }: Crs): string {
  const bare = geoKeys ?? text.replace(/("[^"]*")|\s+(?!\+)/g, "$1");
  return JSON.stringify([bare, unit, heightUnit]);
}

/** A short name for messages. */
export function crsName({ text, unit, ...beside }: Crs): string {
  const heightUnit = beside.heightUnit ??
    Number(/VERT_?C.{0,999}?UNIT\[[^,]*,\s*([\d.]+)/is.exec(text)?.[1]);
  const name = (text.startsWith("{") ? /"name":\s*"([^"\n]+)"/ : /"([^"\n]+)"/).exec(text)?.[1];
  const units = [
    ...unit && unit !== 1 ? [`unit: ${lengthUnit(unit).name}`] : [],
    ...heightUnit && (heightUnit !== 1 || (unit ?? 1) !== 1)
      ? [`heights: ${lengthUnit(heightUnit).name}`]
      : [],
  ];
  return `${name ?? text.split("\n")[0]}${units.length > 0 ? ` (${units.join(", ")})` : ""}`;
}

export function isWkt(text: string): boolean {
  return /^\s*\w+\s*[[(]/.test(text);
}

export interface LengthUnit {
  readonly name: string;
  readonly metres: number;
}

/** The units of nearly every scan, by their EPSG codes. */
export const COMMON_UNITS: ReadonlyMap<number, LengthUnit> = new Map([
  [9001, { name: "metre", metres: 1 }],
  [9002, { name: "foot", metres: 0.3048 }],
  [9003, { name: "US survey foot", metres: 1200 / 3937 }],
]);

/** Allows for a size written with seven digits, and tells the US survey foot from the foot. */
export function sameSize(a: number, b: number): boolean {
  return Math.abs(a - b) <= 5e-8 * a;
}

export function unitCodeOf(metres: number): number | undefined {
  return [...COMMON_UNITS].find(([, unit]) => sameSize(unit.metres, metres))?.[0];
}

/** A common unit gets its usual name and exact size, whatever the source called it. */
export function lengthUnit(metres: number, name = `unit of ${metres} m`): LengthUnit {
  return COMMON_UNITS.get(unitCodeOf(metres) ?? 0) ?? { name, metres };
}

/** The codes in text such as `EPSG:25831+5782`. A lone code may be that of a compound system. */
export function codesIn(text: string): { horizontal: number; vertical?: number } | undefined {
  const codes = /^\s*(?:EPSG:+)?(\d{1,9})(?:\s*\+\s*(?:EPSG:+)?(\d{1,9}))?\s*$/i.exec(text);
  if (!codes) return undefined;
  return { horizontal: Number(codes[1]), vertical: Number(codes[2]) || undefined };
}
