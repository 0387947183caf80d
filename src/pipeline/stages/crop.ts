/** `filters.crop` by boxes: one view for each. Polygons and circles go to PDAL. */
import { parseBox } from "../../cloud/box.ts";
import { POSITION } from "../../cloud/dimensions.ts";
import type { Stage, Step } from "../stage.ts";
import { numberIn, required } from "../stage_options.ts";
import { WHERE_OPTIONS } from "../where.ts";
import { negated, within } from "./interval.ts";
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
