/** The names of the unit in which a report gives lengths. */
import { type LengthUnit, lengthUnit } from "../cloud/crs.ts";
import { formatNumber } from "./numbers.ts";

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

/** Density in plan is per square metre, as contracts have it, whenever the files' unit is known. */
export function unitOfGround(unit: LengthUnit | undefined): Unit {
  return namesOf(unit && lengthUnit(1));
}

export function formatLength(length: number, unit: Unit, digits?: number): string {
  return `${formatNumber(length, digits)} ${
    length === 1 && unit === UNKNOWN ? "unit" : unit.length
  }`;
}
