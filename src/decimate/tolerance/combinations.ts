/** Which other options a tolerance goes with. */
import { UsageError } from "../../cloud/errors.ts";

/** These choose points by something other than their error. */
const RIVALS = ["prefer", "normals", "color_sigma", "weight", "density", "pulses"];

/** `options` are checked ones, and `spell` writes a name the way its user does. */
export function checkWithTolerance(
  options: Readonly<Record<string, unknown>>,
  spell: (name: string) => string,
): void {
  const [tolerance, ratio, count] = ["tolerance", "ratio", "count"].map(spell);
  const amounts = ["ratio", "count"].filter((name) => name in options);
  if (options.tolerance === "auto" && amounts.length !== 1) {
    throw new UsageError(`${tolerance} auto needs exactly one of ${ratio} and ${count}`);
  }
  if (options.tolerance !== "auto" && amounts.length > 0) {
    throw new UsageError(
      `${tolerance} and ${spell(amounts[0])} both say how many points to keep; ` +
        `give one, or ${tolerance} auto for the smallest error with that many`,
    );
  }
  const rival = RIVALS.find((name) => name in options && options[name] !== "off");
  if (rival) {
    throw new UsageError(`${tolerance} and ${spell(rival)} both say which points win; give one`);
  }
  if (options.mode === "paper") {
    throw new UsageError(`the paper's method has no ${tolerance}; give another ${spell("mode")}`);
  }
}
