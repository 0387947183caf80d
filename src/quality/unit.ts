/** The names of the unit in which a report gives lengths. */
import type { LengthUnit } from "../cloud/crs.ts";
import { formatNumber } from "./page/markup.ts";

/** What follows a number of each kind. */
export interface Unit {
  readonly length: string;
  readonly area: string;
  readonly perArea: string;
}

const SYMBOLS = new Map([["metre", "m"], ["foot", "ft"], ["US survey foot", "US ft"]]);
const UNKNOWN: Unit = { length: "units", area: "square units", perArea: "per square unit" };

export function namesOf(unit: LengthUnit | undefined): Unit {
  if (!unit) return UNKNOWN;
  const length = SYMBOLS.get(unit.name) ?? unit.name;
  const area = SYMBOLS.has(unit.name) ? `${length}²` : `(${length})²`;
  return { length, area, perArea: `per ${area}` };
}

export function formatLength(length: number, unit: Unit): string {
  return `${formatNumber(length)} ${length === 1 && unit === UNKNOWN ? "unit" : unit.length}`;
}
