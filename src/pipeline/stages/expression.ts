/** `filters.expression`: one view for each expression. */
import { compileCondition } from "../../cloud/expression/compile.ts";
import type { Stage, Step } from "../stage.ts";
import { required } from "../stage_options.ts";
import { WHERE_OPTIONS } from "../where.ts";
import { conditionStep } from "./selection.ts";

export const EXPRESSION: Stage = {
  options: ["expression", "limits", ...WHERE_OPTIONS],
  configure(setup): Step {
    const texts = [...setup.options.texts("expression"), ...setup.options.texts("limits")];
    required("expression", texts[0]);
    const step = conditionStep(
      setup,
      (dimensions) => texts.map((text) => compileCondition(text, dimensions)),
    );
    return { ...step, streamable: texts.length === 1 };
  },
};
