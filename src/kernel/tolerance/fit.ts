/** Chooses the points of one block that a tolerance needs. */
import { scramble } from "../hash.ts";
import type { Approximation, Outcome } from "./patch.ts";

export interface Effort {
  /** How often each kept point is tried for removal. */
  readonly passes: number;
  /** How many points are tried in the place of one that cannot go. */
  readonly tries: number;
  readonly seed: number;
  /** Whether the points that were kept before all stay. */
  readonly onlyAdds?: boolean;
  /** Removals stop at this many kept points, and points are added to reach it if all still hold. */
  readonly count?: number;
}

/**
 * Adds the worst points until all hold, and then takes out those that later ones made needless.
 * Moving a point gains nothing by itself, but lets its neighbours go.
 */
export function fit(approximation: Approximation, effort: Effort): Outcome {
  const { passes, tries, count = 0 } = effort;
  let draws = scramble(effort.seed);
  const random = (): number => scramble(draws = draws + 1 | 0) >>> 2;
  const staying = new Set(effort.onlyAdds ? approximation.movable() : []);
  approximation.refine();
  for (let pass = 0; pass < passes && approximation.keptCount > count; pass++) {
    for (const point of approximation.movable()) {
      if (approximation.keptCount <= count) break;
      if (staying.has(point)) continue;
      approximation.tryRemove(point, pass < passes - 1 ? tries : 0, random);
    }
  }
  addUpTo(approximation, count);
  return approximation.finish();
}

/** Spends spare points where the errors are largest. */
function addUpTo(approximation: Approximation, count: number): void {
  for (let before = -1; before < approximation.keptCount && approximation.keptCount < count;) {
    before = approximation.keptCount;
    for (const point of approximation.worstFirst()) {
      if (approximation.keptCount < count) approximation.tryKeep(point);
    }
  }
}
