/** `filters.crop` by boxes: one view for each. Polygons and circles go to PDAL. */
import { POSITION } from "../../cloud/dimensions.ts";
import { UsageError } from "../../cloud/errors.ts";
import type { Stage, Step } from "../stage.ts";
import { numberIn, required } from "../stage_options.ts";
import { WHERE_OPTIONS } from "../where.ts";
import { type Interval, negated, within } from "./interval.ts";
import { allOf, conditionStep } from "./selection.ts";

export const CROP: Stage = {
  options: ["bounds", "outside", ...WHERE_OPTIONS],
  configure(setup): Step {
    const texts = setup.options.texts("bounds");
    // A JSON array of numbers arrives as a repeated option.
    const isOneArray = !Number.isNaN(numberIn(required("bounds", texts[0])));
    const outside = setup.options.flag("outside");
    const conditions = (isOneArray ? [`[${texts}]`] : texts).map((text) => {
      const inside = allOf(parseBox(text).map((side, axis) => within(POSITION[axis], side)));
      return outside ? negated(inside) : inside;
    });
    return conditionStep(setup, () => conditions);
  },
};

function parseBox(text: string): Interval[] {
  const sides = sidesIn(text.replace(/\s/g, ""))
    .map(([low = "", high = ""]) => ({ low: numberIn(low), high: numberIn(high) }));
  if ([2, 3].includes(sides.length) && sides.every(({ low, high }) => low <= high)) return sides;
  const forms = "([xmin, xmax], [ymin, ymax]) or ([xmin, xmax], [ymin, ymax], [zmin, zmax])";
  throw new UsageError(`bounds must be ${forms}, not ${text.replace(/\s+/g, " ")}`);
}

/** The two ends on each axis, from PDAL's own form, a GeoJSON box or an object of `minx`, `maxx`… */
function sidesIn(text: string): (string | undefined)[][] {
  if (/^\((\[[^,\]]+,[^,\]]+\],?)+\)$/.test(text)) {
    return [...text.matchAll(/\[([^,]+),([^\]]+)\]/g)].map((match) => match.slice(1));
  }
  const items = text.slice(1, -1).split(",");
  const axes = items.length / 2;
  if (!Number.isInteger(axes)) return [];
  const itemOf = (key: string): string | undefined =>
    items.find((item) => item.startsWith(`"${key}":`))?.split(":")[1];
  return Array.from({ length: axes }, (_, axis) => {
    if (/^\[.*\]$/.test(text)) return [items[axis], items[axis + axes]];
    return [itemOf(`min${"xyz"[axis]}`), itemOf(`max${"xyz"[axis]}`)];
  });
}
