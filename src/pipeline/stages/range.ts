/** `filters.range`: a point must lie in one of the ranges of each dimension that has any. */
import type { Dimension } from "../../cloud/dimensions.ts";
import { UsageError } from "../../cloud/errors.ts";
import type { Condition } from "../../cloud/expression/compile.ts";
import type { Stage } from "../stage.ts";
import { numberIn, required } from "../stage_options.ts";
import { dimensionName } from "../views.ts";
import { WHERE_OPTIONS } from "../where.ts";
import { negated, within } from "./interval.ts";
import { allOf, anyOf, conditionStep } from "./selection.ts";

export const RANGE: Stage = {
  options: ["limits", ...WHERE_OPTIONS],
  configure: (setup) =>
    conditionStep(setup, (dimensions) => {
      const limits = setup.options.list("limits");
      required("limits", limits[0]);
      const ranges = limits.map((limit) => parseRange(limit, dimensions));
      const byDimension = [...Map.groupBy(ranges, ({ name }) => name).values()];
      return [allOf(byDimension.map((alike) => anyOf(alike.map(({ passes }) => passes))))];
    }),
};

function parseRange(
  limit: string,
  dimensions: readonly Dimension[],
): { name: string; passes: Condition } {
  const [, written, negation, opening, lowText = "?", highText = "?", closing] =
    /^([^![(]+)(!?)([[(])([^:]*):([^:]*)([\])])$/.exec(limit) ?? [];
  const low = lowText.trim() ? numberIn(lowText) : -Number.MAX_VALUE;
  const high = highText.trim() ? numberIn(highText) : Number.MAX_VALUE;
  if (Number.isNaN(low) || Number.isNaN(high)) {
    throw new UsageError(`limits must look like Z[0:100), Z[10:] or Red![1:5], not "${limit}"`);
  }
  const name = dimensionName(written.trim(), dimensions);
  const ends = { excludesLow: opening === "(", excludesHigh: closing === ")" };
  const inside = within(name, { low, high, ...ends });
  return { name, passes: negation ? negated(inside) : inside };
}
