/** How `even` and `best` differ. Lengths are in radii of the darts. */
import type { Recipe } from "../state.ts";

export interface DartStyle {
  /** The edge of the candidates' grid. */
  readonly edge: number;
  /** The share of the target that the darts add, for elimination to even the density out. */
  readonly surplus: number;
  readonly spacing: number;
  /** The share above the target at which elimination aims: parting pairs costs less than filling holes. */
  readonly margin: number;
  /** The share of the points that parting drops beyond that. Most come back nearby, in holes. */
  readonly dropped: number;
}

const EVEN: DartStyle = { edge: 0.3, surplus: 0.09, spacing: 1.3, margin: 0.002, dropped: 0.07 };
/** Annealing leaves few holes to fill, and regains the spacing that a larger surplus costs. */
const BEST: DartStyle = { edge: 0.24, surplus: 0.2, spacing: 1.4, margin: 0.003, dropped: 0.025 };

export function dartStyleOf({ anneals }: Recipe): DartStyle {
  return anneals ? BEST : EVEN;
}

/** How many times `points` are settled. Start-up hides more work on a small cloud. */
export function effortFor({ anneals }: Recipe, points: number): number {
  return anneals ? Math.round(Math.min(30, Math.max(6, 7 * Math.sqrt(1e6 / points)))) : 1;
}
