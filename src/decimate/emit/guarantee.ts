/** What a finished run can promise of its result. */
import { unitsOf } from "../../crs/units.ts";
import { lengthText } from "../length_text.ts";
import type { Fidelity, Run, RunState } from "../state.ts";
import { heightUnitOf } from "../tolerance/units.ts";

/** The promise that held, for every point that took part. */
export interface Guarantee {
  /**
   * `count` promises the number alone. With `spacing`, no two kept points are closer than
   * `distance`, and every other point is within `distance` of a kept one.
   * With `varying spacing` each point has a spacing of its own: no two kept points are closer than
   * the smaller of theirs, and every other point is within its own of a kept one. That spacing is
   * the radius, if one was given. Otherwise it is `distance` times the root of the highest weight
   * over the point's, and as little as two thirds of that where normals or colours change. The
   * distance between unlike points then counts as up to four times as long.
   * With `tolerance`, every point is within `distance` of the kept points' surface.
   * With `density`, each square of a grid in plan, of side `distance`, keeps the density times its
   * area, or all its points if it has fewer. One that is partly empty keeps less in proportion.
   * Under `pulses=whole`, all of this is said of pulses, each at its earliest return.
   */
  readonly kind: "count" | "density" | "spacing" | "varying spacing" | "tolerance";
  readonly distance?: number;
  /** Of the distances, such as `metre`. Absent if the input does not say. */
  readonly unit?: string;
  /** The same, as a sentence. */
  readonly statement: string;
}

export async function guaranteeOf(run: Run, state: RunState): Promise<Guarantee> {
  const guarantee = state.recipe.promise === "density"
    ? await ofDensity(run, state)
    : await ofPoints(run, state);
  if (run.settings.pulses !== "whole") return guarantee;
  const statement = guarantee.statement.replaceAll(/\bpoint(s?)\b/g, "pulse$1") +
    (guarantee.kind === "count" ? "" : " A pulse lies where its first return does.");
  return { ...guarantee, statement: `No pulse is split. ${statement}` };
}

async function ofDensity(run: Run, state: RunState): Promise<Guarantee> {
  const { quota, side: distance, areas } = state.squares!, unit = await unitOf(run, state);
  const statement = `Every square of ${lengthText(distance, unit)} on a grid keeps ` +
    `${areas ? "about " : ""}${quota} points, which is ${run.settings.density} for each square ` +
    "metre, or all if it has fewer; where part of a square is empty, the rest does not make up for it.";
  return { kind: "density", distance, ...unit && { unit }, statement };
}

async function ofPoints(run: Run, state: RunState): Promise<Guarantee> {
  const { recipe, clearance: distance, plan: { target, eligible } } = state;
  if (state.fidelity) return await toleranceOf(run, state, state.fidelity);
  if (recipe.promise === "count" || distance === undefined) {
    const statement = (target ?? 0) >= eligible
      ? "Every point was kept."
      : "The count is exact. These options set no limit on the spacing.";
    return { kind: "count", statement };
  }
  const unit = await unitOf(run, state), shown = lengthText(distance, unit);
  const { terms: { stretches }, scale: source } = state.plan.reading;
  if (source?.radius !== undefined) {
    const statement = `No two kept points are closer${inPlan(state)} than the smaller of their ` +
      "radii, and every other point is within its own radius of a kept one.";
    return { kind: "varying spacing", ...unit && { unit }, statement };
  }
  const statement = [
    `No two kept points are closer than ${shown}${inPlan(state)}, ` +
    `and every other point is within ${shown} of a kept one.`,
    ...source ? ["That is at the highest weight; at a quarter of it, both are twice as long."] : [],
    ...stretches ? ["Points may be closer where normals or colours change."] : [],
  ].join(" ");
  const kind = source || stretches ? "varying spacing" : "spacing";
  return { kind, distance, ...unit && { unit }, statement };
}

async function toleranceOf(run: Run, state: RunState, fidelity: Fidelity): Promise<Guarantee> {
  const { tolerance: distance, beyond } = fidelity, unit = (await heightUnitOf(run))?.name;
  const [bound, largest, rms] = [distance, fidelity.largest, fidelity.rms]
    .map((length) => lengthText(length, unit));
  const which = beyond > 0 ? `Every point but ${beyond}` : "Every point";
  const surface = inPlan(state)
    ? ", vertically, of the Delaunay triangulation of the kept points"
    : " of the plane through its six nearest kept points, or of a kept point";
  return {
    kind: "tolerance",
    distance,
    ...unit && { unit },
    statement: `${which} is within ${bound}${surface}. ` +
      `The largest error is ${largest}, and the RMS error ${rms}.`,
  };
}

function inPlan({ plan: { reading: { metric } } }: RunState): string {
  return metric?.isPlan ? " in plan" : "";
}

/** Angles are measured in metres, and anything else in the unit of X and Y. */
async function unitOf({ crs }: Run, { plan }: RunState): Promise<string | undefined> {
  const { globe, isGeocentric } = plan.reading.metric ?? {};
  return globe && !isGeocentric ? "metre" : (await unitsOf(crs)).horizontal?.name;
}
