/** A point's distance from the plane through its six nearest kept points, or from the nearest. */
import { type Box, squaredGapToPoint } from "../../box.ts";
import { type NearestKept, NEIGHBOURS } from "./nearest_kept.ts";
import { Plane } from "./plane.ts";

/** With more ties for the sixth place, their choices are not tried, and no plane counts. */
const MOST_TIES = 8;

export class Deviations {
  readonly #plane: Plane;
  readonly #six = new Int32Array(NEIGHBOURS);

  constructor(
    private readonly positions: Float64Array,
    private readonly nearest: NearestKept,
    rounding: number,
  ) {
    this.#plane = new Plane(positions, rounding);
  }

  /** The largest that any program finds, whatever is kept in `unseen`. It sets `nearest.reach`. */
  of(point: number, unseen: readonly Box[]): number {
    const { nearest } = this, { squaredDistances } = nearest;
    nearest.find(point);
    const toNearest = nearest.count > 0 ? Math.sqrt(squaredDistances[0]) : Infinity;
    if (nearest.count < NEIGHBOURS || !nearest.isComplete) return toNearest;
    const squaredReach = nearest.reach * nearest.reach;
    for (let index = 0; index < unseen.length; index++) {
      if (squaredGapToPoint(unseen[index], this.positions, point) <= squaredReach) return toNearest;
    }
    let end = NEIGHBOURS;
    while (end < nearest.count && squaredDistances[end] <= squaredReach) end++;
    if (end === NEIGHBOURS) return Math.min(toNearest, this.#plane.distance(point, nearest.points));

    const tiedFrom = 2 * Math.sqrt(squaredDistances[NEIGHBOURS - 1]) - nearest.reach;
    let sure = 0;
    for (; sure < NEIGHBOURS && Math.sqrt(squaredDistances[sure]) < tiedFrom; sure++) {
      this.#six[sure] = nearest.points[sure];
    }
    if (end - sure > MOST_TIES) return toNearest;
    return Math.min(toNearest, this.#worstChoice(point, sure, sure, end));
  }

  /** Over all ways to fill the six, from place `filled` on, with the nearest `from` to `end`. */
  #worstChoice(point: number, filled: number, from: number, end: number): number {
    if (filled === NEIGHBOURS) return this.#plane.distance(point, this.#six);
    let worst = 0;
    for (let index = from; index + NEIGHBOURS - filled <= end; index++) {
      this.#six[filled] = this.nearest.points[index];
      worst = Math.max(worst, this.#worstChoice(point, filled + 1, index + 1, end));
    }
    return worst;
  }
}
