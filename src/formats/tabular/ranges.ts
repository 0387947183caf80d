/** What the values of a column span, and what that says of a colour's range. */
import { COLOR } from "../../cloud/dimensions.ts";

export class ValueRange {
  low = Infinity;
  high = -Infinity;
  whole = true;
  count = 0;
  /** Whether some values were not finite. They count for nothing else. */
  hasGaps = false;

  add(value: number): void {
    if (!Number.isFinite(value)) {
      this.hasGaps = true;
      return;
    }
    this.count++;
    if (value < this.low) this.low = value;
    if (value > this.high) this.high = value;
    if (!Number.isInteger(value)) this.whole = false;
  }

  get isEmpty(): boolean {
    return this.low > this.high;
  }

  within(low: number, high: number): boolean {
    return this.low >= low && this.high <= high;
  }
}

/** How a file's colour values become a cloud's: multiplied by `factor`, rounded, stored as `type`. */
export interface ColorScale {
  readonly type: "uint8" | "uint16";
  readonly factor: number;
}

export function isColor(name: string): boolean {
  return name === "Alpha" || (COLOR as readonly string[]).includes(name);
}

/** Filters overshoot, so colour from 0 to 1 may stray this far and is then clamped. */
const UNIT_OVERSHOOT = 0.5;

/**
 * The scale of each colour channel, by name. Red, green and blue share one, or hues would shift.
 * `declaredReal` says that the file stores them as floats, so that 0 and 1 alone mean black and white.
 */
export function colorScales(
  ranges: ReadonlyMap<string, ValueRange>,
  declaredReal: boolean,
): Map<string, ColorScale> {
  const scaleOf = (group: ValueRange[]): ColorScale => {
    const isReal = declaredReal || group.some(({ whole }) => !whole);
    if (isReal && group.every((range) => range.within(-UNIT_OVERSHOOT, 1 + UNIT_OVERSHOOT))) {
      return { type: "uint16", factor: 65535 };
    }
    if (group.some(({ high }) => high > 255)) return { type: "uint16", factor: 1 };
    const hasFractions = group.some(({ whole }) => !whole);
    return hasFractions ? { type: "uint16", factor: 257 } : { type: "uint8", factor: 1 };
  };
  const shared = scaleOf(COLOR.flatMap((name) => ranges.get(name) ?? []));
  return new Map([...ranges].map(([name, range]) => {
    const followsColor = shared.factor === 65535 && range.within(0, 1);
    return [name, name !== "Alpha" || followsColor ? shared : scaleOf([range])];
  }));
}

/** A missing value is black. One outside the scale is returned as it is, for the caller to refuse. */
export function colorLevel(value: number, factor: number): number {
  if (Number.isNaN(value)) return 0;
  const strays = factor === 65535 && Math.abs(value - 0.5) <= 0.5 + UNIT_OVERSHOOT;
  return Math.round((strays ? Math.min(1, Math.max(0, value)) : value) * factor);
}
