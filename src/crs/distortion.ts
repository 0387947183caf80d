/** A projection's scale at a place, measured by taking a small square back to the ellipsoid. */
import type { Crs } from "../cloud/crs.ts";
import { definitionOf } from "./definition.ts";
import { loadProj, type Pair } from "./proj.ts";
import { axesOf, datumOf, partsOf, radiiOf, sizeOf, unbound } from "./projjson.ts";

const STEP_METRES = 100;

export interface GroundScale {
  /** Units of X and Y in a metre on the ground: the mean over directions, so true for areas. */
  readonly unitsPerMetre: number;
  /** Length on the map over length on the ground, in the direction in which it is least. */
  readonly least: number;
  /** The same where it is greatest. A conformal projection has the two nearly equal. */
  readonly most: number;
}

export async function measuredScale(
  crs: Crs,
  x: number,
  y: number,
): Promise<GroundScale | undefined> {
  const proj = await loadProj();
  const system = definitionOf(proj, crs);
  const horizontal = system && partsOf(system).horizontal;
  const grid = horizontal && unbound(horizontal);
  if (grid?.type !== "ProjectedCRS") return undefined;
  const metres = sizeOf(axesOf(grid)[0].unit);
  const step = STEP_METRES / metres;
  const base = { type: "GeographicCRS", ...grid.base_crs! };
  const corners: Pair[] = [[x, y], [x + step, y], [x, y + step]];
  const angles = proj.transform(JSON.stringify(grid), JSON.stringify(base), corners);
  if (!angles) return undefined;
  const radians = sizeOf(axesOf(base)[0]?.unit ?? "degree");
  const [origin, ...ends] = angles.map(([longitude, latitude]) =>
    onEllipsoid(longitude * radians, latitude * radians, radiiOf(datumOf(grid)!))
  );
  const [east, north] = ends.map((end) => end.map((at, axis) => (at - origin[axis]) / STEP_METRES));
  // The axes of Tissot's ellipse, from the lengths and the angle of the two sides on the ground.
  const [eastSquared, northSquared] = [dot(east, east), dot(north, north)];
  const mean = (eastSquared + northSquared) / 2;
  const spread = Math.hypot((eastSquared - northSquared) / 2, dot(east, north));
  const [least, most] = [mean + spread, mean - spread].map((squared) => 1 / Math.sqrt(squared));
  if (!Number.isFinite(least * most)) return undefined;
  return { unitsPerMetre: Math.sqrt(least * most) / metres, least, most };
}

/** Geocentric, since longitudes jump at the 180th meridian and at the poles. */
function onEllipsoid(longitude: number, latitude: number, [major, minor]: Pair): number[] {
  const [cosine, sine] = [Math.cos(latitude), Math.sin(latitude)];
  const divisor = Math.hypot(major * cosine, minor * sine);
  const fromAxis = major * major * cosine / divisor;
  const height = minor * minor * sine / divisor;
  return [fromAxis * Math.cos(longitude), fromAxis * Math.sin(longitude), height];
}

function dot(a: readonly number[], b: readonly number[]): number {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}
