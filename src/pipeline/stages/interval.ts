import type { Condition } from "../../cloud/expression/compile.ts";

export interface Interval {
  readonly low: number;
  readonly high: number;
  readonly excludesLow?: boolean;
  readonly excludesHigh?: boolean;
}

/** NaN lies in no interval. */
export function within(dimension: string, interval: Interval): Condition {
  const { low, high, excludesLow, excludesHigh } = interval;
  return (batch) => {
    const values = batch.column(dimension);
    const mask = new Uint8Array(values.length);
    for (let point = 0; point < values.length; point++) {
      const value = values[point];
      const aboveLow = excludesLow ? value > low : value >= low;
      mask[point] = +(aboveLow && (excludesHigh ? value < high : value <= high));
    }
    return mask;
  };
}

export function negated(condition: Condition): Condition {
  return (batch) => condition(batch).map((passes) => 1 - passes);
}
