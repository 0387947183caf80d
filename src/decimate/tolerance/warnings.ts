/** What a user should know of a tolerance. Lengths are in the unit of heights. */
import { lengthText } from "../length_text.ts";
import type { Fidelity, Run } from "../state.ts";
import { heightUnitOf } from "./units.ts";

/** Under this many times the noise's RMS, a tolerance keeps a third of a flat surface's points. */
const NOISY_MULTIPLE = 1.5;

export async function warnOfScanNoise(run: Run, tolerance: number, noise: number): Promise<void> {
  if (!(tolerance < NOISY_MULTIPLE * noise)) return;
  const unit = (await heightUnitOf(run))?.name;
  const rounded = (length: number): string => lengthText(Number(length.toPrecision(2)), unit);
  run.context.warn(
    `a tolerance of ${lengthText(tolerance, unit)} is within the scan's noise, which is about ` +
      `${rounded(noise)} RMS, so many points are kept only for their noise; ` +
      `${rounded(3 * noise)} or more would keep far fewer`,
  );
}

export async function warnOfStacks(run: Run, { beyond, largest }: Fidelity): Promise<void> {
  if (beyond === 0) return;
  run.context.warn(
    `${beyond} ${beyond === 1 ? "point is" : "points are"} outside the tolerance, by up to ` +
      `${
        lengthText(largest, (await heightUnitOf(run))?.name)
      } from the surface: other points at the same X and Y ` +
      "have other heights, and a triangulation has only one",
  );
}
