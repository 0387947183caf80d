/** Where on the globe a box lies, for indexes and catalogues. Points themselves are never moved. */
import type { Crs } from "../cloud/crs.ts";
import { definitionOf } from "./definition.ts";
import { loadProj, type Pair } from "./proj.ts";
import { partsOf } from "./projjson.ts";

const STEPS_PER_SIDE = 16;

export interface Footprint {
  /** West, south, east and north, in degrees. Across the 180th meridian, west exceeds east. */
  readonly bounds: readonly [number, number, number, number];
  /** Longitude and latitude of the corners, anticlockwise from the least X and Y. */
  readonly corners: readonly Pair[];
}

/**
 * A box of X and Y on WGS 84, to within metres, since no grids of datum shifts are at hand.
 * `undefined` for a local, geocentric or unknown system, and for a box outside its projection.
 */
export async function footprintOf(
  crs: Crs,
  [minX, minY]: readonly number[],
  [maxX, maxY]: readonly number[],
): Promise<Footprint | undefined> {
  const proj = await loadProj();
  const system = definitionOf(proj, crs);
  const horizontal = system && partsOf(system).horizontal;
  if (!horizontal || /^(Geodetic|Engineering)CRS$/.test(horizontal.type!)) return undefined;
  const corners: Pair[] = [[minX, minY], [maxX, minY], [maxX, maxY], [minX, maxY]];
  const outline = corners.flatMap(([x, y], side) => {
    const [nextX, nextY] = corners[(side + 1) % 4];
    return Array.from({ length: STEPS_PER_SIDE }, (_, step): Pair => [
      x + (nextX - x) * step / STEPS_PER_SIDE,
      y + (nextY - y) * step / STEPS_PER_SIDE,
    ]);
  });
  const moved = proj.transform(JSON.stringify(horizontal), "EPSG:4326", outline);
  if (!moved?.every(([lon, lat]) => Number.isFinite(lon) && Math.abs(lat) <= 90)) return undefined;
  const turned = (lon: number, near: number): number => lon - 360 * Math.round((lon - near) / 360);
  const [[firstLon]] = moved;
  const longitudes = moved.map(([lon]) => lon).toSorted((a, b) =>
    turned(a, firstLon) - turned(b, firstLon)
  );
  const latitudes = moved.map(([, lat]) => lat);
  return {
    bounds: [longitudes[0], Math.min(...latitudes), longitudes.at(-1)!, Math.max(...latitudes)],
    corners: moved.filter((_, index) => index % STEPS_PER_SIDE === 0),
  };
}
