/** How a projection stretches the ground. PROJ is not loaded for a grid that plainly does not. */
import { codesIn, type Crs, isWkt } from "../cloud/crs.ts";
import type { GroundScale } from "./distortion.ts";
import type { Projection } from "./registry.ts";
import { isUtm, unitsOf } from "./units.ts";
import { findNode, nodesBelow, parseWkt } from "./wkt.ts";

/** In a unit of so many metres. */
function utmIn(metres: number): Projection {
  return { method: "Transverse Mercator", parameters: [["False easting", 5e5 / metres]] };
}

/** Within these limits, the methods below are true to 1 %. */
const [MOST_METRES_FROM_ORIGIN, MOST_REDUCTION, MOST_CONIC_ERROR] = [6e5, 0.004, 0.007];
const TRUE_ALONG_MERIDIAN = /transverse.mercator|gauss.kruger|cassini/i;
const TRUE_NEAR_ORIGIN = /lambert.(con|azi)|(oblique|double).stereographic|oblique.mercator/i;
const CONIC = /lambert.con|albers/i;
const [EARTH_RADIUS, DEGREE] = [6_371_000, Math.PI / 180];

/**
 * The scale at a place. It is given as exactly 1 where the projection's parameters show it to be
 * within 1 % of that. `undefined` unless the system is projected and the place lies within it.
 */
export async function groundScale(
  crs: Crs | undefined,
  x: number,
  y: number,
): Promise<GroundScale | undefined> {
  if (!crs || crs.geoKeys !== undefined) return undefined;
  const code = codesIn(crs.text)?.horizontal ?? 0;
  const units = isUtm(code) ? undefined : await unitsOf(crs);
  if (units && units.kind !== "projected") return undefined;
  const metres = units?.horizontal?.metres ?? crs.unit ?? 1;
  const projection = isUtm(code) ? utmIn(metres) : await statedProjection(crs.text, code);
  if (isWkt(crs.text) && !projection) return undefined;
  if (projection && isNearlyTrue(projection, x, y, metres)) {
    return { unitsPerMetre: 1 / metres, least: 1, most: 1 };
  }
  return await (await import("./distortion.ts")).measuredScale(crs, x, y);
}

async function statedProjection(text: string, code: number): Promise<Projection | undefined> {
  if (code) return await (await import("./registry.ts")).projectionOfCode(code);
  const system = findNode(parseWkt(text), /^PROJ(CS|CRS|ECTEDCRS)$/);
  if (!system) return undefined;
  return {
    method: findNode(system, /^(PROJECTION|METHOD)$/)?.values[0] ?? "",
    parameters: nodesBelow(system, /^PARAMETER$/).map(({ values }) => [values[0], +values[1]]),
  };
}

function isNearlyTrue(projection: Projection, x: number, y: number, metres: number): boolean {
  const values = (name: RegExp): number[] =>
    projection.parameters.filter(([each]) => name.test(each)).map(([, value]) => value);
  const [[falseEasting = 0], [falseNorthing = 0]] = [values(/easting/i), values(/northing/i)];
  const [east, north] = [(x - falseEasting) * metres, (y - falseNorthing) * metres];
  const [reduction = 1] = values(/scale/i);
  if (!(Math.abs(reduction - 1) <= MOST_REDUCTION)) return false;
  if (TRUE_ALONG_MERIDIAN.test(projection.method)) return Math.abs(east) < MOST_METRES_FROM_ORIGIN;
  const [parallels, [origin]] = [values(/standard.parallel/i), values(/latitude.of.(?!1st|2nd)/i)];
  if (CONIC.test(projection.method) && parallels.length === 2) {
    return reduction === 1 && conicError(parallels, origin, east, north) < MOST_CONIC_ERROR;
  }
  const latitudes = values(/latitude|parallel/i);
  return TRUE_NEAR_ORIGIN.test(projection.method) && new Set(latitudes).size === 1 &&
    Math.hypot(east, north) < MOST_METRES_FROM_ORIGIN;
}

/** About how far from 1 the scale is on a cone that cuts a sphere at two parallels. */
function conicError(parallels: number[], origin: number, east: number, north: number): number {
  const [first, second] = parallels.map((degrees) => degrees * DEGREE);
  const middle = (first + second) / 2, toApex = 1 / Math.tan(middle);
  const below = toApex + middle - origin * DEGREE - north / EARTH_RADIUS;
  const latitude = middle + toApex - Math.sign(middle) * Math.hypot(east / EARTH_RADIUS, below);
  // With a margin for the angles, which are rough, and for the ellipsoid.
  const [toFirst, toSecond] = [first, second].map((at) => Math.abs(latitude - at) + DEGREE);
  return toFirst * toSecond / 2;
}
