/** The coordinate system of a geometry column, as GeoParquet or Parquet's own types give it. */
import type { Crs } from "../../cloud/crs.ts";

/** The default of both. Point files put longitude first, so EPSG's order of axes is no matter. */
const CRS84 = "EPSG:4326";
const OGC_CODES = new Map([
  ["CRS84", CRS84],
  ["CRS84H", "EPSG:4979"],
  ["CRS83", "EPSG:4269"],
  ["CRS27", "EPSG:4267"],
]);

/** `given` is PROJJSON or text. A missing one means longitude and latitude, and null unknown. */
export function crsOfGeoColumn(given: unknown): Crs | undefined {
  if (given === undefined) return { text: CRS84 };
  if (!given) return undefined;
  const { authority, code } = (given as { id?: Record<string, unknown> }).id ?? {};
  const isCode = code && (authority === "EPSG" || authority === "OGC");
  const text = typeof given === "string"
    ? given
    : isCode
    ? `${authority}:${code}`
    : JSON.stringify(given);
  return { text: OGC_CODES.get(/^OGC:(\w+)$/i.exec(text)?.[1].toUpperCase() ?? "") ?? text };
}

/** `type` is a logical type as DuckDB prints it. `keyValue` gives a key of the file's metadata. */
export async function crsOfLogicalType(
  type: string,
  keyValue: (key: string) => Promise<string | undefined>,
): Promise<Crs | undefined> {
  const stated = /^Geo\w+Type\(crs=(.*?)(, algorithm=[^,]*)?\)$/s.exec(type)?.[1];
  if (stated === undefined) return undefined;
  if (stated === "<null>" || stated === "") return crsOfGeoColumn(undefined);
  if (stated === "srid:0") return undefined;
  const text = stated.startsWith("projjson:")
    ? await keyValue(stated.slice("projjson:".length))
    : stated.replace(/^srid:/, "EPSG:");
  return crsOfGeoColumn((text?.trimStart().startsWith("{") && parseOrIgnore(text)) || text || null);
}

export function parseOrIgnore(json: string | undefined): unknown {
  try {
    return JSON.parse(json ?? "null");
  } catch {
    return undefined;
  }
}
