/** The steps that stand in for the greedy choice of `prefer`. */
import { PoissonDiskError } from "../../cloud/errors.ts";
import { chooseGreedily } from "../../decimate/prefer/greedy.ts";
import { listsOf, standInFor, type Steps } from "./steps.ts";

/** A halo starts this many radii wide, and doubles with each step up to the second. */
const FIRST_HALO = 12, WIDEST_HALO = 96;
const MOST_STEPS = 500;

export function preferStandIns(steps: Steps): [unknown, unknown][] {
  return [standInFor(chooseGreedily, async (_, pages, radius) => {
    let earlier: string | undefined;
    for (let tries = 0; tries < MOST_STEPS; tries++) {
      const width = Math.min(WIDEST_HALO, FIRST_HALO * 2 ** tries);
      const orders = { all: listsOf(pages), radius, halo: width * radius, earlier };
      const step = await steps.run("prefer", steps.regions, orders);
      if (steps.regions === 1 || !step.results().some(({ isChanged }) => isChanged)) {
        return steps.standIn(step, "pages");
      }
      earlier = step.name;
    }
    throw new PoissonDiskError(
      `the regions did not agree on the preferred points within ${MOST_STEPS} steps`,
    );
  })];
}
