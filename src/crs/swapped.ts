/** Whether a position reads better in a system with its X and Y exchanged. */
import type { Crs } from "../cloud/crs.ts";
import { definitionOf, objectOf } from "./definition.ts";
import { footprintOf } from "./lon_lat.ts";
import { loadProj } from "./proj.ts";
import { axesOf, epsgCodeOf, partsOf } from "./projjson.ts";

type Area = Record<`${"south" | "north"}_latitude` | `${"west" | "east"}_longitude`, number>;

/** Systems are used a little beyond the area that they are meant for. */
const MARGIN_DEGREES = 1;

/**
 * True if only the exchanged position lies where the system is used, and false if only the given
 * one does. Where both do, it is true if the system calls its northing X. Otherwise `undefined`.
 */
export async function seemsSwappedIn(crs: Crs, x: number, y: number): Promise<boolean | undefined> {
  const proj = await loadProj();
  const system = definitionOf(proj, crs);
  const horizontal = system && partsOf(system).horizontal;
  if (!horizontal) return undefined;
  const code = epsgCodeOf(horizontal);
  const area = code ? objectOf<{ bbox?: Area }>(proj, `EPSG:${code}`)?.bbox : undefined;
  const liesInside = async (position: number[]): Promise<boolean> => {
    const footprint = await footprintOf(crs, position, position);
    return footprint !== undefined && (!area || holds(area, footprint.corners[0]));
  };
  const [fits, fitsSwapped] = [await liesInside([x, y]), await liesInside([y, x])];
  if (fits !== fitsSwapped) return fitsSwapped || (area ? false : undefined);
  const callsNorthingX = axesOf(horizontal)
    .some(({ abbreviation, direction }) => /^x$/i.test(abbreviation) && direction === "north");
  return fits && callsNorthingX || undefined;
}

function holds(area: Area, [longitude, latitude]: readonly number[]): boolean {
  const eastOf = (from: number, to: number): number => (to - from + 720) % 360;
  const width = eastOf(area.west_longitude, area.east_longitude) || 360;
  return eastOf(area.west_longitude - MARGIN_DEGREES, longitude) <= width + 2 * MARGIN_DEGREES &&
    latitude >= area.south_latitude - MARGIN_DEGREES &&
    latitude <= area.north_latitude + MARGIN_DEGREES;
}
