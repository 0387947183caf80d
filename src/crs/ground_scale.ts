/** How a projection stretches the ground. PROJ is not loaded for a grid that plainly does not. */
import { codesIn, type Crs, isWkt } from "../cloud/crs.ts";
import type { GroundScale } from "./distortion.ts";
import type { Projection } from "./registry.ts";
import { unitsOf } from "./units.ts";
import { findNode, nodesBelow, parseWkt } from "./wkt.ts";

/** WGS 84, north and south, ETRS89 and NAD83. These spare most runs a look-up in the registry. */
const UTM_CODES = [[32601, 32660], [32701, 32760], [25828, 25838], [26901, 26923]];
const UTM: Projection = { method: "Transverse Mercator", parameters: [["False easting", 5e5]] };

/** Within these limits, the methods below are true to 1 %. */
const [MOST_METRES_FROM_ORIGIN, MOST_DEGREES_BETWEEN_PARALLELS, MOST_REDUCTION] = [6e5, 8, 0.004];
const TRUE_ALONG_MERIDIAN = /transverse.mercator|gauss.kruger|cassini/i;
const TRUE_NEAR_ORIGIN = /lambert.con|(oblique|double).stereographic|oblique.mercator|albers/i;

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
  const isUtm = UTM_CODES.some(([first, last]) => code >= first && code <= last);
  const units = isUtm ? undefined : await unitsOf(crs);
  if (units && units.kind !== "projected") return undefined;
  const metres = units?.horizontal?.metres ?? crs.unit ?? 1;
  const projection = isUtm ? UTM : await statedProjection(crs.text, code);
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
  const latitudes = values(/latitude|parallel/i);
  return TRUE_NEAR_ORIGIN.test(projection.method) &&
    Math.max(...latitudes) - Math.min(...latitudes) <= MOST_DEGREES_BETWEEN_PARALLELS &&
    Math.hypot(east, north) < MOST_METRES_FROM_ORIGIN;
}
