/** The steps that stand in for the greedy choice of `prefer`. */
import { PoissonDiskError } from "../../cloud/errors.ts";
import { chooseGreedily } from "../../decimate/prefer/greedy.ts";
import { listsOf, standInFor, type Steps } from "./steps.ts";

/** A halo starts this many radii wide, and doubles with each step up to the second. */
const FIRST_HALO = 12, WIDEST_HALO = 96;

export function preferStandIns(steps: Steps): [unknown, unknown][] {
  return [standInFor(chooseGreedily, async ({ settings }, pages, radius) => {
    const outcomes = new Set<string>();
    let earlier: string | undefined, checksums: number[] = [];
    for (let width = FIRST_HALO;; width = Math.min(WIDEST_HALO, 2 * width)) {
      const step = await steps.run("prefer", steps.regions, {
        all: listsOf(pages),
        radius,
        halo: width * radius,
        earlier,
      });
      const changed = step.results().map(({ checksum }) => checksum).toArray();
      if (changed.every((checksum) => checksum === undefined) || steps.regions === 1) {
        return steps.standIn(step, "pages");
      }
      checksums = changed.map((checksum, region) => checksum ?? checksums[region]);
      if (outcomes.has(`${width} ${checksums}`)) {
        throw new PoissonDiskError(
          `a cluster run cannot take prefer=${settings.prefer} here: ` +
            "so many points have one value that its regions cannot agree on their order",
        );
      }
      outcomes.add(`${width} ${checksums}`);
      earlier = step.name;
    }
  })];
}
